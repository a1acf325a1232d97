"""What every chord network takes and gives."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import torch
from torch import Tensor, nn
from torch.utils.checkpoint import checkpoint

Scores = dict[str, Tensor]
"""Log probabilities for each frame, in fp32.

- `triads`, (batch, frames, 73): always present.
- `sevenths`, (batch, frames, 12, 4): each member of `SEVENTHS`, given the root.
- `bass`, (batch, frames, 12, 12): the bass in semitones above the root, given the root.
"""


class Network(nn.Module):
    """A module whose blocks can be recomputed in the backward pass, to save memory."""

    recompute = False

    def run_block(self, block: nn.Module, hidden: Tensor) -> Tensor:
        if self.recompute and torch.is_grad_enabled():
            if torch.compiler.is_compiling():  # a compiled graph updates its buffers once by itself
                return checkpoint(block, hidden, use_reentrant=False)
            contexts = nullcontext(), _keeping_statistics(block)
            return checkpoint(block, hidden, use_reentrant=False, context_fn=lambda: contexts)
        return block(hidden)


@contextmanager
def _keeping_statistics(block: nn.Module) -> Iterator[None]:
    """Recomputing a block must not count its batch a second time in BatchNorm's running statistics."""
    norms = [module for module in block.modules() if isinstance(module, nn.modules.batchnorm._BatchNorm)]
    before = [(norm.momentum, norm.num_batches_tracked) for norm in norms]
    for norm in norms:
        norm.momentum, norm.num_batches_tracked = (
            0.0,
            torch.zeros_like(norm.get_buffer("num_batches_tracked")),
        )
    try:
        yield
    finally:
        for norm, (momentum, count) in zip(norms, before, strict=True):
            norm.momentum, norm.num_batches_tracked = momentum, count


class Rotations(nn.Module):
    """What each root sees of all pitch classes: (..., 12, channels) to (..., 12, 12 * channels)."""

    sources: Tensor
    selection: Tensor

    def __init__(self, channels: int) -> None:
        super().__init__()
        size = 12 * channels
        sources = (torch.arange(size) + channels * torch.arange(12)[:, None]) % size
        self.register_buffer("sources", sources.flatten(), persistent=False)
        selection = (torch.arange(size)[:, None] == sources.flatten()).float()
        self.register_buffer("selection", selection, persistent=False)
        self.size = size

    def forward(self, classes: Tensor) -> Tensor:
        flat = classes.flatten(-2)
        # Indexing is the faster forward, but its backward pass is much slower than a 0/1 matrix's.
        seen = flat @ self.selection if flat.requires_grad else flat.index_select(-1, self.sources)
        return seen.reshape(*classes.shape[:-1], self.size)
