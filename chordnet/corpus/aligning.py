"""Aligning one song, for the command line, Python and training alike."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from chordnet import __version__
from chordnet.alignment.acoustics import VmfAcoustics
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.fitting.emissions import train_vmf, vmf_sample
from chordnet.corpus.analysing import Analyser, Analysis, analyse, for_each_analysis, named
from chordnet.corpus.ledger import Ledger, Record
from chordnet.corpus.sheets import read_sheets, sheet_paths
from chordnet.corpus.tracks import Glossary, Track
from chordnet.errors import ChordnetError, Fault, MachineError, blaming
from chordnet.formats.receipts import file_digest, joint_digest
from chordnet.formats.recording import Recording
from chordnet.formats.tags import read_tags
from chordnet.harmony.chords import UNKNOWN
from chordnet.inference.beats import BeatRequest, decode_on_beats
from chordnet.inference.chunks import Frames
from chordnet.inference.scorer import Scorer
from chordnet.lyrics.words import HeardWords
from chordnet.parallel import attempt, for_each, sort_outcomes
from chordnet.results import Alignment
from chordnet.sheets.sheet import Sheet

logger = logging.getLogger(__name__)


def align_recording(
    recording: Recording,
    sheets: Sequence[Sheet],
    model: Scorer,
    aligner: Aligner,
    lyrics_file: Path | None = None,
    beats: BeatRequest = False,
) -> Alignment:
    with blaming(recording.path):
        words = _words(aligner, recording.path or recording, sheets, lyrics_file)
        frames = analyse(recording, model, aligner.acoustics.wanted, beats)
        result = _align(aligner, frames, sheets, recording.duration, recording.path, words, beats)
    return named(result, recording.tags)


def align_analysis(
    analysis: Analysis,
    aligner: Aligner,
    beats: BeatRequest = False,
    dialect: str = "",
    glossary: Glossary | None = None,
) -> Alignment:
    """What `align_recording` gives, for a track that is analysed already."""
    track, frames, duration = analysis
    with blaming(track.recording):
        sheets = read_sheets(track, dialect, glossary)
        words = _words(aligner, track.recording, sheets, track.lyrics)
        result = _align(aligner, frames, sheets, duration, track.recording, words, beats)
    return named(result, read_tags(track.recording))


def listen_to(track: Track, aligner: Aligner, dialect: str, glossary: Glossary | None) -> None:
    """Transcribe the track's words into their cache."""
    _words(aligner, track.recording, read_sheets(track, dialect, glossary), track.lyrics)


def _words(
    aligner: Aligner, recording: Path | Recording, sheets: Sequence[Sheet], lyrics_file: Path | None
) -> HeardWords | None:
    """Timed lyrics that cannot be read are only a warning: many `.lrc` files hold words with no times."""
    try:
        return aligner.words(recording, sheets, lyrics_file)
    except ChordnetError as error:
        if isinstance(error, Fault) or not (
            lyrics_file and error.path == lyrics_file and lyrics_file.exists()
        ):
            raise
        logger.warning("%s; aligning without it", error)
        return aligner.words(recording, sheets, None)


def _align(
    aligner: Aligner,
    frames: Frames,
    sheets: Sequence[Sheet],
    duration: float,
    source: Path | None,
    words: HeardWords | None,
    beats: BeatRequest,
) -> Alignment:
    result = decode_on_beats(
        lambda each: aligner.align(each, sheets, duration, source, words=words), frames, beats
    )
    unread_lines = {chord.line for chord in result.sheet.chords if chord.label == UNKNOWN}
    for problem in result.sheet.problems:
        if problem.line in unread_lines:
            logger.warning("%s: line %d: %s", result.sheet.path or "sheet", problem.line, problem.message)
    return result


def content_key(track: Track, digest: Callable[[Path], str] = file_digest) -> str:
    """The same for a track's recording and sheets wherever they lie, and whatever they are called."""
    return joint_digest([digest(track.recording), *sorted(map(digest, sheet_paths(track)))])


@dataclass(frozen=True)
class AlignmentJob:
    """`write(result, path)` saves a result as `folder/<track><suffix>`.

    `settings` names everything else that changes the output, the model above all. A `reusable` job also keeps
    each result for training to take up, since the output may lack confidences or be transposed.
    """

    aligner: Aligner
    folder: Path
    suffix: str
    write: Callable[[Alignment, Path], None]
    settings: str
    keep_rejected: bool = False
    reusable: bool = False
    protected: frozenset[Path] = frozenset()

    def signature(self, track: Track) -> str:
        """Sizes and times stand for the inputs, so that resuming does not read every recording again."""
        files = [path.stat() for path in (track.recording, *sheet_paths(track)) if path.exists()]
        options = (self.aligner.acoustics.method, self.aligner.strict, self.suffix, self.keep_rejected)
        return joint_digest(
            [__version__, self.settings, repr((options, [(f.st_size, f.st_mtime_ns) for f in files]))]
        )

    def is_done(self, track: Track) -> bool:
        record = Ledger(self.folder).get(track.name)
        if record is None or record.status == "failed" or record.signature != self.signature(track):
            return False
        return not record.output or (self.folder / record.output).exists()

    def __call__(self, analysis: Analysis) -> Record:
        track, ledger = analysis.track, Ledger(self.folder)
        output, earlier = track.name + self.suffix, ledger.get(track.name)
        path, ours = self.folder / output, earlier is not None and earlier.output == output
        if path.resolve() in self.protected or (
            track.timeline and not ours and path.resolve() == track.timeline.resolve()
        ):
            raise ChordnetError("the output would overwrite this file; choose another folder or name", path)
        result = align_analysis(analysis, self.aligner)
        kept = result.status == "ok" or self.keep_rejected
        if kept:
            self.write(result, path)
        elif ours:
            path.unlink(missing_ok=True)
        content = attempt(content_key, track) if self.reusable else ""
        if isinstance(content, MachineError):
            raise content
        if self.reusable:
            result.save(ledger.result_path(track.name))
        return Record(
            track.name,
            result.status,
            result.confidence,
            result.transpose,
            result.accuracy,
            sum(segment.duration for segment in result if segment.sheet_index is not None) / result.duration,
            result.duration,
            result.sheet.path.name if result.sheet.path else "",
            result.reason,
            output if kept else "",
            self.signature(track),
            content if isinstance(content, str) else "",
        )


def align_tracks(
    tracks: Sequence[Track],
    job: AlignmentJob,
    analyser: Analyser,
    jobs: int | None,
    shard: tuple[int, int] = (0, 1),
) -> Iterator[tuple[Track, ChordnetError | None]]:
    """Align what is not yet done of shard `shard[0]` of `shard[1]`; yields each track and any failure.

    For several tracks, the vMF method is first trained on a sample of all the shards.
    """
    ledger, mine = Ledger(job.folder), tracks[shard[0] :: shard[1]]
    waiting = [track for track in mine if not job.is_done(track)]
    if len(waiting) < len(mine):
        logger.info("%d of %d tracks are already aligned", len(mine) - len(waiting), len(mine))
    if not waiting:
        return
    inputs = (path for track in tracks for path in (track.recording, *track.sheets))
    clashing = (
        path for path in inputs if path.suffix.lower() == job.suffix or path.name == ledger.table.name
    )
    job = replace(job, protected=frozenset(path.resolve() for path in (*clashing, ledger.table)))
    analysed: dict[Track, Analysis] = {}
    if isinstance(job.aligner.acoustics, VmfAcoustics) and len(tracks) > 1:
        analysed = analyses(vmf_sample(tracks), analyser, jobs)
        sheets = {track: attempt(read_sheets, track) for track in analysed}
        songs = {
            t.name: (analysed[t].frames, each[0]) for t, each in sheets.items() if isinstance(each, list)
        }
        trained = train_vmf(job.aligner.acoustics, songs, job.aligner.strict, jobs)
        job = replace(job, aligner=replace(job.aligner, acoustics=trained))
    ready, rest = [analysed[t] for t in waiting if t in analysed], [t for t in waiting if t not in analysed]
    for analysis, outcome in for_each(job, ready, jobs, "aligning"):
        yield analysis.track, _record(ledger, analysis.track, outcome)
    for track, outcome in for_each_analysis(job, analyser, rest, jobs, "aligning"):
        yield track, _record(ledger, track, outcome)


def analyses(tracks: Sequence[Track], analyser: Analyser, jobs: int | None) -> dict[Track, Analysis]:
    """Of the tracks that can be read. A fault is raised, since shards must train on the same sample."""
    return sort_outcomes(for_each_analysis(_unchanged, analyser, tracks, jobs, "features"))[0]


def _unchanged(analysis: Analysis) -> Analysis:
    return analysis


def _record(ledger: Ledger, track: Track, outcome: Record | ChordnetError) -> ChordnetError | None:
    if not isinstance(outcome, ChordnetError):
        ledger.put(outcome)
        return None
    error, earlier = outcome.about(track.recording), ledger.get(track.name)
    ledger.put(Record(track.name, "failed", reason=str(error), output=earlier.output if earlier else ""))
    return error
