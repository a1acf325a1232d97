"""Sliding windows that are fast on a CPU and export to ONNX at any length."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional


def windows(signal: Tensor, size: int, hop: int) -> Tensor:
    """(batch, samples) to (batch, windows, size)."""
    if not torch.jit.is_tracing():
        return signal.unfold(-1, size, hop)
    # `unfold` exports only at a fixed length.
    starts = torch.arange(0, signal.shape[1] - size + 1, hop, device=signal.device)
    return signal[:, starts[:, None] + torch.arange(size, device=signal.device)]


def blockwise(function: Callable[[Tensor], Tensor], frames: Tensor, size: int, margin: int = 0) -> Tensor:
    """`function` of (batch, frames, ...), which looks at most `margin` frames to either side.

    On a CPU it runs on `size` frames at a time, because work that stays in the cache is about twice as fast.
    """
    if torch.jit.is_tracing() or frames.device.type != "cpu":
        return function(frames)
    blocks = (
        function(frames[:, max(0, first - margin) : first + size + margin])[:, min(first, margin) :][:, :size]
        for first in range(0, frames.shape[1], size)
    )
    return torch.cat(list(blocks), 1)


def moving_average(frames: Tensor, radius: int) -> Tensor:
    """The mean over the frames within `radius` of each one; (batch, frames, channels) in and out."""
    by_channel = frames.transpose(1, 2)

    def pooled(values: Tensor) -> Tensor:
        return functional.avg_pool1d(functional.pad(values, (radius, radius)), 2 * radius + 1, 1)

    return (pooled(by_channel) / pooled(torch.ones_like(by_channel[:, :1]))).transpose(1, 2)
