"""Keys, from a hidden Markov model whose 24 states emit chords."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from chordnet.harmony.chords import parse_chord
from chordnet.harmony.timeline import Timeline, runs

MODES: tuple[Literal["major", "minor"], ...] = ("major", "minor")
CHORD_KINDS = ("major", "minor", "dominant", "other")
_TONICS = {
    "major": ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"),
    "minor": ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B"),
}
# Cost of a second of each chord, -10 log P: (mode, kind, semitones from the tonic to the root).
CHORD_COSTS = np.array([
    [[12, 70, 45, 50, 55, 18, 70, 20, 50, 55, 36, 70], [70, 70, 30, 70, 36, 50, 70, 55, 70, 28, 70, 65],
     [35, 70, 48, 70, 52, 40, 70, 32, 70, 52, 65, 70], [42, 70, 60, 70, 65, 50, 65, 40, 70, 65, 65, 60]],
    [[55, 55, 60, 28, 70, 34, 70, 34, 24, 70, 24, 70], [9, 70, 50, 70, 70, 26, 70, 32, 70, 70, 55, 70],
     [55, 70, 60, 60, 70, 40, 70, 36, 50, 70, 50, 70], [42, 70, 50, 60, 70, 50, 70, 42, 60, 60, 50, 60]],
])  # fmt: skip
CHANGE_COST = 300.0


@dataclass(frozen=True)
class Key:
    """`tonic` is a pitch class. Prints as `Bb major`."""

    tonic: int
    mode: Literal["major", "minor"]

    @property
    def tonic_name(self) -> str:
        return _TONICS[self.mode][self.tonic]

    def __str__(self) -> str:
        return f"{self.tonic_name} {self.mode}"


@dataclass(frozen=True)
class KeySpan:
    """A local key, from `start` to `end` in seconds."""

    start: float
    end: float
    key: Key


def chord_kind(label: str) -> int:
    """The index in `CHORD_KINDS` of a label that has a root."""
    chord = parse_chord(label)
    if chord.triad == "maj":
        return 2 if chord.seventh == 10 else 0
    return 1 if chord.triad == "min" else 3


def local_keys(timeline: Timeline, change_cost: float = CHANGE_COST) -> tuple[KeySpan, ...]:
    """Spans that cover the timeline and change where chords do; none if no chord has a root."""
    costs = np.zeros((len(timeline), 24))
    for row, segment in zip(costs, timeline, strict=True):
        root = parse_chord(segment.label).root
        if root is not None:
            per_second = CHORD_COSTS[:, chord_kind(segment.label), (root - np.arange(12)) % 12]
            row[:] = segment.duration * per_second.ravel()
    if not costs.any():
        return ()
    path = _cheapest_path(costs, change_cost)
    edges = [*(segment.start for segment in timeline), timeline.duration]
    return tuple(
        KeySpan(edges[first], edges[stop], Key(int(path[first]) % 12, MODES[path[first] // 12]))
        for first, stop in runs(path)
    )


def main_key(spans: tuple[KeySpan, ...]) -> Key | None:
    """The key that lasts longest."""
    seconds: dict[Key, float] = {}
    for span in spans:
        seconds[span.key] = seconds.get(span.key, 0.0) + span.end - span.start
    return max(seconds, key=seconds.__getitem__, default=None)


def _cheapest_path(costs: np.ndarray, change_cost: float) -> np.ndarray:
    """Viterbi over `costs`, shape (segments, keys), where every change of key costs the same."""
    totals = costs.copy()
    for step in range(1, len(costs)):
        totals[step] += np.minimum(totals[step - 1], totals[step - 1].min() + change_cost)
    path = totals.argmin(1)
    for step in range(len(costs) - 2, -1, -1):
        if totals[step, path[step + 1]] <= totals[step].min() + change_cost:
            path[step] = path[step + 1]
    return path
