"""Aligning one song, for the command line, Python and training alike."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from chordnet.alignment.aligner import Aligner
from chordnet.corpus.analysing import Analyser, Analysis, analyse, for_each_analysis, named
from chordnet.corpus.sheets import read_sheets, sheet_paths
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, Fault, blaming
from chordnet.formats.receipts import file_digest, joint_digest
from chordnet.formats.recording import Recording
from chordnet.formats.tags import read_tags
from chordnet.harmony.chords import UNKNOWN
from chordnet.inference.beats import BeatRequest, decode_on_beats
from chordnet.inference.chunks import Frames
from chordnet.inference.scorer import Scorer
from chordnet.lyrics.words import HeardWords
from chordnet.parallel import sort_outcomes
from chordnet.results import Alignment
from chordnet.sheets.glossary import Glossary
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


def analyses(tracks: Sequence[Track], analyser: Analyser, jobs: int | None) -> dict[Track, Analysis]:
    """Of the tracks that can be read. A fault is raised, since shards must train on the same sample."""
    return sort_outcomes(for_each_analysis(_unchanged, analyser, tracks, jobs, "features"))[0]


def _unchanged(analysis: Analysis) -> Analysis:
    return analysis
