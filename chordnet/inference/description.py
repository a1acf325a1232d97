"""The JSON text in which a model file of any format describes itself. docs/export.md lists its fields."""

import json
from typing import Any

from chordnet.errors import ChordnetError

FORMAT_VERSION = 2
DESCRIPTION_KEY = "chordnet"


def read_description(text: object) -> dict[str, Any]:
    """Parse a description, and refuse a format that this release does not know."""
    try:
        description = json.loads(text) if isinstance(text, str) else {}
        version = int(description["format_version"])
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise ChordnetError("not a chordnet model") from None
    if version > FORMAT_VERSION:
        raise ChordnetError(
            f"format {version} is newer than this release reads ({FORMAT_VERSION}); upgrade chordnet"
        )
    return description
