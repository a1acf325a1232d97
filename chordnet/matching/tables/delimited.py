"""CSV as spreadsheets, pandas and databases save it."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, TextIO

from chordnet.matching.cells import looks_like_sheet
from chordnet.matching.headers import names_a_role
from chordnet.matching.tables.table import Row

_LONGEST_CELL = 50_000_000  # characters; a quote that is never closed must not fill the memory
_HEADER_ROWS = 20  # a title or notes may stand above the header
_LONGEST_HEADER = 100  # characters in a column's name
# The usual comes first, and wins a tie. Databases escape quotes with a backslash, or do not quote.
_DIALECTS: list[dict[str, Any]] = [
    {"delimiter": delimiter, "skipinitialspace": True, **quoting}
    for quoting in ({}, {"escapechar": "\\"}, {"quoting": csv.QUOTE_NONE})
    for delimiter in "\t;,|"
]


def delimited_rows(file: TextIO, start: str, warn: Callable[[str], None]) -> Iterator[Row]:
    """`start` is the beginning of the file's text. With no header, columns are called 1, 2 and so on."""
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    dialect = max(_DIALECTS, key=lambda each: _regularity(start, each))
    records = _records(file, dialect, warn)
    top = list(islice(records, _HEADER_ROWS))
    header = _header_index(top)
    columns = _distinct(top[header] if header >= 0 else [""] * max(map(len, top), default=0))
    overfull = 0
    for cells in chain(top[header + 1 :], records):
        overfull += any(cells[len(columns) :])
        yield dict(zip(columns, cells, strict=False))
    if overfull:
        warn(f"{overfull:,} rows have more cells than columns, and may be misread; check their quotes")


def _records(
    lines: Iterable[str], dialect: dict[str, Any], warn: Callable[[str], None]
) -> Iterator[list[str]]:
    reader = csv.reader((line.lstrip("\ufeff") for line in lines), **dialect)
    while True:
        try:
            yield from (cells for cells in reader if any(map(str.strip, cells)))
            return
        except csv.Error as error:
            warn(f"line {reader.line_num}: left out, {error}")


def _regularity(start: str, dialect: dict[str, Any]) -> float:
    """The share of the text in rows of the header's width, plus 1; with no header, of the commonest width.

    The wrong separator does not see the quotes, and so breaks each sheet into lines of many widths.
    """
    records = list(_records(io.StringIO(start, newline=None), dialect, lambda _: None))
    records, sizes = records[:-1] or records, Counter[int]()  # the last may be cut
    for cells in records:
        sizes[len(cells)] += sum(map(len, cells))
    named = [len(cells) for cells in records[:_HEADER_ROWS] if _names(cells) > 1]
    width = max(named or sizes, key=sizes.__getitem__, default=1)
    if width == 1:  # any separator that is absent gives this
        return 0.0
    return round(sizes[width] / sizes.total(), 1) + bool(named)


def _names(cells: list[str]) -> int:
    return sum(map(names_a_role, cells)) if _could_be_header(cells) else 0


def _could_be_header(cells: list[str]) -> bool:
    return all(len(cell) <= _LONGEST_HEADER and not looks_like_sheet(cell) for cell in cells)


def _header_index(top: list[list[str]]) -> int:
    """The row that names most columns, or else the fullest above the first sheet; -1 for none."""
    if max(map(_names, top), default=0) > 1:
        return max(range(len(top)), key=lambda index: (_names(top[index]), sum(map(bool, top[index]))))
    above = next((index for index, cells in enumerate(top) if not _could_be_header(cells)), len(top))
    first_sheet = top[above] if above < len(top) else []
    full = [index for index in range(above) if 2 * sum(map(bool, top[index])) > sum(map(bool, first_sheet))]
    return max(full, key=lambda index: (_names(top[index]), sum(map(bool, top[index]))), default=-1)


def _distinct(header: list[str]) -> list[str]:
    columns: list[str] = []
    for number, cell in enumerate(header, 1):
        name = " ".join(cell.split()) or str(number)
        columns.append(f"{name} {number}" if name in columns else name)
    return columns
