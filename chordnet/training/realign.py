"""Giving times to the tracks that have none, before a round of training."""

import logging
from collections.abc import Sequence
from pathlib import Path

from chordnet.alignment.aligner import Aligner
from chordnet.alignment.parameters import shipped_vmf
from chordnet.alignment.vmf import VonMisesFisher
from chordnet.corpus.aligning import AlignmentJob, align_tracks
from chordnet.corpus.cache import FeatureCache
from chordnet.corpus.ledger import Ledger
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.features.front_end import FEATURE_SHAPES
from chordnet.models.checkpoint import load_model
from chordnet.models.model import Model
from chordnet.results import Alignment
from chordnet.training.config import Config
from chordnet.training.ranks import Ranks

logger = logging.getLogger(__name__)


def align_untimed(
    tracks: Sequence[Track], config: Config, previous: Model | None, folder: Path, ranks: Ranks
) -> tuple[dict[str, Path], list[ChordnetError]]:
    """Timed labels by track name, and why the others have none. `previous` is the last round's model."""
    settings = config.align
    model, vmf = previous or load_model(settings.model), shipped_vmf()
    if settings.flat_start:
        vmf = {name: VonMisesFisher.from_templates(FEATURE_SHAPES[name][0]) for name in vmf}
    aligner = Aligner(model, "neural" if previous else settings.method, settings.strict, vmf)
    cache = FeatureCache(config.cache_folder, model)
    job = AlignmentJob(
        aligner, folder, ".json", Alignment.save, str(settings.flat_start), settings.keep_rejected, cache
    )
    logger.info("aligning %d tracks into %s", len(tracks), folder)
    align_tracks(tracks, job, config.data.jobs or ranks.cores, (ranks.number, ranks.count))
    mine = {track.name: Ledger(folder).get(track.name) for track in tracks[ranks.number :: ranks.count]}
    records = {name: record for share in ranks.gather(mine) for name, record in share.items()}
    labels, skipped = {}, []
    for track in tracks:
        record = records[track.name]
        if record and record.output and record.status != "failed":
            labels[track.name] = folder / record.output
        elif record:
            skipped.append(
                ChordnetError(record.reason, None if record.status == "failed" else track.recording)
            )
    return labels, skipped
