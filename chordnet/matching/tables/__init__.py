"""Tables with a sheet in each row, read as streams: CSV, JSON, JSON Lines, SQLite and Parquet."""

import codecs
import gzip
import io
import logging
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, cast

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.text import encoding_of
from chordnet.matching.tables.delimited import delimited_rows
from chordnet.matching.tables.json_text import json_rows
from chordnet.matching.tables.parquet import parquet_rows
from chordnet.matching.tables.sqlite import sqlite_tables
from chordnet.matching.tables.table import Row, Table

logger = logging.getLogger(__name__)

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson", ".jl")
_SUFFIXES = (".csv", ".tsv", *_JSON_SUFFIXES, ".db", ".db3", ".sqlite", ".sqlite3", ".parquet", ".pq")
_SAMPLE_BYTES = 1_000_000
_MOST_STRAY_ZEROS = 0.01  # of the bytes; UTF-16 has far more
_GZIP = b"\x1f\x8b"
_REFUSED = {
    b"PK\x03\x04": "a workbook or a ZIP archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as CSV",
    b"%PDF": "a PDF, not a table; give a folder with a file for each song",
}

# A table that is UTF-8 at its start may have rows that were pasted in from Windows.
codecs.register_error(
    "chordnet-cp1252",
    lambda error: (
        (error.object[error.start : error.end].decode("cp1252", "replace"), error.end)
        if isinstance(error, UnicodeDecodeError)
        else ("?", 0)
    ),
)


def is_table_path(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(_SUFFIXES)


def open_tables(path: Path, name: str | None = None) -> list[Table]:
    """The tables in a file, whose content tells its kind. `name` chooses one of an SQLite file's."""
    with blaming(path):
        with path.open("rb") as file:
            start = file.read(16)
        if start.startswith(b"SQLite format 3"):
            return sqlite_tables(path, name)
        if start.startswith(b"PAR1"):
            return [Table("", partial(parquet_rows, path))]
        for mark, what in _REFUSED.items():
            if start.startswith(mark):
                raise ChordnetError(f"is {what}")
        return [Table("", partial(_text_rows, path, start.startswith(_GZIP)))]


def _text_rows(path: Path, is_compressed: bool) -> Iterator[Row]:
    with cast(IO[bytes], gzip.open(path) if is_compressed else path.open("rb")) as file:
        try:
            sample = file.read(_SAMPLE_BYTES)
            file.seek(0)
            has_stray_zeros = sample.count(0) < len(sample) * _MOST_STRAY_ZEROS
            encoding = encoding_of(sample.replace(b"\0", b"") if has_stray_zeros else sample)
            start = sample.decode(encoding, "replace").lstrip("\ufeff")
            text = io.TextIOWrapper(file, encoding, "chordnet-cp1252")
            is_json = path.name.lower().removesuffix(".gz").endswith(_JSON_SUFFIXES)
            is_json |= "".join(start[:100].split()).startswith(('{"', "[{", "[["))
            read = json_rows if is_json else delimited_rows
            yield from read(text, start, lambda problem: logger.warning("%s: %s", path, problem))
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise ChordnetError("the compressed file is cut off or damaged") from None
