"""What `predict` and `align` return."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np

from chordnet.harmony.timeline import Segment, Timeline
from chordnet.sheets.sheet import Sheet


class Recognition(Timeline):
    """The chords of one recording.

    `source` is the file they came from, if any. `chroma` has shape (frames, 24), bass then treble from C,
    with a frame every `frame_seconds`.
    """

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


class Alignment(Recognition):
    """A sheet's chords, placed in a recording.

    `confidence` is the chance that the sheet belongs to the recording, and `accuracy` the expected share of
    the time that is labelled rightly. `transpose` is the semitones added to the sheet's sounding chords.
    `reason` says why the sheet was rejected.
    """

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
