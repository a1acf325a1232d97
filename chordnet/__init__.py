"""Chord recognition that learns from chord sheets with no timing.

The public interface is the names in `__all__`, and the three functions of `chordnet.sheets.reader` with their
`Sheet`. Everything else in the subpackages may change.
"""

import importlib
import os
from typing import TYPE_CHECKING

from chordnet.errors import ChordnetError

if TYPE_CHECKING:
    from chordnet.api import align, load, predict, train
    from chordnet.harmony.timeline import Segment
    from chordnet.results import Alignment, Recognition

__version__ = "0.2.0"
__all__ = ["Alignment", "ChordnetError", "Recognition", "Segment", "align", "load", "predict", "train"]

# ONNX Runtime, which Lightning can import too, reports to its maker unless this is set before it loads.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

_HOMES = {"Alignment": "results", "Recognition": "results", "Segment": "harmony.timeline"}


def __getattr__(name: str) -> object:
    """Import on first use, so that `import chordnet` does not wait for torch."""
    if name not in __all__:
        raise AttributeError(f"module 'chordnet' has no attribute {name!r}")
    return getattr(importlib.import_module(f"chordnet.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
