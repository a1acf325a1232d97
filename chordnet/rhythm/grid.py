"""Beats counted on beyond their first and last, for a chart or a MIDI file that must hold every chord."""

import math
from itertools import pairwise
from statistics import median

from chordnet.rhythm.beats import Beats

_NEAREST_BEATS = 9  # whose tempo is carried on
_SHORTEST_PERIOD = 0.2  # seconds


def extended(beats: Beats, start: float, end: float) -> Beats:
    """Steady `beats`, with more at both ends, until one is at or before `start` and one after `end`."""
    times, places, metre = beats.times, beats.places, beats.metre
    assert metre
    early, late = _period(times[:_NEAREST_BEATS]), _period(times[-_NEAREST_BEATS:])
    before = range(-math.ceil((times[0] - start) / early), 0)
    after = range(1, math.floor((end - times[-1]) / late) + 2)
    return Beats(
        (*(times[0] + k * early for k in before), *times, *(times[-1] + k * late for k in after)),
        (
            *((places[0] - 1 + k) % max(metre, places[0]) + 1 for k in before),
            *places,
            *((min(places[-1], metre) - 1 + k) % metre + 1 for k in after),
        ),
    )


def bar_spans(beats: Beats) -> list[tuple[int, int]]:
    """The index of each bar's first beat, and of the next bar's."""
    starts = [index for index, (old, new) in enumerate(pairwise((None, *beats.bars))) if old != new]
    return list(pairwise((*starts, len(beats))))


def _period(times: tuple[float, ...]) -> float:
    return max(_SHORTEST_PERIOD, median(later - earlier for earlier, later in pairwise(times)))
