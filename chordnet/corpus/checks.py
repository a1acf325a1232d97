"""Finding what would waste a long run: unreadable files, and pairs that look wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from chordnet.corpus.sheets import read_chords, sheet_dialects
from chordnet.corpus.tracks import Track
from chordnet.formats.annotations import read_timeline
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording, read_recording
from chordnet.harmony.chords import UNKNOWN
from chordnet.harmony.timeline import Timeline
from chordnet.lyrics.files import read_timed_lyrics
from chordnet.lyrics.words import HeardWords
from chordnet.parallel import attempt, sort_outcomes
from chordnet.sheets.glossary import Glossary
from chordnet.sheets.sheet import Sheet

Content = Recording | Timeline | Sheet | HeardWords

_RATE = 8000  # Hz; only length and silence matter
_SILENT_PEAK = 1e-4
_MOST_CHORDS_A_SECOND = 4
_FEWEST_CHORDS_A_MINUTE = 2
_LENGTH_SLACK_SECONDS, _LENGTH_SLACK_SHARE = 3.0, 0.1  # labels may leave out a fade or applause
_MOST_UNREAD = 0.1
_MOST_NOTES = 5  # for one sheet


@dataclass(frozen=True)
class Finding:
    kind: str  # unpaired, unreadable, suspect, unchecked (after a `Fault`) or note
    path: Path
    cause: str


def check_track(track: Track, dialect: str, glossary: Glossary | None) -> list[Finding]:
    findings = []
    if not (track.timeline or track.sheets):
        findings.append(Finding("unpaired", track.recording, "no labels or sheet of the same name"))
    readers: dict[Path, Callable[[Path], Content]] = {
        track.recording: partial(read_recording, sample_rate=_RATE),
        **({track.lyrics: read_timed_lyrics} if track.lyrics else {}),
        **{
            path: partial(read_chords, dialect=own, words=glossary)
            for path, own in sheet_dialects(track, dialect).items()
        },
        **({track.timeline: read_timeline} if track.timeline else {}),
    }
    read, errors = sort_outcomes((path, attempt(reader, path)) for path, reader in readers.items())
    findings += [Finding("unreadable", path, error.cause) for path, error in errors.items()]
    recording = read.get(track.recording)
    duration = recording.duration if isinstance(recording, Recording) else None
    for path, content in read.items():
        if doubt := _doubt(content, duration):
            findings.append(Finding("suspect", path, doubt))
        if isinstance(content, Sheet):
            findings += [Finding("note", path, note) for note in _notes(content)]
    return findings


def _notes(sheet: Sheet) -> list[str]:
    """Each of the sheet's problems at the first line that has it."""
    first_lines = {problem.message: problem.line for problem in reversed(sheet.problems)}
    notes = [f"line {p.line}: {p.message}" for p in sheet.problems if first_lines[p.message] == p.line]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES} more, which `chordnet sheet` lists"]
    return notes


def _doubt(content: Content, duration: float | None) -> str:
    if isinstance(content, Recording):
        values = content.audio if content.chroma is None else content.chroma
        return "silent" if np.abs(values).max() < _SILENT_PEAK else ""
    if isinstance(content, HeardWords):
        last = max((word.start for word in content.words), default=0.0)
        runs_over = duration is not None and last > duration + _LENGTH_SLACK_SECONDS
        return f"its words end at {last:.0f} s, but the recording at {duration:.0f} s" if runs_over else ""
    chords, unread = len(content.labels), content.labels.count(UNKNOWN)
    if isinstance(content, Sheet) and not content.is_sequence and unread > _MOST_UNREAD * chords:
        return f"{unread} of its {chords} chord symbols were not understood"
    if duration is None:
        return ""
    if isinstance(content, Timeline):
        if abs(content.duration - duration) > max(_LENGTH_SLACK_SECONDS, _LENGTH_SLACK_SHARE * duration):
            return f"its labels end at {content.duration:.0f} s, but the recording at {duration:.0f} s"
    elif chords > 1 + duration / CHROMA_FRAME_SECONDS:
        return f"more chords ({chords}) than the recording has frames"
    elif not _FEWEST_CHORDS_A_MINUTE * duration / 60 <= chords <= max(4, _MOST_CHORDS_A_SECOND * duration):
        return f"{chords} chords for {duration:.0f} s of music"
    return ""
