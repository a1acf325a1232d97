"""What has been aligned into a folder: one small record a track, and `alignment.csv` made from them all.

Separate records let a run resume, and let any number of shards share the folder with no lock.
"""

import csv
import hashlib
import io
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from chordnet.corpus.files import ALIGNMENT_TABLE_STEM
from chordnet.formats.atomic import write_text
from chordnet.formats.cells import text_cell

RECORD_VERSION = 1


@dataclass(frozen=True)
class Record:
    """`signature` changes with the inputs and settings. `output` is relative to the folder, or empty."""

    track: str
    status: str
    confidence: float | None = None
    transpose: int | None = None
    accuracy: float | None = None
    covered: float | None = None
    duration: float = 0.0
    sheet: str = ""
    reason: str = ""
    output: str = ""
    signature: str = ""


_COLUMNS = (
    "track",
    "status",
    "confidence",
    "transpose",
    "accuracy",
    "covered",
    "duration",
    "sheet",
    "reason",
)


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.table, self._records = folder / f"{ALIGNMENT_TABLE_STEM}.csv", folder / ".alignment"

    def _path(self, track: str) -> Path:
        return self._records / f"{hashlib.sha256(track.encode(errors='surrogatepass')).hexdigest()[:32]}.json"

    def put(self, record: Record) -> None:
        write_text(self._path(record.track), json.dumps({"version": RECORD_VERSION, **asdict(record)}))

    def get(self, track: str) -> Record | None:
        return _read(self._path(track))

    def records(self) -> list[Record]:
        found = (_read(path) for path in self._records.glob("*.json"))
        return sorted((record for record in found if record), key=lambda record: record.track)

    def write_table(self) -> list[Record]:
        """Written again if another shard added records meanwhile, so that the last table is complete."""
        records, written = self.records(), None
        while records != written:
            text = io.StringIO()
            rows = ([_cell(getattr(record, column)) for column in _COLUMNS] for record in records)
            csv.writer(text, lineterminator="\n").writerows([_COLUMNS, *rows])
            write_text(self.table, text.getvalue())
            written, records = records, self.records()
        return records


def _read(path: Path) -> Record | None:
    """None for a record that is missing, damaged or newer, whose track is then aligned again."""
    try:
        values = json.loads(path.read_bytes())
        return Record(**values) if values.pop("version") == RECORD_VERSION else None
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return None


def _cell(value: object) -> object:
    return (
        text_cell(value) if isinstance(value, str) else f"{value:.4f}" if isinstance(value, float) else value
    )
