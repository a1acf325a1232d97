"""Giving times to the tracks whose chords have none: by aligning them, or from an earlier alignment."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from chordnet.alignment.acoustics import VmfAcoustics
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.fitting.confidences import without_fitted_numbers
from chordnet.alignment.fitting.emissions import flat_start
from chordnet.alignment.options import AlignOptions
from chordnet.config.keys import Config
from chordnet.corpus.aligning import content_key
from chordnet.corpus.alignment_batch import AlignmentJob, align_tracks
from chordnet.corpus.analysing import Analyser
from chordnet.corpus.ledger import Ledger, Record, kept_beside
from chordnet.data.prepared import Outcome, PreparedTrack
from chordnet.data.songs import Songs
from chordnet.errors import ChordnetError
from chordnet.formats.annotations import TIMELINE_SUFFIXES, read_timeline
from chordnet.models.torch_scorer import TorchScorer
from chordnet.parallel import attempt

logger = logging.getLogger(__name__)


def alignment_job(
    config: Config, songs: Songs, model: TorchScorer, is_first_round: bool, folder: Path
) -> AlignmentJob:
    """After the first round, `model` is the one that the run has trained, and aligns with its networks."""
    settings, changes = config.align, []
    method = settings.method if is_first_round else "neural"
    options = AlignOptions(method, settings.strict, lyrics=settings.lyrics)
    if settings.lyrics_model:
        options = replace(options, lyrics=True, lyrics_model=settings.lyrics_model)
    aligner = Aligner.for_model(model, options, str(model.model.device))
    if settings.flat_start and isinstance(aligner.acoustics, VmfAcoustics):
        aligner = replace(aligner, acoustics=flat_start(smoothed=not settings.strict))
        changes.append("flat start")
    if not settings.fitted:
        aligner = without_fitted_numbers(aligner)
        changes.append("no fitted numbers")
    matched = (kept_beside(source) for source in config.data.sources if source.is_file())
    return AlignmentJob(
        aligner,
        folder,
        ", ".join(changes),
        settings.keep_rejected,
        songs.digests(),
        also_kept_in=next((each for each in matched if Ledger(each).exists()), None),
        model_name=settings.model if is_first_round else "of the last round",
    )


def align(
    tracks: Sequence[PreparedTrack], job: AlignmentJob, analyser: Analyser, jobs: int, shard: tuple[int, int]
) -> Iterator[Outcome]:
    """Those of one shard. It takes all the tracks, since vMF is first fitted to a sample of them."""
    by_name = {track.name: track for track in tracks}
    for aligned, record in align_tracks(tracks, job, analyser, jobs, shard):
        track = by_name[aligned.name]
        yield track, record if isinstance(record, ChordnetError) else _with_output(track, record, job.folder)


def recorded(folder: Path, tracks: Sequence[PreparedTrack]) -> Iterator[Outcome]:
    """Those that a round's own `folder` holds intact, whichever model aligned them."""
    ledger = Ledger(folder)
    for track in tracks:
        if not (record := ledger.get(track.name)):
            continue
        if record.status == "failed" or not record.output:
            yield track, _refusal(record)
        elif _is_intact(ledger, record, folder / record.output):
            yield track, _with_output(track, record, folder)


def reused(config: Config, songs: Songs, tracks: Sequence[PreparedTrack]) -> Iterator[Outcome]:
    """Those in `align.reuse` that are of these very recordings and sheets, whatever they were called."""
    folder, digests = config.align.reuse, songs.digests()
    assert folder is not None
    ledger, used = Ledger(folder), list[Record]()
    records = [record for record in ledger.records() if record.status != "failed"]
    by_content = {record.content: record for record in records if record.content}
    by_name = _by_name(tracks, [each for each in records if not each.content], len(config.data.sources) > 1)
    for track in tracks:
        record = by_content.get(content_key(track, digests.__getitem__)) or by_name.get(track.name)
        if record and record.status == "rejected" and not config.align.keep_rejected:
            used.append(record)
            yield track, _refusal(record)
        elif record and (path := _kept_labels(ledger, record, folder)):
            used.append(record)
            sheet = next((each for each in track.sheets if digests[each] == record.sheet_digest), None)
            yield track, _with_labels(track, path, sheet.name if sheet else record.sheet, record)
    logger.info("reusing the alignments of %d of %d tracks from %s", len(used), len(tracks), folder)
    _report_origins(used, config)


def _report_origins(records: Sequence[Record], config: Config) -> None:
    settings = config.align
    own = {"model": settings.model, "method": settings.method, "strict": "yes" if settings.strict else "no"}
    examples = {record.origin: record.made_with for record in records}
    for origin, count in Counter(record.origin for record in records).items():
        if keys := [
            f"align.{key}" for key, value in own.items() if examples[origin].get(key, value) != value
        ]:
            logger.warning(
                "%d of them were made with %s, and not by this run's %s", count, origin, ", ".join(keys)
            )
        else:
            logger.info("%d of them were made with %s", count, origin)
    if unchecked := sum(not record.content for record in records):
        logger.warning(
            "%d of them are known by name only, so they are taken as written, even if transposed or outdated",
            unchecked,
        )


def _by_name(tracks: Sequence[PreparedTrack], records: Sequence[Record], numbered: bool) -> dict[str, Record]:
    """For records that know nothing of content, as in version 1. `numbered` names start with their source."""
    names = [track.name.partition("/")[2] if numbered else track.name for track in tracks]
    counts, known = Counter(names), {record.track: record for record in records}
    return {
        track.name: known[name]
        for track, name in zip(tracks, names, strict=True)
        if counts[name] == 1 and name in known and known[name].sheet in (s.name for s in track.sheets)
    }


def _kept_labels(ledger: Ledger, record: Record, folder: Path) -> Path | None:
    if record.content:
        return ledger.kept_result(record)
    path = folder / record.output
    return path if path.suffix in TIMELINE_SUFFIXES and _is_intact(ledger, record, path) else None


def _is_intact(ledger: Ledger, record: Record, path: Path) -> bool:
    if record.made_with:
        return ledger.vouches_for(record, path)
    return not isinstance(attempt(read_timeline, path), ChordnetError)  # versions 1 and 2 kept no digest


def _with_output(track: PreparedTrack, record: Record, folder: Path) -> PreparedTrack | ChordnetError:
    return (
        _with_labels(track, folder / record.output, record.sheet, record)
        if record.output
        else _refusal(record)
    )


def _with_labels(track: PreparedTrack, labels: Path, sheet_name: str, record: Record) -> PreparedTrack:
    sheets = tuple(sorted(track.sheets, key=lambda sheet: sheet.name != sheet_name))
    return replace(track, timeline=labels, sheets=sheets, transpose=record.transpose or 0)


def _refusal(record: Record) -> ChordnetError:
    """A failure's reason starts with its file."""
    path, _, cause = record.reason.partition(": ")
    return ChordnetError(cause, path) if record.status == "failed" and cause else ChordnetError(record.reason)
