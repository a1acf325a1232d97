"""The rows of a manifest, from JSON Lines or from a table as any spreadsheet saves it."""

import csv
import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chordnet.errors import ChordnetError

COLUMNS = ("audio", "chords", "split", "group", "lyrics", "dialect")
_SEPARATORS = ",;\t|"
_HEADER_ROWS = 20  # a title or notes may stand above the header
_END = "\uffff"  # a last line, which a quote that is never closed would swallow


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # by column name, in lower case


class Header(NamedTuple):
    above: int  # lines before it
    separator: str
    columns: list[str]


def manifest_rows(text: str, is_json: bool = False) -> list[Row]:
    """Those that are not empty, with only the cells of `COLUMNS`."""
    lines = text.split("\n")
    rows = _json_rows(lines) if is_json or text.lstrip().startswith("{") else _table_rows(lines)
    return [row for row in rows if any(row.cells.values())]


def _column(name: str) -> str:
    return name.strip().strip("\"'*#").strip().casefold()


def find_header(lines: Sequence[str]) -> Header | None:
    """The line that names the most columns, `audio` among them. A title may be that one word too."""
    candidates = [
        Header(above, separator, [_column(name) for name in line.split(separator)])
        for above, line in enumerate(lines[:_HEADER_ROWS])
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True)
    ]
    with_audio = (each for each in candidates if "audio" in each.columns)
    return max(with_audio, key=lambda each: len(set(COLUMNS) & set(each.columns)), default=None)


def _table_rows(lines: Sequence[str]) -> Iterator[Row]:
    if not (header := find_header(lines)):
        raise ChordnetError("a list needs a header with the columns audio and chords")
    source = (f"{line}\n" for line in (*lines[header.above :], _END))
    reader, line = csv.reader(source, delimiter=header.separator, skipinitialspace=True), header.above + 1
    try:
        columns = [_column(name) for name in next(reader)]
        if twice := [name for name in COLUMNS if columns.count(name) > 1]:
            raise ChordnetError(f"line {line}: two columns are called {twice[0]}")
        while (line := header.above + reader.line_num + 1) <= len(lines):
            cells = [cell.strip() for cell in next(reader)]
            if cells and cells[-1].endswith(_END):
                raise ChordnetError(f"line {line}: a quote is never closed")
            is_comment = bool(cells) and cells[0].startswith("#") and not _names_files(cells)
            if is_comment or list(map(_column, cells)) == columns:  # lists that were joined repeat the header
                continue
            if any(cells[len(columns) :]):
                cause = f"more cells than columns; put quotes around a name with {header.separator!r} in it"
                raise ChordnetError(f"line {line}: {cause}")
            row = dict(zip(columns, cells, strict=False))
            yield Row(line, {name: row.get(name, "") for name in COLUMNS if name in columns})
    except csv.Error as error:
        raise ChordnetError(f"line {line}: {error}") from None


def _names_files(cells: Sequence[str]) -> bool:
    """A song may be called "#9 Dream", but a comment has a space after its sign, or no further cell."""
    return not cells[0].startswith("# ") and (any(cells[1:]) or "." in cells[0][-5:])


def _json_rows(lines: Sequence[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.lstrip().startswith(("#", "//")):
            continue
        try:
            values = {_column(key): value for key, value in json.loads(line).items()}
        except (ValueError, AttributeError, RecursionError):
            raise ChordnetError(f"line {number}: not a JSON object; each line must hold one") from None
        cells = {name: _text(values[name]) for name in COLUMNS if name in values}
        sheets = values.get("chords")
        if isinstance(sheets, list):  # a song with several
            yield from (Row(number, cells | {"chords": _text(each)}) for each in sheets or [""])
        else:
            yield Row(number, cells)


def _text(value: object) -> str:
    """pandas writes a missing value as null or NaN."""
    return "" if value is None or value != value else str(value).strip()
