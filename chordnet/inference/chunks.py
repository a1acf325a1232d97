"""Cutting long inputs into overlapping pieces, so that time is linear and memory bounded."""

import ctypes
import sys
from collections.abc import Callable

import numpy as np

CHUNK_FRAMES = 7200  # five and a half minutes, so most songs stay whole
OVERLAP_FRAMES = 360
_EVERY_STRIDE = 60  # chunks start at multiples of this, so a network's steps fall as in one piece

Frames = dict[str, np.ndarray]
"""Arrays by name, each with one entry a frame: features, and the scores that `Scorer.analyse` lists."""


def is_one_chunk(frames: int) -> bool:
    return frames <= CHUNK_FRAMES


def in_chunks(frames: int, compute: Callable[[int, int], Frames]) -> Frames:
    """Join the results of `compute(first, stop)`, each of shape (stop - first, ...) or a frame longer."""
    pieces = -(-frames // CHUNK_FRAMES)
    length = -(-frames // (pieces * _EVERY_STRIDE)) * _EVERY_STRIDE
    joined: Frames = {}
    for first in range(0, frames, length):
        stop, lead = min(first + length, frames), min(first, OVERLAP_FRAMES)
        for name, values in compute(first - lead, min(stop + OVERLAP_FRAMES, frames)).items():
            if name not in joined:
                joined[name] = np.empty((frames, *values.shape[1:]), np.float32)
            joined[name][first:stop] = values[lead : lead + stop - first]
        if pieces > 1:
            _return_freed_memory()
    return joined


def _return_freed_memory() -> None:
    """glibc keeps a chunk's freed scratch space, over 100 MB, unless it is asked to give it back."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
