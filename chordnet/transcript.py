"""The chords of one recording, with their keys and transposition. `output/` shows and writes these."""

import copy
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, Self

import numpy as np

from chordnet.harmony.chords import NO_CHORD, portable_label
from chordnet.harmony.keys import Key, KeySpan, local_keys, main_key
from chordnet.harmony.spelling import spell_timeline
from chordnet.harmony.timeline import Segment, Timeline, transpose_timeline
from chordnet.sheets.sheet import Sheet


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

    @property
    def status(self) -> Literal["ok", "rejected"]:
        return "rejected" if self.reason else "ok"
