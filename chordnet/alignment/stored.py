"""A whole alignment as bytes, from which every format can be written without aligning again.

It is a NumPy archive of `chroma`, if there is any, and `document`, which holds the rest as JSON in UTF-8.
"""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from chordnet.errors import ChordnetError
from chordnet.harmony.timeline import Segment
from chordnet.results import Alignment
from chordnet.rhythm.beats import Beats
from chordnet.sheets.sheet import Sheet
from chordnet.transcript import TimedLine, TimedSection

if TYPE_CHECKING:
    from pydantic import TypeAdapter

VERSION = 1
SUFFIX = ".npz"


@dataclass(frozen=True)
class _Document:
    """The attributes of an `Alignment`, but for its chroma and its paths."""

    segments: tuple[Segment, ...]
    sheet: Sheet
    confidence: float
    accuracy: float
    transpose: int
    reason: str
    note: str
    lines: tuple[TimedLine, ...]
    sections: tuple[TimedSection, ...]
    beats: Beats | None
    title: str
    artist: str
    shift: int
    capo: int
    frame_seconds: float


@cache
def _schema() -> "TypeAdapter[_Document]":
    from pydantic import TypeAdapter

    return TypeAdapter(_Document)


def dump_alignment(result: Alignment) -> bytes:
    values = {field.name: getattr(result, field.name) for field in fields(_Document)}
    values["sheet"] = replace(result.sheet, path=None, other_readings=())
    document = {"version": VERSION, **_schema().dump_python(_Document(**values), warnings=False)}
    text = json.dumps(document, default=lambda number: number.item())  # NumPy's numbers
    arrays = {"document": np.frombuffer(text.encode(), np.uint8)}
    if result.chroma is not None:
        arrays["chroma"] = result.chroma
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, array in arrays.items():
            member = io.BytesIO()
            np.save(member, array)
            # Unlike `np.savez`, this writes no date, so the same result gives the same bytes.
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def load_alignment(content: bytes, source: Path | None = None, sheet_path: Path | None = None) -> Alignment:
    """No paths are stored, since files move. `source` is the recording's, which the page plays."""
    try:
        with np.load(io.BytesIO(content)) as archive:
            values, chroma = json.loads(archive["document"].tobytes()), archive.get("chroma")
        version = values.pop("version")
        document = _schema().validate_python(values) if version == VERSION else None
    except (ValueError, KeyError, TypeError, OSError, EOFError, zipfile.BadZipFile, zlib.error):
        raise ChordnetError("damaged: not a stored alignment") from None
    if document is None:
        raise ChordnetError(f"a stored alignment of version {version}; this release reads version {VERSION}")
    result = Alignment((), sheet=document.sheet, confidence=0, accuracy=0, transpose=0, source=source)
    vars(result).update(vars(document), sheet=replace(document.sheet, path=sheet_path), chroma=chroma)
    return result
