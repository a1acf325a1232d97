"""Sliding windows that are fast on a CPU and export to ONNX at any length."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional


def windows(signal: Tensor, size: int, hop: int) -> Tensor:
    """(batch, samples) to (batch, windows, size)."""
    if not torch.jit.is_tracing():
        return signal.unfold(-1, size, hop)
    # `unfold` exports only at a fixed length. Gathering whole hops is far faster than single samples.
    count, hops = (signal.shape[1] - size) // hop + 1, -(-size // hop)
    blocks = functional.pad(signal, (0, hop))[:, : (count + hops - 1) * hop].reshape(signal.shape[0], -1, hop)
    places = torch.arange(count, device=signal.device)[:, None] + torch.arange(hops, device=signal.device)
    joined = blocks.index_select(1, places.flatten()).reshape(signal.shape[0], -1, hops * hop)
    return joined if hops * hop == size else joined[:, :, :size]


def at_every_frame(values: Tensor, frames: int) -> Tensor:
    """Interpolate what was computed for every second frame, (batch, 1 + (frames - 1) // 2, ...)."""
    between = (values + torch.cat([values[:, 1:], values[:, -1:]], 1)) / 2
    return torch.stack([values, between], 2).flatten(1, 2)[:, :frames]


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
