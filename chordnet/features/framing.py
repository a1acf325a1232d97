"""Working through a signal's windows or frames in blocks that fit a CPU's cache, also in an ONNX export."""

import math
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from chordnet.features.loops import traced_loop

_SMALLER_IN_EXPORTS = 2  # a block costs ONNX Runtime less to start than Python, so smaller ones pay
_OVERALL_SHARE = 0.02  # of the whole recording's level, which keeps a pause's noise from counting as loud
_LEAST_LEVEL = 1e-7  # for digital silence


def by_window(
    function: Callable[[Tensor], Tensor],
    signal: Tensor,
    size: int,
    hop: int,
    lead: int,
    count: int,
    block: int,
) -> Tensor:
    """`function` of `count` windows of `signal`, shape (batch, samples), as (batch, count, values).

    The first window starts `lead` samples early, and there is silence beyond the signal's ends. `function`
    takes (windows, size) to (windows, values). On a CPU it is given `block` windows of each signal at a time.
    """
    if torch.jit.is_tracing():
        return _traced_by_window(function, signal, size, hop, lead, count, block // _SMALLER_IN_EXPORTS)
    padded = functional.pad(signal, (lead, max(count - 1, 0) * hop + size - lead - signal.shape[1]))

    def of_batch(windows: Tensor) -> Tensor:
        return function(windows.flatten(0, 1)).unflatten(0, windows.shape[:2])

    return blockwise(of_batch, padded.unfold(1, size, hop), block)[:, :count]


def _traced_by_window(
    function: Callable[[Tensor], Tensor],
    signal: Tensor,
    size: int,
    hop: int,
    lead: int,
    count: int,
    block: int,
) -> Tensor:
    """`unfold` exports only at a fixed length, so windows are gathered from rows of the signal."""
    row, blocks = math.gcd(size, hop), count // block + 1
    tail = blocks * block * hop + size - lead - signal.shape[1]
    silences = [signal.new_zeros(signal.shape[0], length) for length in (lead, tail)]
    rows = torch.cat([silences[0], signal, silences[1]], 1).reshape(signal.shape[0], -1, row)
    places = torch.tensor([hop // row * k + j for k in range(block) for j in range(size // row)])

    def body(start: Tensor) -> Tensor:
        values = function(rows.index_select(1, start + places).reshape(-1, size))
        return values.reshape(-1, block, int(values.shape[1]))

    return traced_loop(body, torch.arange(blocks) * (block * hop // row))[:, :count]


def at_every_frame(values: Tensor, frames: int) -> Tensor:
    """Interpolate what was computed for every second frame, (batch, 1 + (frames - 1) // 2, ...)."""
    between = (values + torch.cat([values[:, 1:], values[:, -1:]], 1)) / 2
    return torch.stack([values, between], 2).flatten(1, 2)[:, :frames]


def blockwise(function: Callable[[Tensor], Tensor], frames: Tensor, size: int, margin: int = 0) -> Tensor:
    """`function` of (batch, frames, ...), which looks at most `margin` frames to either side.

    On a CPU it runs on `size` frames at a time, because work that stays in the cache is about twice as fast.
    """
    if torch.jit.is_tracing():
        return _traced_blockwise(function, frames, size // _SMALLER_IN_EXPORTS, margin)
    if frames.device.type != "cpu":
        return function(frames)
    blocks = (
        function(frames[:, max(0, first - margin) : first + size + margin])[:, min(first, margin) :][:, :size]
        for first in range(0, frames.shape[1], size)
    )
    return torch.cat(list(blocks), 1)


def _traced_blockwise(function: Callable[[Tensor], Tensor], frames: Tensor, size: int, margin: int) -> Tensor:
    """A loop's blocks have one length, so those at the ends move inwards and overlap the others."""
    count: Any = frames.shape[1]  # a tensor, while tracing
    length: Any = torch.minimum(count, torch.tensor(size + 2 * margin))
    starts = torch.minimum(
        torch.maximum(torch.arange(0, count, size) - margin, torch.tensor(0)), count - length
    )
    within, wanted = torch.arange(length), torch.arange(count)
    blocks = traced_loop(lambda start: function(frames.index_select(1, start + within)), starts)
    block = wanted // size
    return blocks.index_select(1, block * length + wanted - starts[block])


def moving_average(frames: Tensor, radius: int) -> Tensor:
    """The mean over the frames within `radius` of each one; (batch, frames, channels) in and out."""
    by_channel = frames.transpose(1, 2)

    def pooled(values: Tensor) -> Tensor:
        return functional.avg_pool1d(functional.pad(values, (radius, radius)), 2 * radius + 1, 1)

    return (pooled(by_channel) / pooled(torch.ones_like(by_channel[:, :1]))).transpose(1, 2)


def passage_level(level: Tensor, radius: int) -> Tensor:
    """The positive level of the passage around each frame; (batch, frames, 1) in and out."""
    return moving_average(level, radius) + _OVERALL_SHARE * level.mean(1, keepdim=True) + _LEAST_LEVEL
