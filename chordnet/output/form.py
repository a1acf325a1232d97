"""The form of a song without a sheet: its bars cut into parts that come again, and a letter for each."""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np

from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.output.bars import Bar

_SAMPLES = 4  # moments at which two bars are compared
_FARTHEST_BARS = 200  # between a part and its repeat
_ALIKE = 0.75  # the share of the time in which two plays of a part have the same chords
# What a part of each length costs, in bars that fail to repeat. Phrases mostly come in fours.
_LENGTH_COSTS = {16: 2.0, 12: 1.6, 8: 1.0, 4: 0.9} | dict.fromkeys((2, 6, 10), 1.8)
_ODD_LENGTH_COST = 2.4
_LONGEST, _SHORTEST = 16, 4
_CONTEXT, _EDGE_GAIN = 8, 0.8  # bars on either side of a cut; the most that it gains
_HELD_START_COST = 0.5  # of a part that opens without a new chord


def lettered_parts(bars: Sequence[Bar]) -> list[tuple[int, str]]:
    """The index of each part's first bar, and its letter. A part that is played twice running is one."""
    chords = np.array([_sampled(bar) for bar in bars])
    starts = _starts(chords, [bar.chords[0].held for bar in bars])
    known: list[np.ndarray] = []
    parts: list[tuple[int, str]] = []
    for first, stop in zip(starts, [*starts[1:], len(bars)], strict=True):
        if parts and stop - first < _SHORTEST:
            continue  # a turnaround or an ending belongs to the part before it
        likeness = [_likeness(chords[first:stop], earlier) for earlier in known]
        if max(likeness, default=0) >= _ALIKE:
            name = _letter(int(np.argmax(likeness)))
        elif stop - first < _SHORTEST < len(bars):
            name = "Intro"
        else:
            name = _letter(len(known))
            known.append(chords[first:stop])
        if not parts or parts[-1][1] != name or (first - parts[-1][0]) % _SHORTEST:
            parts.append((first, name))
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


def _starts(chords: np.ndarray, held: list[bool]) -> list[int]:
    """The cuts after which the parts are most like other passages, for `chords` of shape (bars, samples)."""
    count = len(chords)
    lags = np.array([lag for lag in range(-_FARTHEST_BARS, _FARTHEST_BARS + 1) if abs(lag) < count])
    others = np.arange(count)[:, None] + lags
    alike = (chords[:, None] == chords[others.clip(0, count - 1)]).mean(2) * (others >= 0) * (others < count)
    sums = np.vstack([np.zeros(len(lags)), alike.cumsum(0)])
    # A part tends to begin where a repeat begins or ends.
    lines = np.arange(count)
    after, before = (
        sums[(lines + _CONTEXT).clip(max=count)] - sums[:-1],
        sums[:-1] - sums[(lines - _CONTEXT).clip(0)],
    )
    edges = (np.abs((after / _CONTEXT) ** 2 - (before / _CONTEXT) ** 2) * (lags != 0)).max(1)
    openings = _EDGE_GAIN * edges - _HELD_START_COST * np.array(held)
    best = [(0.0, 0)]  # for each number of bars: the best total, and where its last part begins
    for stop in range(1, count + 1):
        options = []
        for first in range(max(0, stop - _LONGEST), stop):
            length = stop - first
            repeated = (sums[stop] - sums[first])[np.abs(lags) >= length].max(initial=0)
            # A song may end anywhere.
            cost = _LENGTH_COSTS.get(length, _LENGTH_COSTS[8] if stop == count else _ODD_LENGTH_COST)
            gain = max(repeated, length / 2) - cost + openings[first]
            options.append((best[first][0] + gain, first))
        best.append(max(options))
    starts = [best[count][1]]
    while starts[-1]:
        starts.append(best[starts[-1]][1])
    return starts[::-1]
