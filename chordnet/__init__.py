"""Chord recognition that learns from chord sheets with no timing.

The public interface is what docs/python.md lists. Everything else in the subpackages may change.
"""

import importlib
import os
from typing import TYPE_CHECKING

from chordnet.errors import ChordnetError

if TYPE_CHECKING:
    from chordnet.api import align, evaluate, export, load, match, predict, prepare, scores, train
    from chordnet.harmony.timeline import Segment
    from chordnet.inference.frame_scores import FrameScores
    from chordnet.results import Alignment, Recognition
    from chordnet.rhythm.beats import Beats
    from chordnet.transcript import TimedLine, TimedSection, TimedWord

__version__ = "0.3.0"
__all__ = [
    "Alignment", "Beats", "ChordnetError", "FrameScores", "Recognition", "Segment", "TimedLine",
    "TimedSection", "TimedWord", "align", "evaluate", "export", "load", "match", "predict", "prepare",
    "scores", "train",
]  # fmt: skip

# ONNX Runtime, which Lightning can import too, reports to its maker unless this is set before it loads.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

_HOMES = {
    "Beats": "rhythm.beats",
    "FrameScores": "inference.frame_scores",
    "Segment": "harmony.timeline",
    **dict.fromkeys(("Alignment", "Recognition"), "results"),
    **dict.fromkeys(("TimedLine", "TimedSection", "TimedWord"), "transcript"),
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `import chordnet` does not wait for torch."""
    if name not in __all__:
        raise AttributeError(f"module 'chordnet' has no attribute {name!r}")
    return getattr(importlib.import_module(f"chordnet.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
