"""Timed chords from any of the files that hold them. The content decides the format, not the suffix."""

import json
import math
import re
from pathlib import Path
from typing import Any

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.lab import MAX_LABEL_BYTES, holds_timed_labels, read_lab
from chordnet.formats.repair import Respell, harte_label, repaired_timeline
from chordnet.formats.text import first_lines, read_text
from chordnet.harmony.timeline import Segment, Timeline

TIMELINE_SUFFIXES = frozenset({".lab", ".jams", ".json", ".csv", ".tsv", ".txt"})

JSON_FORMAT, JSON_VERSION = "chordnet.chords", 1
_JAMS_NAMESPACES = ("chord", "chord_harte")


def read_timeline(path: Path, respell: Respell | None = None) -> Timeline:
    """Read `.lab`, CSV, Audacity labels, JAMS or our JSON.

    A label that is not Harte's is an error, unless `respell` gives one for it.
    """
    if not _is_json(first_lines(path)):
        return read_lab(path, respell)
    with blaming(path):
        try:
            document = json.loads(read_text(path, MAX_LABEL_BYTES), parse_int=float)
        except json.JSONDecodeError as error:
            raise ChordnetError(f"line {error.lineno}: damaged or cut-off JSON") from None
        except RecursionError:
            raise ChordnetError("JSON nested too deeply") from None
        try:
            entries = _our_entries(document) if "format" in document else _jams_entries(document)
        except (KeyError, TypeError, AttributeError):
            raise ChordnetError("neither JAMS nor chordnet's JSON, or a field is missing") from None
        return repaired_timeline([_segment(*entry, respell) for entry in entries], path)


def is_timeline(path: Path) -> bool:
    """Whether the file opens like timed labels, and not like a sheet, a sequence or a chroma table."""
    lines = first_lines(path)
    if _is_json(lines):
        signs = (f'"{JSON_FORMAT}"', '"annotations"', '"file_metadata"')
        return any(sign in line for line in lines for sign in signs)
    return holds_timed_labels(lines)


def _is_json(lines: list[str]) -> bool:
    return re.match(r'\s*\{\s*"', "".join(lines)) is not None


def _our_entries(document: dict[str, Any]) -> list[tuple[Any, Any, Any, Any]]:
    if document["format"] != JSON_FORMAT:
        raise ChordnetError("neither JAMS nor chordnet's JSON")
    if document["version"] != JSON_VERSION:
        raise ChordnetError(f"not version {JSON_VERSION} of the format; a newer chordnet may read it")
    return [(s["start"], s["end"], s["label"], s.get("confidence")) for s in document["segments"]]


def _jams_entries(document: dict[str, Any]) -> list[tuple[Any, Any, Any, Any]]:
    """The first chord annotation that has any data."""
    for annotation in document["annotations"]:
        if annotation["namespace"] in _JAMS_NAMESPACES and (data := annotation["data"]):
            if isinstance(data, dict):  # the dense layout: one list for each field
                data = [dict(zip(data, row, strict=False)) for row in zip(*data.values(), strict=False)]
            return [(o["time"], o["time"] + o["duration"], o["value"], o.get("confidence")) for o in data]
    raise ChordnetError("this JAMS file has no chord annotation")


def _segment(start: Any, end: Any, label: Any, confidence: Any, respell: Respell | None) -> Segment:
    if not (_is_number(start) and _is_number(end) and isinstance(label, str)):
        raise ChordnetError(f"a segment needs times in seconds and a label, not {(start, end, label)!r:.80}")
    return Segment(start, end, harte_label(label, respell), confidence if _is_number(confidence) else None)


def _is_number(value: Any) -> bool:
    return isinstance(value, float) and math.isfinite(value)
