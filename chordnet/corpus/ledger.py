"""What has been aligned into a folder: one small record a track, and `alignment.csv` made from them all.

Separate records let a run resume, and let any number of shards share the folder with no lock.
"""

import csv
import io
import json
import os
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from chordnet.corpus.digests import joint_digest
from chordnet.corpus.files import ALIGNMENT_TABLE_STEM
from chordnet.formats.atomic import write_text
from chordnet.formats.cells import text_cell

RECORD_VERSION = 2


@dataclass(frozen=True)
class Record:
    """`output` is relative to the folder, or empty.

    `signature` changes with the inputs and settings. `content` names the inputs alone, if the result was
    kept.
    """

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
    content: str = ""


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
        self._known: dict[tuple[str, int, int], Record | None] = {}

    def exists(self) -> bool:
        return self._records.is_dir()

    def _path(self, track: str) -> Path:
        return self._records / f"{joint_digest([track])}.json"

    def result_path(self, track: str) -> Path:
        """Where the alignment itself is kept, as JSON, whatever format and key the output is in."""
        return self._records / "results" / self._path(track).name

    def put(self, record: Record) -> None:
        write_text(self._path(record.track), json.dumps({"version": RECORD_VERSION, **asdict(record)}))

    def get(self, track: str) -> Record | None:
        return _read(self._path(track))

    def records(self) -> list[Record]:
        """All of them, by track. A second call reads only those that have changed."""
        known, self._known = self._known, {}
        for entry in os.scandir(self._records) if self.exists() else ():
            if entry.name.endswith(".json"):
                with suppress(FileNotFoundError):
                    key = (entry.name, entry.inode(), entry.stat().st_mtime_ns)
                    self._known[key] = known[key] if key in known else _read(Path(entry.path))
        return sorted(filter(None, self._known.values()), key=lambda record: record.track)

    def write_table(self) -> list[Record]:
        """Two shards that finish together could replace a fuller table by an older one.

        So each leaves a mark, and writes again if another's has replaced it. Shards that are still at work
        cause no repeat: they will write the table when they finish.
        """
        marker, mark, seen = self._records / "last-table", uuid.uuid4().hex, None
        write_text(marker, mark)
        while mark != seen:
            records, text = self.records(), io.StringIO()
            rows = ([_cell(getattr(record, column)) for column in _COLUMNS] for record in records)
            csv.writer(text, lineterminator="\n").writerows([_COLUMNS, *rows])
            write_text(self.table, text.getvalue())
            seen, mark = mark, marker.read_text()
        return records


def _read(path: Path) -> Record | None:
    """None for a record that is missing, damaged or newer, whose track is then aligned again."""
    try:
        values = json.loads(path.read_bytes())
        return Record(**values) if values.pop("version") in range(1, RECORD_VERSION + 1) else None
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return None


def _cell(value: object) -> object:
    return (
        text_cell(value) if isinstance(value, str) else f"{value:.4f}" if isinstance(value, float) else value
    )
