"""Parquet, through the optional pyarrow."""

from collections.abc import Iterator
from pathlib import Path

from chordnet.errors import ChordnetError
from chordnet.matching.tables.nesting import rows_in
from chordnet.matching.tables.table import Row

_BATCH_ROWS = 1000
_BUFFER_BYTES = 1_000_000  # without a buffer, a whole row group is read at once


def parquet_rows(path: Path) -> Iterator[Row]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise ChordnetError("reading Parquet needs pyarrow; run `pip install pyarrow`") from None
    try:
        with path.open("rb") as file:
            table = pyarrow.parquet.ParquetFile(file, buffer_size=_BUFFER_BYTES, pre_buffer=False)
            for batch in table.iter_batches(_BATCH_ROWS, use_threads=False):
                for record in batch.to_pylist():
                    yield from rows_in(record, {})
    except pyarrow.ArrowException:
        raise ChordnetError("the Parquet file is cut off or damaged") from None
