"""A result as a chart: sections of bars, all written out. The page and the chart writers draw it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chordnet.output.bars import Bar, BarChord, bars_of
from chordnet.output.form import find_parts, lettered
from chordnet.transcript import SheetTranscript, Transcript

__all__ = ["BARS_IN_LINE", "Bar", "BarChord", "ChartSection", "chart_sections"]

BARS_IN_LINE = 4
_SHORTEST_BARS = 2  # of a section
_LENGTH_COSTS = (0.0, 1.0, 0.4, 1.0)  # of a section, by the bars left over after its whole lines
_MOVE_COST = 0.8  # of beginning it a bar from where it was heard


@dataclass(frozen=True)
class ChartSection:
    name: str
    bars: tuple[Bar, ...]


def chart_sections(result: Transcript) -> list[ChartSection]:
    """The sheet's sections, or else parts found by repetition. None without a steady beat or without chords.

    A pickup is a short bar, in a section of its own that has no name.
    """
    bars = bars_of(result)
    if not bars:
        return []
    assert result.beats and result.beats.metre
    pickup = bars[:1] if len(bars) > 1 and bars[0].beats < result.beats.metre else []
    bars = bars[len(pickup) :]
    starts = _sheet_starts(result, bars) if isinstance(result, SheetTranscript) else []
    starts = lettered(bars, starts or find_parts(bars))
    stops = [*(first for first, _ in starts[1:]), len(bars)]
    return [ChartSection("", (bar,)) for bar in pickup] + [
        ChartSection(name, tuple(bars[first:stop])) for (first, name), stop in zip(starts, stops, strict=True)
    ]


def _sheet_starts(result: SheetTranscript, bars: Sequence[Bar]) -> list[tuple[int, str]]:
    """Each section's first bar and name; nothing if the sheet has only one section."""
    lines = np.array([*(bar.start for bar in bars), bars[-1].end])
    starts: list[tuple[int, str]] = [(0, "")]
    for seconds, name in _sections(result):
        first = int(np.abs(lines - seconds).argmin())
        if first - starts[-1][0] < _SHORTEST_BARS:
            starts[-1] = (starts[-1][0], name)
        elif first <= len(bars) - _SHORTEST_BARS:
            starts.append((first, name))
    return _squared(starts, bars) if len(starts) > 1 or starts[0][1] else []


def _squared(starts: list[tuple[int, str]], bars: Sequence[Bar]) -> list[tuple[int, str]]:
    """Singers come in early or late, so a section may begin a bar away, if that makes whole phrases."""

    def cost(first: int, stop: int) -> float:
        length = stop - first
        return _LENGTH_COSTS[length % BARS_IN_LINE] if length >= _SHORTEST_BARS else np.inf

    paths = [
        (0.0, [0])
    ]  # for each place of the latest section: the least cost, and every section's first bar
    for wanted, _ in starts[1:]:
        paths = [
            min(
                (total + cost(path[-1], first) + _MOVE_COST * abs(first - wanted), [*path, first])
                for total, path in paths
            )
            for first in range(wanted - 1, min(wanted + 2, len(bars)))
        ]
    return list(zip(min(paths)[1], (name for _, name in starts), strict=True))


def _sections(result: SheetTranscript) -> list[tuple[float, str]]:
    """Each section's start in seconds, and its name."""
    if result.sections:
        return [(section.start, section.name) for section in result.sections]
    sections, current = [], None
    for segment in result:
        if segment.sheet_index is not None:
            section = result.sheet.chords[segment.sheet_index].section
            if section != current:
                sections.append((segment.start, result.sheet.sections[section].name))
            current = section
    return sections
