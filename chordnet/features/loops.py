"""Loops in an ONNX export.

ONNX Runtime runs one operator at a time over a whole tensor, and a song's frames are far larger than the
processor's cache. A loop over blocks is faster, and takes less memory. The tracer cannot record a loop, so it
records one pass between two marker nodes, and `models.onnx_passes` turns what lies between into a `Scan`.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

LOOP_START, LOOP_END = "LoopStart", "LoopEnd"


def traced_loop(body: Callable[[Tensor], Tensor], starts: Tensor) -> Tensor:
    """`body(start)`, shape (batch, block, ...), for each of `starts`, joined as (batch, all blocks, ...).

    Only for tracing: the values that it returns are the first block's, repeated.
    """
    blocks = _End.apply(body(_Start.apply(starts)), starts)
    return blocks.transpose(0, 1).flatten(1, 2)


class _Start(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, starts: Tensor) -> Tensor:
        return starts[0].clone()

    @staticmethod
    def symbolic(graph: Any, starts: Any) -> Any:
        return graph.op(f"chordnet::{LOOP_START}", starts).setType(starts.type().with_sizes([]))


class _End(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, block: Tensor, starts: Tensor) -> Tensor:
        return torch.stack([block] * starts.shape[0])

    @staticmethod
    def symbolic(graph: Any, block: Any, starts: Any) -> Any:
        sizes = [None, None, *block.type().varyingSizes()[1:]]
        return graph.op(f"chordnet::{LOOP_END}", block, starts).setType(block.type().with_sizes(sizes))
