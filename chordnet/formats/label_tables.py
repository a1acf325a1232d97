"""Tables of timed labels: `.lab` files, Audacity labels, and the CSV of spreadsheets and Sonic Annotator.

A header names the columns. Without one, a row is some numbers and then a label, and the numbers show what
they are: each chord should stop where the next one starts.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, takewhile
from typing import NamedTuple

from chordnet.errors import ChordnetError
from chordnet.formats.repair import ROUNDING_SECONDS, Entry
from chordnet.formats.tables import find_separator, line_error, parse_seconds, split_cells
from chordnet.harmony.chords import NO_CHORD
from chordnet.harmony.notation import read_label

_HEADINGS = {
    "end": {"end", "stop", "offset", "to", "finish", "endtime"},
    "duration": {"duration", "dur", "length"},
    "start": {"start", "begin", "onset", "from", "time", "timestamp", "starttime"},
    "confidence": {"confidence"},
    "label": {"label", "chord", "chords", "harte", "shorthand"},
    "value": {"value"},  # the label, unless another column is
}
_USUAL_HEADING_ROWS = 2
_MOST_NUMBERS = 3  # a start, an end or a duration, and a value or a row number
_SAMPLE_ROWS = 200
_VOTING_ROWS = 5
# Audacity puts a label's frequency range after a backslash. #N/A and its like are a spreadsheet's errors.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)|%|//|\\")
_FILE_NAME = re.compile(r".*\.[A-Za-z]\w{1,3}|.*\.3gp")


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, place: int | None) -> str:
        return self.cells[place] if place is not None and place < len(self.cells) else ""


@dataclass(frozen=True)
class _Columns:
    """With neither `end` nor `duration`, rows are points in time."""

    start: int
    label: int
    end: int | None = None
    duration: int | None = None
    confidence: int | None = None
    seconds_per_unit: float = 1.0


def table_entries(text: str) -> list[Entry]:
    columns, rows = _layout(_rows(text.split("\n")))
    recordings = {row.cells[0] for row in rows if columns.start and _FILE_NAME.fullmatch(row.cells[0])}
    if len(recordings) > 1:
        raise ChordnetError(f"holds the labels of {len(recordings)} recordings; write a file for each")
    return [_entry(row, columns) for row in rows]


def holds_timed_labels(lines: Sequence[str], could_be_sheet: bool) -> bool:
    """Whether most of these lines are rows of such a table."""
    every_row = _rows(lines)
    try:
        columns, rows = _layout(every_row)
    except ChordnetError:
        return False
    timed = _readable_entries(rows, columns)
    are_points = all(entry.start == entry.end for entry in timed)
    if are_points and 2 * sum(bool(read_label(entry.text)) for entry in timed) < len(rows):
        return False  # bars, beats or sections
    if are_points and could_be_sheet:
        # Sheets number their bars and give their sections clock times, but not to a fraction of a second.
        precise = any(re.search(r"[.,]\d", row.cell(columns.start)) for row in rows)
        return len(timed) == len(rows) and (precise or read_label(timed[-1].text) == NO_CHORD)
    return 2 * len(timed) >= max(len(rows), len(every_row) - _USUAL_HEADING_ROWS)


def _rows(lines: Sequence[str]) -> list[_Row]:
    separator = find_separator(lines)
    rows = [_Row(n, list(_whole_labels(split_cells(line, separator)))) for n, line in enumerate(lines, 1)]
    return [row for row in rows if any(row.cells) and not _COMMENT.match(row.cells[0])]


def _whole_labels(cells: list[str]) -> Iterator[str]:
    """Rejoin labels such as `C:maj(9,11)` that were split for want of quotes."""
    opened = ""
    for cell in cells:
        cell = f"{opened.rstrip(',')},{cell}" if opened else cell
        is_open = re.match(r"[A-H]\S*\(", cell[:40]) and cell.count("(") > cell.count(")") and len(cell) < 40
        opened = cell if is_open else ""
        if not opened:
            yield cell
    if opened:
        yield opened


def _layout(rows: list[_Row]) -> tuple[_Columns, list[_Row]]:
    """The columns, and the rows below any titles and header."""
    for index, row in enumerate(rows):
        named = _named_columns(row.cells)
        # A title can hold the words of a header, but the rows below it do not follow them.
        if named and any(_fits(below, named) for below in rows[index + 1 : index + 4]):
            body = [below for below in rows[index + 1 :] if below.cells != row.cells]
            is_units_row = not any(read_label(c) or parse_seconds(c) is not None for c in body[0].cells)
            return named, body[is_units_row:]
        if _number_columns(row, rows[index + 1 : index + 2]):
            columns = _unnamed_columns(_usual_numbers(rows[index:]), rows[index : index + _SAMPLE_ROWS])
            first_start = parse_seconds(row.cell(columns.start))
            while index and _is_damaged_row(rows[index - 1], first_start):
                index -= 1  # so that it is reported, and not passed over as a title
            return columns, rows[index:]
    raise ChordnetError("the file holds no timed chords: rows of a start, an end and a label")


def _usual_numbers(rows: list[_Row]) -> range:
    """Where most of the first rows have their numbers. The very first may be the one that lacks a cell."""
    votes: list[range] = []
    for index, row in enumerate(rows[:_VOTING_ROWS]):
        with suppress(ChordnetError):
            votes += filter(None, [_number_columns(row, rows[index + 1 : index + 2])])
    return max(votes, key=lambda numbers: (votes.count(numbers), len(numbers)))


def _is_damaged_row(row: _Row, next_start: float | None) -> bool:
    """Whether a line above the table has a time and then a chord. "Prelude No. 1 C" has no such time."""
    return any(
        (time := parse_seconds(cell)) is not None
        and (time == next_start or not cell.isdecimal())
        and bool(read_label(following))
        for cell, following in pairwise(row.cells)
    )


def _named_columns(cells: list[str]) -> _Columns | None:
    places: dict[str, int] = {}
    in_milliseconds = False
    for place, cell in enumerate(cells):
        words = set(re.findall(r"[a-z]+", cell.lower()))
        if name := next((name for name, synonyms in _HEADINGS.items() if words & synonyms), None):
            places.setdefault(name, place)
            in_milliseconds |= "ms" in words
    if "value" in places:
        places.setdefault("label", places.pop("value"))
    if not {"start", "label"} <= places.keys():
        return None
    return _Columns(**places, seconds_per_unit=1e-3 if in_milliseconds else 1.0)


def _fits(row: _Row, columns: _Columns) -> bool:
    label = row.cell(columns.label)
    return parse_seconds(row.cell(columns.start)) is not None and bool(label) and parse_seconds(label) is None


def _number_columns(row: _Row, below: list[_Row]) -> range | None:
    """Where the numbers before the label stand; None for a row that is a title."""
    first = next(place for place, cell in enumerate(row.cells) if cell)
    is_like_next = bool(below) and len(below[0].cells) == len(row.cells)
    # Sonic Annotator names the recording in a cell of the first row, and leaves the cells below it empty.
    heads_empty_column = is_like_next and not below[0].cell(first) and parse_seconds(row.cells[first]) is None
    first += bool(heads_empty_column or _FILE_NAME.fullmatch(row.cells[first]))
    count = len(list(takewhile(lambda cell: parse_seconds(cell) is not None, row.cells[first:])))
    label = row.cell(first + count)
    if count > _MOST_NUMBERS or (count == _MOST_NUMBERS and not label):
        raise line_error(row.line, "more numbers than a start and an end; name the columns in a header")
    if count > 1 and label:
        return range(first, first + count)
    has_a_time = any(parse_seconds(row.cell(place)) is not None for place in (first, first + 1))
    if has_a_time and read_label(row.cell(first + 2)) and not read_label(label):
        return range(first, first + 2)  # a row with one bad time is not a title
    if count == 1 and read_label(label):
        return range(first, first + 1)
    # Nor is a row with an odd label or its only time bad, if it is otherwise like the next one.
    could_be_row = (count and len(row.cells) <= first + count + 1) or (
        is_like_next and read_label(row.cells[-1])
    )
    following = _number_columns(below[0], []) if below and could_be_row else None
    return following if following == range(first, first + max(count, 1)) else None


def _unnamed_columns(numbers: range, rows: list[_Row]) -> _Columns:
    """The reading of the numbers under which the intervals follow one another best."""
    points = _Columns(numbers.start, label=numbers.stop)
    if len(numbers) == 1:
        return points
    pairs = list(combinations(numbers, 2))
    readings = [replace(points, start=start, end=other) for start, other in pairs]
    if all(entry.start == entry.end for entry in _readable_entries(rows, readings[0])):
        return readings[0]  # Audacity writes a point's time twice
    readings += [replace(points, start=start, duration=other) for start, other in pairs]
    fits = {columns: _continuity(_readable_entries(rows, columns)) for columns in readings}
    best = max(fits, key=fits.__getitem__)
    if len(numbers) == _MOST_NUMBERS and fits[best] <= 0:
        raise line_error(rows[0].line, "more numbers than a start and an end; name the columns in a header")
    return best if fits[best] >= 0 else readings[0]


def _continuity(entries: list[Entry]) -> int:
    """The intervals that end where the next starts, less those that overlap it or have no length."""
    gaps = [following.start - entry.end for entry, following in pairwise(entries)]
    meeting = sum(abs(gap) <= ROUNDING_SECONDS for gap in gaps)
    return meeting - sum(gap < -ROUNDING_SECONDS for gap in gaps) - sum(e.end <= e.start for e in entries)


def _readable_entries(rows: list[_Row], columns: _Columns) -> list[Entry]:
    entries = []
    for row in rows:
        try:
            entries.append(_entry(row, columns))
        except ChordnetError:
            continue
    return entries


def _entry(row: _Row, columns: _Columns) -> Entry:
    def seconds(place: int) -> float:
        time = parse_seconds(cell := row.cell(place))
        if time is None:
            raise line_error(row.line, f"{cell[:40]!r} is not a time" if cell else "a time is missing")
        return time * columns.seconds_per_unit

    start = end = seconds(columns.start)
    if columns.end is not None:
        end = seconds(columns.end)
    elif columns.duration is not None:
        end += seconds(columns.duration)
    confidence = parse_seconds(row.cell(columns.confidence)) if columns.confidence is not None else None
    return Entry(start, end, _label_text(row, columns.label), confidence, row.line)


def _label_text(row: _Row, place: int) -> str:
    """A table that is separated by spaces splits a label such as `A minor` in two."""
    label, following = row.cell(place), row.cell(place + 1)
    is_split = following[:1].islower() and len(following) > 1 or following == "m"
    return f"{label} {following}" if is_split and read_label(f"{label} {following}") else label
