"""The form of a song: its bars cut into parts that come again, and a letter for each."""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np

from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.output.bars import Bar

_SAMPLES = 4  # moments at which two bars are compared
_FARTHEST_BARS = 200  # between a part and its repeat
_ALIKE = 0.6  # the share of the time in which two plays of a part have the same chords
# Costs and gains are in bars that repeat. They were tuned on the sections of Billboard's validation songs.
_LENGTH_COSTS = {16: 2.2, 12: 2.2, 8: 2.0, 4: 2.2}  # phrases mostly come in fours
_ODD_LENGTH_COST = 4.2
_REPEAT_EDGE_GAIN = 1.8  # of a cut where a repeat begins or ends
_NEW_CHORDS_GAIN = 1.0  # of a cut after which other chords are played than before
_REPEAT_BARS, _CHORD_BARS = 4, 6  # that those two compare on either side
_LONGEST, _SHORTEST = 16, 4


def find_parts(bars: Sequence[Bar]) -> list[tuple[int, str]]:
    """The first bar of each part, with no name."""
    return [(first, "") for first in _starts(np.array([_sampled(bar) for bar in bars]))]


def lettered(bars: Sequence[Bar], starts: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Each part's first bar and name. Those with no name get a letter, which they share if they are alike."""
    chords = np.array([_sampled(bar) for bar in bars])
    stops = [*(first for first, _ in starts[1:]), len(bars)]
    known: list[np.ndarray] = []
    parts: list[tuple[int, str]] = []
    for (first, name), stop in zip(starts, stops, strict=True):
        if name:
            parts.append((first, name))
        elif stop - first >= _SHORTEST or len(starts) == 1:
            likeness = [_likeness(chords[first:stop], earlier) for earlier in known]
            is_new = max(likeness, default=0) < _ALIKE
            name = _letter(len(known) if is_new else int(np.argmax(likeness)))
            known += [chords[first:stop]] * is_new
            # A part that is played twice running, in whole lines, is one.
            if not parts or parts[-1][1] != name or (first - parts[-1][0]) % _SHORTEST:
                parts.append((first, name))
        elif not parts:  # later, so few bars are a turnaround, and belong to the part before them
            parts.append((first, "Intro"))
    return parts


def _letter(index: int) -> str:
    rounds, letter = divmod(index, len(ascii_uppercase))
    return f"Part {ascii_uppercase[letter]}{rounds + 1 if rounds else ''}"


def _sampled(bar: Bar) -> list[int]:
    """The triad at evenly spaced moments."""
    moments = (np.arange(_SAMPLES) + 0.5) * bar.beats / _SAMPLES
    sounding = np.searchsorted([chord.offset for chord in bar.chords], moments, "right") - 1
    return [TRIAD_VOCABULARY.index(bar.chords[k].label) for k in sounding]


def _likeness(one: np.ndarray, other: np.ndarray) -> float:
    """The shorter is looped, so that a part is like the same chords played twice."""
    bars = np.arange(max(len(one), len(other)))
    return float((one[bars % len(one)] == other[bars % len(other)]).mean())


def _starts(chords: np.ndarray) -> list[int]:
    """The cuts after which the parts are most like other passages, for `chords` of shape (bars, samples)."""
    count = len(chords)
    lags = np.array([lag for lag in range(-_FARTHEST_BARS, _FARTHEST_BARS + 1) if abs(lag) < count])
    others = np.arange(count)[:, None] + lags
    alike = (chords[:, None] == chords[others.clip(0, count - 1)]).mean(2) * (others >= 0) * (others < count)
    sums = _running_sums(alike)
    before, after = _sides(sums, _REPEAT_BARS)
    openings = _REPEAT_EDGE_GAIN * (np.abs(after**2 - before**2) * (lags != 0)).max(1)
    before, after = _sides(_running_sums((chords[..., None] == np.unique(chords)).mean(1)), _CHORD_BARS)
    openings += _NEW_CHORDS_GAIN * np.abs(after - before).sum(1) / 2
    best = [(0.0, 0)]  # for each number of bars: the best total, and where its last part begins
    apart = [np.flatnonzero(np.abs(lags) >= length) for length in range(_LONGEST + 1)]
    for stop in range(1, count + 1):
        options = []
        for first in range(max(0, stop - _LONGEST), stop):
            length = stop - first
            repeated = (sums[stop] - sums[first])[apart[length]].max(initial=0)
            # A song may end anywhere.
            cost = _LENGTH_COSTS.get(length, _LENGTH_COSTS[8] if stop == count else _ODD_LENGTH_COST)
            gain = max(repeated, length / 2) - cost + openings[first]
            options.append((best[first][0] + gain, first))
        best.append(max(options))
    starts = [best[count][1]]
    while starts[-1]:
        starts.append(best[starts[-1]][1])
    return starts[::-1]


def _running_sums(values: np.ndarray) -> np.ndarray:
    """(bars, columns) to (bars + 1, columns)."""
    return np.vstack([np.zeros(values.shape[1]), values.cumsum(0)])


def _sides(sums: np.ndarray, bars: int) -> tuple[np.ndarray, np.ndarray]:
    """The means over so many `bars` before and after the start of each bar."""
    lines = np.arange(len(sums) - 1)
    earlier, later = sums[(lines - bars).clip(0)], sums[(lines + bars).clip(max=len(lines))]
    return (sums[:-1] - earlier) / bars, (later - sums[:-1]) / bars
