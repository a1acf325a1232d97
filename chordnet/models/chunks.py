"""Cutting long inputs into overlapping pieces, so that time is linear and memory bounded."""

import ctypes
import sys
from collections.abc import Callable

import torch
from torch import Tensor

CHUNK_FRAMES = 7200  # five and a half minutes, so most songs stay whole
OVERLAP_FRAMES = 360


def in_chunks(frames: int, compute: Callable[[int, int], dict[str, Tensor]]) -> dict[str, Tensor]:
    """Join the results of `compute(first, stop)`, each of shape (1, stop - first, ...), on the CPU.

    The joined tensors have shape (frames, ...).
    """
    pieces = -(-frames // CHUNK_FRAMES)
    length = (
        -(-frames // (pieces * 60)) * 60
    )  # a multiple of every stride, so that steps fall as in one piece
    joined: dict[str, Tensor] = {}
    for first in range(0, frames, length):
        stop, lead = min(first + length, frames), min(first, OVERLAP_FRAMES)
        for name, values in compute(first - lead, min(stop + OVERLAP_FRAMES, frames)).items():
            if name not in joined:
                joined[name] = torch.empty(frames, *values.shape[2:])
            joined[name][first:stop] = values[0, lead : lead + stop - first]
        if pieces > 1:
            _return_freed_memory()
    return joined


def _return_freed_memory() -> None:
    """glibc keeps a chunk's freed scratch space, over 100 MB, unless it is asked to give it back."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
