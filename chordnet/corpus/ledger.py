"""What has been aligned into a folder: one small record a track, and `alignment.csv` made from them all.

Separate records let a run resume, and let any number of shards share the folder with no lock. A record is
stored as the notes of its track's receipt. Versions 1 and 2 stood alone, and are still read.
"""

import csv
import io
import json
import os
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from chordnet.alignment.stored import SUFFIX as WHOLE_RESULT_SUFFIX
from chordnet.corpus.files import ALIGNMENT_TABLE_STEM
from chordnet.errors import ChordnetError
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import write_text
from chordnet.formats.cells import text_cell
from chordnet.formats.receipts import Receipt, joint_digest, read_receipt, write_receipt
from chordnet.parallel import attempt

RECORD_VERSION = 3
_MAX_FIGURE = 1e9  # keeps out NaN and infinity


@dataclass(frozen=True)
class Record:
    """A track's row of `alignment.csv`, and what is needed to take its alignment up again.

    Attributes:
        output: The file in the first format that was asked for, relative to the folder; or empty.
        signature: How versions 1 and 2 told that a track was done.
        content: The `content_key` of the recording and sheets, if the result was kept.
        made_with: The model and the settings, by name. Empty before version 3.
        inputs: A digest of the content and of those settings.
        style: A digest of the settings that change only the outputs.
        sheet_digest: That of the sheet which was used.
        outdated: Outputs in other formats that are left from an earlier alignment.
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
    note: str = ""
    made_with: dict[str, str] = field(default_factory=dict)
    inputs: str = ""
    style: str = ""
    sheet_digest: str = ""
    outdated: list[str] = field(default_factory=list)

    @property
    def origin(self) -> str:
        """What made it, in words, such as "the model default (1f3a9c02), --method vmf, --strict"."""
        if not (made := self.made_with):
            return "an earlier release, which recorded neither the model nor the settings"
        parts = [
            " ".join(filter(None, ["the model", made.get("model"), f"({made.get('fingerprint', '')[:8]})"])),
            f"--method {made.get('method')}",
            "--strict" if made.get("strict") == "yes" else "",
            "--chords sheet" if made.get("chords") == "sheet" else "",
            f"--lyrics-model {made['lyrics']}" if "lyrics" in made else "",
            f"--dialect {made['dialect']}" if "dialect" in made else "",
            "--beats" if "beats" in made else "",
        ]
        return ", ".join(filter(None, parts))

    def as_notes(self) -> dict[str, Any]:
        numbers = {"transpose": None if self.transpose is None else int(self.transpose)}  # not NumPy's
        return {"version": RECORD_VERSION, **asdict(self), **numbers}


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
    "note",
)
# What JSON may hold for each field. Any other is text.
_NUMBER = (float, int)
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("confidence", "transpose", "accuracy", "covered"), (*_NUMBER, type(None))),
    "duration": _NUMBER,
    "made_with": (dict,),
    "outdated": (list,),
}


def kept_beside(manifest: Path) -> Path:
    """The folder in which `chordnet match` keeps the alignments that it made for its manifest."""
    return manifest.parent / ".matched"


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.table, self._records = folder / f"{ALIGNMENT_TABLE_STEM}.csv", folder / ".alignment"
        self._known: dict[tuple[str, int, int], Record | None] = {}

    def exists(self) -> bool:
        return self._records.is_dir()

    def record_path(self, track: str) -> Path:
        return self._records / f"{joint_digest([track])}.json"

    def result_path(self, track: str) -> Path:
        """Where the alignment itself is kept, as JSON, whatever format and key the output is in."""
        return self._records / "results" / self.record_path(track).name

    def whole_result_path(self, track: str) -> Path:
        """Where it is kept with its sheet and chroma, from which any format can be written."""
        return self.result_path(track).with_suffix(WHOLE_RESULT_SUFFIX)

    def vouches_for(self, record: Record, path: Path) -> bool:
        """Whether `path` was written for this record, and is still as it was written."""
        receipt = read_receipt(self.record_path(record.track))
        return receipt is not None and record_in(receipt) == record and receipt.vouches_for(path)

    def kept_result(self, record: Record) -> Path | None:
        """The record's `result_path`, or None if none was kept or it is damaged."""
        path = self.result_path(record.track)
        if not record.content:
            return None
        if record.made_with:
            return path if self.vouches_for(record, path) else None
        return None if isinstance(attempt(read_timeline, path), ChordnetError) else path  # version 2

    def put(self, record: Record) -> None:
        """A record that vouches for no work, as a failure's. The files written earlier stay known as ours."""
        path = self.record_path(record.track)
        earlier = read_receipt(path)
        write_receipt(path, Receipt("", [], earlier.outputs if earlier else {}, record.as_notes()))

    def get(self, track: str) -> Record | None:
        return _read(self.record_path(track))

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


def record_in(receipt: Receipt) -> Record | None:
    return _record(receipt.notes)


def _read(path: Path) -> Record | None:
    try:
        stored = json.loads(path.read_bytes())
        return _record(stored.get("notes", stored))
    except (OSError, ValueError, AttributeError, RecursionError):
        return None


def _record(stored: Any) -> Record | None:
    """None for a record that is damaged or newer, whose track is then aligned again."""
    try:
        values = {**stored}
        if values.pop("version") not in range(1, RECORD_VERSION + 1):
            return None
        record = Record(**values)
    except (TypeError, KeyError):
        return None
    if not all(type(value) in _TYPES.get(name, (str,)) for name, value in values.items()):
        return None
    texts = [record.track, record.output, *record.outdated, *record.made_with.values()]
    figures = [record.confidence, record.transpose, record.accuracy, record.covered, record.duration]
    is_sound = (
        all(isinstance(text, str) and "\0" not in text for text in texts)
        and all(figure is None or abs(figure) < _MAX_FIGURE for figure in figures)
        and record.status in ("ok", "rejected", "failed")
        and (record.status != "rejected" or record.confidence is not None)
    )
    return record if is_sound else None


def _cell(value: object) -> object:
    return (
        text_cell(value) if isinstance(value, str) else f"{value:.4f}" if isinstance(value, float) else value
    )
