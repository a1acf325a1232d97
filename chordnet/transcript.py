"""The chords of one recording, with their keys and transposition. `output/` shows and writes these."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np

from chordnet.harmony.chords import NO_CHORD, portable_label
from chordnet.harmony.keys import Key, KeySpan, local_keys, main_key
from chordnet.harmony.spelling import spell_timeline
from chordnet.harmony.timeline import Segment, Timeline, transpose_timeline
from chordnet.rhythm.beats import Beats
from chordnet.sheets.sheet import Sheet

_HIGHEST_CAPO = 9


@dataclass(frozen=True)
class TimedWord:
    """One word of a line, or one character in a script with no spaces.

    Attributes:
        text: The word as the sheet writes it.
        start: In seconds.
        end: In seconds.
        offset: Where it begins in the line's text, in characters from 0.

    Example:
        >>> TimedWord("boats", 1.5, 2.0, 6).text
        'boats'
    """

    text: str
    start: float
    end: float
    offset: int


@dataclass(frozen=True)
class TimedLine:
    """One line of a sheet's words, each time that it is sung.

    Attributes:
        text: The words, without chords.
        index: Its place in the sheet's `lyrics`.
        section: The name of its section, or empty.
        status: `sung`; `not sung`; or `untimed` where nothing tells, since it has no chords and no words were
            heard.
        start: In seconds; None unless it is sung.
        end: Likewise.
        confidence: From 0 to 1, how well the recording bears out this line at this time; None unless sung.
        words: All its words, if any of them was heard or has a time stamp; else empty.

    Example:
        >>> line = TimedLine("Paper boats", 0, "Verse", "sung", 1.0, 2.5)
        >>> line.end - line.start
        1.5
    """

    text: str
    index: int
    section: str = ""
    status: Literal["sung", "not sung", "untimed"] = "not sung"
    start: float | None = None
    end: float | None = None
    confidence: float | None = None
    words: tuple[TimedWord, ...] = ()


@dataclass(frozen=True)
class TimedSection:
    """One section of a sheet, each time that it is played.

    Attributes:
        name: As the sheet writes it, or empty.
        kind: `intro`, `verse`, `prechorus`, `chorus`, `bridge`, `solo`, `outro`, or empty.
        start: In seconds.
        end: In seconds.

    Example:
        >>> TimedSection("Refrain", "chorus", 30.0, 52.5).kind
        'chorus'
    """

    name: str
    kind: str
    start: float
    end: float


class Transcript(Timeline):
    """The data of a `Recognition`, which documents it."""

    def __init__(
        self,
        segments: Iterable[Segment],
        *,
        source: Path | None = None,
        chroma: np.ndarray | None = None,
        frame_seconds: float = 0.0,
    ) -> None:
        super().__init__(segments)
        self.source = source
        self.chroma = chroma
        self.frame_seconds = frame_seconds
        self.shift = 0
        self.capo = 0
        self.title = ""
        self.artist = ""
        self.beats: Beats | None = None

    @property
    def keys(self) -> tuple[KeySpan, ...]:
        """The local keys of the labels, in time order."""
        return local_keys(self)

    @property
    def key(self) -> Key | None:
        """The key that lasts longest; None where there are no chords."""
        return main_key(self.keys)

    def transposed(self, semitones: int = 0, *, capo: int = 0) -> Self:
        """The shapes that sound `semitones` higher when played with a `capo`, spelt to suit their key.

        Args:
            semitones: How far up the song is to sound; negative is down.
            capo: The player's fret. The labels go down by as much, so that they sound the same.

        Returns:
            A new result, whose `shift` and `capo` record the move.
        """
        moved = self.with_segments(spell_timeline(transpose_timeline(self, semitones - capo)))
        moved.shift += semitones
        moved.capo += capo
        return moved

    def with_segments(self, segments: Iterable[Segment]) -> Self:
        """A copy that differs only in its segments."""
        changed = copy.copy(self)
        changed.segments = tuple(segments)
        return changed

    def to_mir_eval(self) -> tuple[np.ndarray, list[str]]:
        """Intervals in seconds, shape (segments, 2), and labels, as `mir_eval.chord` takes them.

        Gaps become N, because mir_eval would stretch the previous chord over them.
        """
        filled: list[Segment] = []
        for segment in self:
            if filled and segment.start > filled[-1].end:
                filled.append(Segment(filled[-1].end, segment.start, NO_CHORD))
            if segment.duration > 0:
                filled.append(segment)
        return Timeline(filled).intervals, [portable_label(segment.label) for segment in filled]


class SheetTranscript(Transcript):
    """The data of an `Alignment`, which documents it."""

    def __init__(
        self,
        segments: Iterable[Segment],
        *,
        sheet: Sheet,
        confidence: float,
        accuracy: float,
        transpose: int,
        reason: str = "",
        note: str = "",
        lines: Iterable[TimedLine] = (),
        sections: Iterable[TimedSection] = (),
        source: Path | None = None,
        chroma: np.ndarray | None = None,
        frame_seconds: float = 0.0,
    ) -> None:
        super().__init__(segments, source=source, chroma=chroma, frame_seconds=frame_seconds)
        self.sheet = sheet
        self.confidence = confidence
        self.accuracy = accuracy
        self.transpose = transpose
        self.reason = reason
        self.note = note
        self.lines = tuple(lines)
        self.sections = tuple(sections)
        self.title, self.artist = sheet.title, sheet.artist

    @property
    def status(self) -> Literal["ok", "rejected"]:
        return "rejected" if self.reason else "ok"

    def in_sheet_shapes(self) -> Self:
        """The chords as the sheet's writer fingers them, with the capo that makes them fit the recording.

        Where no fret does that, as for a guitar that is tuned down, the song is transposed instead.

        Returns:
            A new result, whose `shift` and `capo` record the move.
        """
        fret = ((self.sheet.capo or 0) + self.sheet.tuning + self.transpose) % 12
        shift, capo = (0, fret) if fret <= _HIGHEST_CAPO else (12 - fret, 0)
        return self.transposed(shift - self.shift, capo=capo - self.capo)
