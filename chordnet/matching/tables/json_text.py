"""JSON and JSON Lines of any size.

The streaming parsers that exist refuse the `NaN` that Python's scrapers write. So the standard parser reads
each value that fits in a window of the text, and this module steps into the lists and objects that do not.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import TextIO

from chordnet.errors import ChordnetError
from chordnet.matching.tables.nesting import holds_sheet, rows_in, under_key
from chordnet.matching.tables.table import PARENT, Row

WINDOW = 16_000_000  # characters
_LONGEST_STRING = 100_000_000  # past this, a quote was probably never closed
_DECODER = json.JSONDecoder(strict=False)  # line ends may stand in strings
_BETWEEN_VALUES = re.compile(r"(?:[\s,:\ufeff]++|(?://|#|```).*+)*+")  # with comments and Markdown's fences


def json_rows(file: TextIO, start: str, warn: Callable[[str], None]) -> Iterator[Row]:
    """`start` is the beginning of the file's text. A damaged file gives the rows before the damage."""
    lines = [line.strip() for line in start.split("\n", 50)[:50] if line.strip()]
    if len(lines) > 1 and 2 * sum(line.startswith("{") and line.endswith("}") for line in lines) >= len(
        lines
    ):
        yield from _line_rows(file, warn)
        return
    stream, count = _Stream(file), 0
    try:
        while stream.next_character():
            for row in stream.rows({}):
                count += 1
                yield row
    except (ValueError, RecursionError):
        if not count:
            raise ChordnetError("not valid JSON") from None
        warn(f"cut off or damaged after row {count:,}; the rest is left out")


def _line_rows(file: TextIO, warn: Callable[[str], None]) -> Iterator[Row]:
    damaged = []
    for number, line in enumerate(file, 1):
        if text := line.strip().strip("\ufeff[],"):
            try:
                yield from rows_in(_DECODER.decode(text), {})
            except (ValueError, RecursionError):
                damaged += [] if _BETWEEN_VALUES.fullmatch(text) else [number]
    if damaged:
        warn(f"line {damaged[0]}: not valid JSON, so left out ({len(damaged):,} in all)")


class _Stream:
    def __init__(self, file: TextIO) -> None:
        self._file, self._text, self._at, self._ended = file, "", 0, False

    def _read_more(self) -> None:
        more = self._file.read(WINDOW)
        self._text, self._at, self._ended = self._text[self._at :] + more, 0, not more

    def next_character(self) -> str:
        """The first of the next value or closing bracket; empty at the end of the file."""
        while True:
            between = _BETWEEN_VALUES.match(self._text, self._at)
            self._at = between.end() if between else self._at
            if self._ended or len(self._text) - self._at >= WINDOW:
                return self._text[self._at : self._at + 1]
            self._read_more()

    def _value(self) -> object:
        """Raises ValueError, and stays in place, for a damaged value or a container past the window."""
        is_string = self.next_character() == '"'
        while True:
            try:
                value, self._at = _DECODER.raw_decode(self._text, self._at)
                return value
            except ValueError:
                if self._ended or not is_string or len(self._text) > _LONGEST_STRING:
                    raise
                self._read_more()

    def rows(self, inherited: Row) -> Iterator[Row]:
        """Those of the next value."""
        opening = self.next_character()
        try:
            value = self._value()
        except ValueError:
            if opening not in ("[", "{"):
                raise
            self._at += 1
            yield from self._items(inherited) if opening == "[" else self._members(inherited)
            self._at += 1
        else:
            yield from rows_in(value, inherited)

    def _items(self, inherited: Row) -> Iterator[Row]:
        while self.next_character() != "]":
            yield from self.rows(inherited)

    def _members(self, inherited: Row) -> Iterator[Row]:
        while self.next_character() != "}":
            key = str(self._value())
            if self.next_character() in ("[", "{"):
                yield from self.rows(under_key(key, inherited))
            elif not holds_sheet(value := self._value()):
                inherited = inherited | {PARENT + key: value}
            else:
                yield from rows_in(value, under_key(key, inherited))
