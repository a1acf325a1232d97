"""Chords in time, and their conversion to and from frames. Frame `k` is centred at `k * frame_seconds`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from chordnet.harmony.chords import transpose_label


@dataclass(frozen=True)
class Segment:
    """One chord in time.

    Attributes:
        start: In seconds.
        end: In seconds.
        label: A Harte label, such as `A:min7`, or `N` for no chord.
        confidence: The estimated chance that the label is right, or None.
        alternatives: The next best labels, each with its probability.
        sheet_index: In an alignment, the place in the sheet's chords; None where it does not cover the music.

    Example:
        >>> Segment(1.5, 4.0, "A:min7").duration
        2.5
    """

    start: float
    end: float
    label: str
    confidence: float | None = None
    alternatives: tuple[tuple[str, float], ...] = ()
    sheet_index: int | None = None

    @property
    def duration(self) -> float:
        return self.end - self.start


class Timeline:
    """Segments in time order that do not overlap. There may be gaps.

    Args:
        segments: They can then be iterated, counted and indexed, as a tuple's items are.

    Example:
        >>> timeline = Timeline([Segment(0, 2, "C:maj"), Segment(2, 3.5, "G:7")])
        >>> timeline.labels, timeline.duration
        (['C:maj', 'G:7'], 3.5)
    """

    def __init__(self, segments: Iterable[Segment] = ()) -> None:
        self.segments = tuple(segments)

    def __iter__(self) -> Iterator[Segment]:
        return iter(self.segments)

    def __len__(self) -> int:
        return len(self.segments)

    def __getitem__(self, index: int) -> Segment:
        return self.segments[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Timeline) and self.segments == other.segments

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} segments, {self.duration:.1f} s>"

    @property
    def duration(self) -> float:
        return self.segments[-1].end if self.segments else 0.0

    @property
    def labels(self) -> list[str]:
        return [segment.label for segment in self]

    @property
    def intervals(self) -> np.ndarray:
        """Start and end in seconds, shape (segments, 2)."""
        return np.array([(segment.start, segment.end) for segment in self], float).reshape(-1, 2)

    def index_at(self, seconds: np.ndarray) -> np.ndarray:
        """The segment that sounds at each instant, or -1."""
        if not self.segments:
            return np.full(len(seconds), -1)
        starts, ends = self.intervals.T
        index = np.searchsorted(starts, seconds, "right") - 1
        return np.where((index >= 0) & (seconds < ends[index]), index, -1)


def transpose_timeline(timeline: Timeline, semitones: int) -> Timeline:
    return Timeline(
        replace(
            segment,
            label=transpose_label(segment.label, semitones),
            alternatives=tuple((transpose_label(label, semitones), p) for label, p in segment.alternatives),
        )
        for segment in timeline
    )


def runs(path: np.ndarray) -> list[tuple[int, int]]:
    """First and past-the-last frame of each run of equal values in `path`, shape (frames,)."""
    edges = [0, *(np.flatnonzero(path[1:] != path[:-1]) + 1).tolist(), len(path)]
    return list(zip(edges, edges[1:], strict=False)) if len(path) else []


def run_seconds(
    run: tuple[int, int], frames: int, frame_seconds: float, duration: float
) -> tuple[float, float]:
    """Start and end of a run: changes fall midway between frame centres, and the runs cover `duration`."""
    first, stop = run
    end = duration if stop == frames else (stop - 0.5) * frame_seconds
    return max(0.0, (first - 0.5) * frame_seconds), end


def timeline_from_path(
    path: np.ndarray, labels: Sequence[str], frame_seconds: float, duration: float
) -> Timeline:
    """One segment for each run of `path`, shape (frames,), whose values index `labels`."""
    return Timeline(
        Segment(*run_seconds(run, len(path), frame_seconds, duration), labels[path[run[0]]])
        for run in runs(path)
    )
