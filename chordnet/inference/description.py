"""The JSON text in which a model file of any format describes itself. docs/export.md lists its fields."""

import json
from typing import Any

import numpy as np

from chordnet.decoding.language import LanguageModel
from chordnet.errors import ChordnetError
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY

FORMAT_VERSION = 2
DESCRIPTION_KEY = "chordnet"


def read_description(text: object) -> dict[str, Any]:
    """Parse a description, and refuse a format or classes that this release does not know."""
    try:
        description = json.loads(text) if isinstance(text, str) else {}
        version = int(description["format_version"])
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise ChordnetError("not a chordnet model") from None
    if version > FORMAT_VERSION:
        raise ChordnetError(
            f"format {version} is newer than this release reads ({FORMAT_VERSION}); upgrade chordnet"
        )
    if description.get("labels") != list(TRIAD_VOCABULARY.labels):
        raise ChordnetError("its `labels` are not chordnet's 73 triads in chordnet's order, which are fixed")
    if not isinstance(description.get("aligner", {}), dict):
        raise ChordnetError("damaged: its metadata is incomplete")
    return description


def checked_language(changes: np.ndarray, seconds: np.ndarray) -> LanguageModel:
    """The stored language model: log probabilities, shape (73, 73), and mean durations, shape (73,)."""
    if not (np.isfinite(changes).all() and np.isfinite(seconds).all() and seconds.min() > 0):
        raise ChordnetError("damaged: its language model makes no sense")
    return LanguageModel(changes, seconds)
