"""A chart as plain text, four bars to a line, in a form that `chordnet.sheets` reads back."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chordnet.harmony.symbols import chord_symbol
from chordnet.output.bars import Bar, changes_of
from chordnet.output.chart import BARS_IN_LINE, chart_sections
from chordnet.output.wording import title_of
from chordnet.transcript import Transcript

VERSION = 1
_LONGEST_REPEAT = 16  # bars
_MOST_PLAYS = 16
_NARROWEST_CELL = 8
_NOT_MARKUP = str.maketrans("[]{}|", "()()/")


class _Line(NamedTuple):
    cells: list[str]
    opens_repeat: bool = False
    plays: int = 1  # of the repeat that ends here


def format_chart(result: Transcript) -> str:
    metre = result.beats.metre if result.beats else None
    sections = [(each.name, list(_lines(each.bars, metre))) for each in chart_sections(result)]
    text = [f"{name}: {_plain(value)}" for name, value in _header(result).items() if value]
    if not sections:
        symbols = [chord_symbol(result[index].label) for index in changes_of(result)] or ["N.C."]
        text += ["", "# No steady beat, so no bars." if not metre else "# No chords."]
        text += ["".join(f"{symbol:{_NARROWEST_CELL}} " for symbol in row).rstrip() for row in _rows(symbols)]
    cells = [line.cells for _, lines in sections for line in lines]
    widths = [
        max([_NARROWEST_CELL, *(len(row[column]) for row in cells if column < len(row))])
        for column in range(BARS_IN_LINE)
    ]
    for name, lines in sections:
        text += ["", f"[{_plain(name)}]"] if name else [""]
        text += [_drawn(line, widths) for line in lines]
    return "\n".join([*text, "", f"# chordnet chart {VERSION}"]) + "\n"


def _header(result: Transcript) -> dict[str, str]:
    key, beats = result.key, result.beats
    return {
        "Title": title_of(result),
        "Artist": result.artist,
        "Key": key.tonic_name + ("m" if key.mode == "minor" else "") if key else "",
        "Capo": str(result.capo or ""),
        "Tempo": f"{beats.tempo:.0f}" if beats and beats.tempo else "",
        "Time": f"{beats.metre}/4" if beats and beats.metre else "",
    }


def _lines(bars: Sequence[Bar], metre: int | None) -> Iterator[_Line]:
    """Lines that are played again at once are written once, between repeat signs."""
    cells = [_cell(bar, metre) for bar in bars]
    first = 0
    while first < len(cells):
        lengths = range(BARS_IN_LINE, _LONGEST_REPEAT + 1, BARS_IN_LINE)
        length = max(lengths, key=lambda each: each * (_plays(cells, first, each) - 1))
        plays, rows = _plays(cells, first, length), _rows(cells[first : first + length])
        for number, row in enumerate(rows, 1):
            yield _Line(row, plays > 1 and number == 1, plays if number == len(rows) else 1)
        first += length * plays


def _plays(cells: list[str], first: int, length: int) -> int:
    passage, plays = cells[first : first + length], 1
    while plays < _MOST_PLAYS and cells[first + plays * length : first + (plays + 1) * length] == passage:
        plays += 1
    return plays


def _rows(cells: list[str]) -> list[list[str]]:
    return [cells[first : first + BARS_IN_LINE] for first in range(0, len(cells), BARS_IN_LINE)]


def _cell(bar: Bar, metre: int | None) -> str:
    """One chord fills its bar. Otherwise each beat is a chord, or a dot that holds the last one."""
    parts = max(float(chord.offset).as_integer_ratio()[1] for chord in bar.chords)
    slots = ["."] * (bar.beats * parts if len(bar.chords) > 1 else 1)
    for chord in bar.chords:
        slots[round(chord.offset * parts)] = chord_symbol(chord.label)
    return " ".join(slots if bar.beats == metre else [f"({bar.beats}/4)", *slots])


def _drawn(line: _Line, widths: list[int]) -> str:
    bars = " | ".join(cell.ljust(width) for cell, width in zip(line.cells, widths, strict=False))
    ending = "  |" if len(line.cells) == BARS_IN_LINE else " |"
    if line.plays > 1:
        ending = " :|" if line.plays == 2 else f" :| x{line.plays}"
    return ("|: " if line.opens_repeat else "|  ") + bars + ending


def _plain(text: str) -> str:
    return " ".join(text.split()).translate(_NOT_MARKUP)
