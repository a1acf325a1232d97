"""A result's chords written into its bars."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from chordnet.harmony.chords import NO_CHORD
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.grid import bar_spans, extended
from chordnet.transcript import Transcript

_SPARE_SECONDS = 60.0  # of beats beyond the last chord: enough to finish any bar


@dataclass(frozen=True)
class BarChord:
    offset: float  # beats from the start of the bar; whole, unless there are more chords than beats
    label: str
    segment: int  # its index in the result
    held: bool = False  # it began in an earlier bar


@dataclass(frozen=True)
class Bar:
    number: int  # as `Beats.position` counts
    start: float  # seconds
    end: float
    beats: int
    chords: tuple[BarChord, ...]  # the first is at offset 0

    @property
    def content(self) -> tuple[int, tuple[tuple[float, str], ...]]:
        """Equal for bars that are written alike."""
        return self.beats, tuple((chord.offset, chord.label) for chord in self.chords)


def changes_of(result: Transcript) -> list[int]:
    """The segments that begin a new chord, without the silence before the first and after the last."""
    changes = [next(run) for _, run in groupby(range(len(result)), lambda index: result[index].label)]
    sounding = [place for place, index in enumerate(changes) if result[index].label != NO_CHORD]
    return changes[sounding[0] : sounding[-1] + 1] if sounding else []


def bars_of(result: Transcript) -> list[Bar]:
    """Every chord in order, each on a beat. None without a steady beat or without chords."""
    beats, changes = result.beats, changes_of(result)
    if not (beats and beats.steady and changes):
        return []
    end = max(segment.end for segment in result if segment.label != NO_CHORD)
    grid = extended(beats, result[changes[0]].start, end + _SPARE_SECONDS)
    places = _places(grid, [result[index].start for index in changes])
    # The last chord may ring on long after the beat has stopped.
    last = max(places[-1], bisect_left(grid.times, min(end, beats.times[-1])) - 2)
    shift = beats.bars[0] - grid.bars[grid.times.index(beats.times[0])]
    bars = []
    for first, stop in bar_spans(grid):
        if stop <= places[0] or first > last:
            continue
        # A first chord that comes within its bar is a pickup, unless it is only a beat early or late.
        if first < places[0] == stop - 1 < last and stop < min(places[1:2], default=last):
            places[0] = stop
            continue
        if first < places[0]:
            first = places[0] = first if places[0] == first + 1 < stop - 1 else int(places[0])
        sounding = range(bisect_right(places, first) - 1, bisect_left(places, stop))
        chords = tuple(
            BarChord(max(0, places[k] - first), result[changes[k]].label, changes[k], places[k] < first)
            for k in sounding
        )
        times = max(0.0, grid.times[first]), grid.times[min(stop, len(grid) - 1)]
        bars.append(Bar(grid.bars[first] + shift, *times, stop - first, chords))
    return bars


def _places(grid: Beats, starts: list[float]) -> list[float]:
    """A rising place for each start, in beats from the grid's first.

    Of two chords that fall on one beat, one moves to a free beat beside it. Failing that, they share it.
    """
    wanted = [grid.index_at(start) or 0 for start in starts]
    exact = np.interp(starts, grid.times, range(len(grid)))
    taken, places = set(wanted), list[float]()
    for beat, run in groupby(range(len(starts)), wanted.__getitem__):
        crowd = list(run)
        sides = (-1, 1) if exact[crowd].mean() < beat else (1, -1)
        free = [beat + side for side in sides if beat + side not in taken and 0 <= beat + side < len(grid)]
        if len(crowd) == 2 and free:
            taken.add(free[0])
            places += sorted((beat, free[0]))
        else:
            parts = 2 ** (len(crowd) - 1).bit_length()
            places += [beat + k / parts if k else beat for k in range(len(crowd))]
    return places
