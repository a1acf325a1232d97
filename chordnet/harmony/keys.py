"""Keys, from a hidden Markov model whose 24 states emit chords."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from chordnet.harmony.chords import parse_chord
from chordnet.harmony.timeline import Timeline, runs

MODES: tuple[Literal["major", "minor"], ...] = ("major", "minor")
_TONICS = {
    "major": ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"),
    "minor": ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B"),
}
# The cost of a second of each chord, -10 ln P, by mode, kind and semitones from the tonic to the root.
# Counted on McGill Billboard's training songs by benchmarks/keys.py.
CHORD_COSTS = np.array(
    [
        [
            [12, 56, 45, 46, 58, 19, 58, 24, 46, 55, 37, 65],
            [51, 83, 31, 71, 37, 45, 73, 50, 70, 30, 64, 72],
            [27, 88, 45, 68, 57, 40, 68, 30, 71, 52, 60, 70],
            [36, 72, 59, 65, 63, 50, 69, 39, 70, 62, 53, 72],
        ],
        [
            [40, 56, 60, 31, 69, 32, 71, 40, 25, 72, 25, 72],
            [9, 63, 44, 57, 81, 29, 83, 32, 81, 57, 60, 71],
            [58, 66, 68, 53, 81, 36, 83, 39, 59, 71, 56, 73],
            [32, 72, 57, 49, 67, 38, 61, 40, 51, 70, 40, 69],
        ],
    ]
)
CHANGE_COST = 300.0  # higher gains at most a point on validation songs, and misses short modulations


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
    """0 for a major chord, 1 for minor, 2 for a dominant seventh and 3 for any other."""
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
            # A power chord has no third, so it counts as whichever triad suits the key.
            kinds = [0, 1] if segment.label.partition("/")[0].endswith(":5") else [chord_kind(segment.label)]
            per_second = CHORD_COSTS[:, kinds].min(1)[:, (root - np.arange(12)) % 12]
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
