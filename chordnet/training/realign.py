"""Giving times to the tracks whose chords have none, before a round of training."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from chordnet.alignment.acoustics import VmfAcoustics
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.vmf import VonMisesFisher
from chordnet.corpus.aligning import AlignmentJob, align_tracks, content_key
from chordnet.corpus.analysing import Analyser
from chordnet.corpus.ledger import Ledger, Record
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, MachineError
from chordnet.features.front_end import FEATURE_SHAPES
from chordnet.formats.annotations import TIMELINE_SUFFIXES
from chordnet.inference.scorer import Scorer
from chordnet.results import Alignment
from chordnet.training.config import AlignConfig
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
        for _, error in align_tracks(tracks, job, analyser, jobs, (ranks.number, ranks.count)):
            if isinstance(error, MachineError):
                raise error
        return recorded_alignments(ranks.share(tracks), folder)

    labels = ranks.merged(own_share)
    ranks.first(lambda: bool(Ledger(folder).write_table()))
    return labels


def recorded_alignments(tracks: Sequence[Track], folder: Path) -> Labels:
    """Those that a run's own `folder` holds."""
    records = ((track, Ledger(folder).get(track.name)) for track in tracks)
    return {
        track.name: folder / record.output
        if record.output and record.status != "failed"
        else _refusal(record, track)
        for track, record in records
        if record
    }


def _refusal(record: Record, track: Track) -> ChordnetError:
    return ChordnetError(record.reason, None if record.status == "failed" else track.recording)


def reused_alignments(
    tracks: Sequence[Track], digests: Mapping[Path, str], settings: AlignConfig, numbered: bool
) -> Labels:
    """What `chordnet align` wrote to `settings.reuse` for these very recordings and sheets.

    Records of version 1 know nothing of content, so they go by name; `numbered` names start with their
    folder's.
    """
    assert settings.reuse is not None
    ledger, labels = Ledger(settings.reuse), Labels()
    records = [record for record in ledger.records() if record.status != "failed"]
    by_content = {record.content: record for record in records if record.content}
    by_name = {record.track: record for record in records if not record.content}
    for track in tracks:
        name = track.name.partition("/")[2] if numbered else track.name
        record = by_content.get(content_key(track, digests.__getitem__)) or by_name.get(name)
        if record and record.status == "rejected" and not settings.keep_rejected:
            labels[track.name] = _refusal(record, track)
        elif record:
            path = ledger.result_path(record.track) if record.content else settings.reuse / record.output
            if path.suffix in TIMELINE_SUFFIXES and path.is_file():
                labels[track.name] = path
    logger.info("reusing the alignments of %d of %d tracks from %s", len(labels), len(tracks), settings.reuse)
    return labels
