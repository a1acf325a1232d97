"""Giving times to the tracks whose chords have none, before a round of training."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from chordnet.alignment.acoustics import VmfAcoustics
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.vmf import VonMisesFisher
from chordnet.corpus.aligning import AlignmentJob, align_tracks
from chordnet.corpus.analysing import Analyser
from chordnet.corpus.ledger import Ledger, Record
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, MachineError
from chordnet.features.front_end import FEATURE_SHAPES
from chordnet.inference.scorer import Scorer
from chordnet.results import Alignment
from chordnet.training.config import AlignConfig
from chordnet.training.progress import paced
from chordnet.training.ranks import Ranks

logger = logging.getLogger(__name__)

Labels = dict[str, Path | ChordnetError]
"""By track name, a file of timed labels, or why there is none."""


def first_aligner(model: Scorer, settings: AlignConfig) -> Aligner:
    aligner = Aligner.for_model(model, settings.method, settings.strict)
    if settings.flat_start and isinstance(acoustics := aligner.acoustics, VmfAcoustics):
        flat = {name: VonMisesFisher.from_templates(FEATURE_SHAPES[name][0]) for name in acoustics.emissions}
        return replace(aligner, acoustics=replace(acoustics, emissions=flat))
    return aligner


def align_untimed(
    tracks: Sequence[Track],
    aligner: Aligner,
    analyser: Analyser,
    settings: AlignConfig,
    folder: Path,
    jobs: int,
    ranks: Ranks,
) -> Labels:
    style = f"{analyser.model.fingerprint} {settings.flat_start}"
    job = AlignmentJob(aligner, folder, ".json", Alignment.save, style, settings.keep_rejected)
    logger.info("aligning %d tracks into %s", len(tracks), folder)

    def own_share() -> Labels:
        mine, outcomes = ranks.share(tracks), align_tracks(tracks, job, analyser, jobs, ranks.shard)
        for _, error in paced(outcomes, "alignment of track", len(mine)):
            if isinstance(error, MachineError):
                raise error
        labels = recorded_alignments(mine, folder)
        if len(labels) < len(mine):
            raise MachineError("a record that was just written cannot be read", folder)
        return labels

    labels = ranks.merged(own_share)
    ranks.first(lambda: bool(Ledger(folder).write_table()))
    return labels


def recorded_alignments(tracks: Sequence[Track], folder: Path) -> Labels:
    """Those that a run's own `folder` holds."""
    ledger, labels = Ledger(folder), Labels()
    for track in tracks:
        if record := ledger.get(track.name):
            is_usable = record.output and record.status != "failed"
            labels[track.name] = folder / record.output if is_usable else refusal(record, track)
    return labels


def refusal(record: Record, track: Track) -> ChordnetError:
    """A failure's reason names its file already."""
    return ChordnetError(record.reason, None if record.status == "failed" else track.recording)
