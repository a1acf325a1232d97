"""Fitting the aligner's confidences to a newly trained model, on validation songs that have true times."""

import logging
import math

from chordnet.alignment.aligner import Aligner
from chordnet.alignment.fitting.confidences import calibrate
from chordnet.cluster.ranks import Ranks
from chordnet.corpus.calibrating import FEWEST_SONGS, MOST_SONGS, observe_tracks
from chordnet.data import PreparedCorpus
from chordnet.data.features import CachedAnalyser
from chordnet.inference.scorer import ALL_SCORES
from chordnet.models.model import Model
from chordnet.models.torch_scorer import TorchScorer

logger = logging.getLogger(__name__)


def calibrate_on_validation(model: Model, corpus: PreparedCorpus, ranks: Ranks) -> None:
    """With too few songs, the model keeps what it has, and the default model's calibration serves."""
    timed = [track for track in corpus.validation if track.labelled_by == "file"]
    if not corpus.config.align.calibrate or len(timed) < FEWEST_SONGS:
        return
    timed, jobs = timed[:: math.ceil(len(timed) / MOST_SONGS)], corpus.config.data.jobs or ranks.cores
    scorer = TorchScorer(model.to(ranks.device))
    analyser = CachedAnalyser(scorer, ALL_SCORES)
    aligner = Aligner.for_model(scorer)
    observed = ranks.merged(lambda: observe_tracks(ranks.share(timed), timed, aligner, analyser, jobs))
    fitted = calibrate([each for name in sorted(observed) for each in observed[name]])
    known = model.aligner_parameters.get("calibration", {})
    neural = known.get("neural", {}) | {name: list(each.weights) for name, each in fitted.items()}
    model.aligner_parameters = model.aligner_parameters | {"calibration": known | {"neural": neural}}
    logger.info(
        "calibrated the aligner on %d validation songs: %s", len(timed), ", ".join(fitted) or "too short"
    )
