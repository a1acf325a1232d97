"""The one reader of timed labels. The content decides the format, not the suffix."""

import re
from pathlib import Path

from chordnet.errors import ChordnetError, Fault, blaming
from chordnet.formats.json_labels import JSON_FORMAT, JSON_VERSION, is_json, json_entries, opens_like_labels
from chordnet.formats.label_tables import holds_timed_labels, table_entries
from chordnet.formats.repair import timeline_from_entries
from chordnet.formats.svl import is_svl, svl_entries
from chordnet.formats.text import first_lines, read_text
from chordnet.harmony.timeline import Timeline

__all__ = ["JSON_FORMAT", "JSON_VERSION", "TIMELINE_SUFFIXES", "is_edited", "is_timeline", "read_timeline"]

TIMELINE_SUFFIXES = frozenset({".lab", ".jams", ".json", ".svl", ".xml", ".csv", ".tsv", ".txt"})
MAX_LABEL_BYTES = 50_000_000

_ONLY_TIMELINE_SUFFIXES = (".jams", ".svl")
_TABLE_SUFFIXES = (".lab", ".csv", ".tsv")


def read_timeline(path: Path) -> Timeline:
    """Read `.lab`, CSV, Audacity labels, a Sonic Visualiser layer, JAMS or our JSON.

    Labels may be Harte's, nearly Harte's, or musicians' symbols. Any other becomes X, with a warning.
    """
    with blaming(path):
        text = read_text(path, MAX_LABEL_BYTES)
        read_entries = json_entries if is_json(text) else svl_entries if is_svl(text) else table_entries
        return timeline_from_entries(read_entries(text), path)


def is_timeline(path: Path) -> bool:
    """Whether the file is meant as timed labels, and not as a sheet, a sequence or a chroma table."""
    lines, suffix = first_lines(path), path.suffix.lower()
    start = "\n".join(lines)
    if suffix in _ONLY_TIMELINE_SUFFIXES or is_svl(start):
        return True
    if is_json(start):
        return opens_like_labels(start)
    return holds_timed_labels(lines, could_be_sheet=suffix not in _TABLE_SUFFIXES)


def is_edited(path: Path) -> bool:
    """Whether it is JSON that the page saved, with at least one chord mended by its user."""
    try:
        text = read_text(path, MAX_LABEL_BYTES) if path.suffix.lower() == ".json" else ""
    except Fault:
        raise
    except ChordnetError:
        return False
    return re.search(r'(?<!\\)"edited":\s*true', text) is not None
