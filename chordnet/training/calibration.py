"""Fitting the aligner's confidences to a newly trained model, on validation songs that have true times."""

import logging
from collections.abc import Sequence

from chordnet.alignment.aligner import Aligner
from chordnet.corpus.calibrating import FEWEST_SONGS, MOST_SONGS, calibrate, observe_tracks
from chordnet.inference.scorer import ALL_SCORES
from chordnet.models.model import Model
from chordnet.models.torch_scorer import TorchScorer
from chordnet.training.examples import Example
from chordnet.training.extraction import CachedAnalyser
from chordnet.training.preparation import Preparation

logger = logging.getLogger(__name__)


def calibrate_on_validation(model: Model, validation: Sequence[Example], preparation: Preparation) -> None:
    """With too few songs, the model keeps what it has, and the default model's calibration serves."""
    ranks, entries = preparation.ranks, {example.name: example.arrays for example in validation}
    timed = [track for track in preparation.songs.labelled if track.name in entries and track.timeline]
    if not preparation.config.align.calibrate or len(timed) < FEWEST_SONGS:
        return
    timed = timed[:: -(-len(timed) // MOST_SONGS)]
    scorer = TorchScorer(model.to(ranks.device))
    aligner, analyser = Aligner.for_model(scorer), CachedAnalyser(scorer, ALL_SCORES, entries)
    observed = ranks.merged(
        lambda: observe_tracks(ranks.share(timed), timed, aligner, analyser, preparation.jobs)
    )
    fitted = calibrate([each for name in sorted(observed) for each in observed[name]])
    known = model.aligner_parameters.get("calibration", {})
    neural = known.get("neural", {}) | {name: list(each.weights) for name, each in fitted.items()}
    model.aligner_parameters = model.aligner_parameters | {"calibration": known | {"neural": neural}}
    logger.info(
        "calibrated the aligner on %d validation songs: %s", len(timed), ", ".join(fitted) or "too short"
    )
