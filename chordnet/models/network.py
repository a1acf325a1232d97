"""What every chord network takes and gives."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

import torch
from torch import Tensor, nn
from torch.nn.utils import rnn
from torch.utils.checkpoint import checkpoint

from chordnet.features.front_end import Features
from chordnet.features.precision import full_precision
from chordnet.settings import Settings

Scores = dict[str, Tensor]
"""Log probabilities for each frame, in fp32.

- `triads`, (batch, frames, 73): always present.
- `sevenths`, (batch, frames, 12, 4): each member of `SEVENTHS`, given the root.
- `bass`, (batch, frames, 12, 12): the bass in semitones above the root, given the root.
- `change`, (batch, frames): the log of how much likelier than usual a new chord begins at the frame.
"""
USUAL_CHANGE_LOGIT = -3.7  # of a change at any one frame: about one in two seconds


class Network(nn.Module):
    """A module whose blocks can be recomputed in the backward pass, to save memory."""

    recompute = False

    def output_layers(self) -> list[nn.Module]:
        """The layers whose outputs are logits."""
        return []

    def hidden_matrices(self) -> list[nn.Parameter]:
        """The weights that Muon suits: those of linear and recurrent layers, but not of the output layers."""
        outputs = {weight for layer in self.output_layers() for weight in layer.parameters()}
        kinds = (nn.Linear, nn.RNNBase, nn.RNNCellBase, nn.MultiheadAttention)
        layers = [layer for layer in self.modules() if isinstance(layer, kinds)]
        hidden = {weight for layer in layers for weight in layer.parameters()} - outputs
        return [weight for weight in self.parameters() if weight in hidden and weight.ndim == 2]

    def score_each(self, songs: Sequence[Features]) -> list[Scores]:
        """What `forward` gives for each song alone. Each is a batch of one, and has its own length.

        Recurrent networks override this to take their steps through all the songs at once.
        """
        return [self(song) for song in songs]

    def run_block(self, block: nn.Module, hidden: Tensor) -> Tensor:
        if self.recompute and torch.is_grad_enabled():
            if torch.compiler.is_compiling():  # a compiled graph updates its buffers once by itself
                return checkpoint(block, hidden, use_reentrant=False)
            contexts = nullcontext(), _keeping_statistics(block)
            return checkpoint(block, hidden, use_reentrant=False, context_fn=lambda: contexts)
        return block(hidden)


class NetworkSettings(Settings):
    """The `network` section of a config. Each kind of network has a subclass with its own keys."""

    kind: str

    if TYPE_CHECKING:  # a key in some kinds, and computed in others

        @property
        def inputs(self) -> tuple[str, ...]:
            """The names of the features that the network reads."""

    def build(self) -> Network:
        raise NotImplementedError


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


class BiLSTM(nn.LSTM):
    """Always in fp32: under any autocast, cuDNN would run it in float16, whose small gradients vanish."""

    def __init__(self, inputs: int, units: int, layers: int = 1) -> None:
        super().__init__(inputs, units, layers, bidirectional=True)

    def forward(self, hidden: Tensor, lengths: Tensor | None = None) -> Tensor:  # type: ignore[override]
        """(steps, batch, inputs) to (steps, batch, 2 * units). Steps past a row's length are ignored."""
        with full_precision(hidden.device):
            if lengths is None:
                return super().forward(hidden.float())[0]
            packed = rnn.pack_padded_sequence(hidden.float(), lengths, enforce_sorted=False)
            return rnn.pad_packed_sequence(super().forward(packed)[0])[0]


def side_by_side(sequences: Sequence[Tensor]) -> tuple[Tensor, Tensor]:
    """Tensors of shape (steps, 1, ...) as one of shape (most steps, count, ...), and each one's steps."""
    padded = rnn.pad_sequence([each[:, 0] for each in sequences])
    return padded, torch.tensor([len(each) for each in sequences])


class Rotations(nn.Module):
    """What each root sees of all pitch classes: (..., 12, channels) to (..., 12, 12 * channels)."""

    selection: Tensor

    def __init__(self, channels: int) -> None:
        super().__init__()
        size = 12 * channels
        sources = (torch.arange(size) + channels * torch.arange(12)[:, None]) % size
        selection = (torch.arange(size)[:, None] == sources.flatten()).float()
        self.register_buffer("selection", selection, persistent=False)
        self.size = size

    def forward(self, classes: Tensor) -> Tensor:
        flat = classes.flatten(-2)
        if flat.requires_grad:  # slicing is the faster forward, but a 0/1 matrix has the faster backward pass
            seen = flat @ self.selection
        else:
            twice = torch.cat([flat, flat], -1)
            seen = torch.cat(
                [twice[..., k : k + self.size] for k in range(0, self.size, self.size // 12)], -1
            )
        return seen.reshape(*classes.shape[:-1], self.size)
