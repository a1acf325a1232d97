"""What every kind of table is read into."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

Row = dict[str, object]  # cells by column. A nested value's column is dotted: `song.title`.

PARENT = "parent."  # before the cells that a row takes from the JSON object around its list
KEY_COLUMNS = ("(key)", "(outer key)")  # the JSON keys under which a row stands, where they are data


class Table(NamedTuple):
    name: str  # within its file; empty unless a file can hold several
    rows: Callable[[], Iterator[Row]]  # each call reads from the start, a few rows at a time
