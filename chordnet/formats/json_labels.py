"""Timed labels in JSON: JAMS, in its present and its early layout, and chordnet's own results."""

import json
import math
import re
from typing import Any

from chordnet.errors import ChordnetError
from chordnet.formats.repair import Entry

JSON_FORMAT, JSON_VERSION = "chordnet.chords", 1
_JAMS_NAMESPACES = ("chord", "chord_harte")
_EARLY_JAMS_KEYS = ("chord", "chords")
_TELLING_KEYS = (JSON_FORMAT, "annotations", "file_metadata", "annotation_metadata")


def is_json(text: str) -> bool:
    return re.match(r'\s*\{\s*"', text) is not None


def opens_like_labels(text: str) -> bool:
    """Whether the start of a JSON file has a key of these formats, and is not a config or a report."""
    early_jams = re.search(r'"(?:start|time)":\s*\{', text) and '"label"' in text
    return bool(early_jams) or any(f'"{key}"' in text for key in _TELLING_KEYS)


def json_entries(text: str) -> list[Entry]:
    try:
        document = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise ChordnetError(f"line {error.lineno}: damaged or cut-off JSON") from None
    except RecursionError:
        raise ChordnetError("JSON nested too deeply") from None
    try:
        if "format" in document:
            return _our_entries(document)
        return _jams_entries(document) if "annotations" in document else _early_jams_entries(document)
    except (KeyError, TypeError, AttributeError):
        raise ChordnetError("neither JAMS nor chordnet's JSON, or a field is missing") from None


def _our_entries(document: dict[str, Any]) -> list[Entry]:
    if document["format"] != JSON_FORMAT:
        raise ChordnetError("neither JAMS nor chordnet's JSON")
    if document["version"] != JSON_VERSION:
        raise ChordnetError(f"not version {JSON_VERSION} of the format; a newer chordnet may read it")
    return [_entry(s["start"], s["end"], s.get("label"), s.get("confidence")) for s in document["segments"]]


def _jams_entries(document: dict[str, Any]) -> list[Entry]:
    """The first chord annotation that has any data."""
    for annotation in document["annotations"]:
        if annotation["namespace"] in _JAMS_NAMESPACES and (data := annotation["data"]):
            if isinstance(data, dict):  # the dense layout: one list for each field
                data = [dict(zip(data, row, strict=False)) for row in zip(*data.values(), strict=False)]
            return [
                _entry(row["time"], row["time"] + row["duration"], row.get("value"), row.get("confidence"))
                for row in data
            ]
    raise ChordnetError("this JAMS file has no chord annotation")


def _early_jams_entries(document: dict[str, Any]) -> list[Entry]:
    """JAMS of 2014 has a list of annotations for each task, and wraps each field with its confidence."""
    for annotation in (annotation for key in _EARLY_JAMS_KEYS for annotation in document.get(key, [])):
        entries = []
        for row in annotation["data"]:
            start, end = (row["time"], row["time"]) if "time" in row else (row["start"], row["end"])
            label = row.get("label")
            confidence = label.get("confidence") if isinstance(label, dict) else None
            entries.append(_entry(_unwrapped(start), _unwrapped(end), _unwrapped(label), confidence))
        if entries:
            return entries
    is_jams = "file_metadata" in document
    raise ChordnetError(
        "this JAMS file has no chord annotation" if is_jams else "neither JAMS nor chordnet's JSON"
    )


def _unwrapped(field: Any) -> Any:
    return field.get("value") if isinstance(field, dict) else field


def _entry(start: Any, end: Any, label: Any, confidence: Any) -> Entry:
    if not (_is_number(start) and _is_number(end)):
        raise ChordnetError(f"a segment needs times in seconds, not {(start, end)!r:.80}")
    text = label.strip() if isinstance(label, str) else ""
    return Entry(start, end, text, confidence if _is_number(confidence) else None)


def _is_number(value: Any) -> bool:
    return isinstance(value, float) and math.isfinite(value)
