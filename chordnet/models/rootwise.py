"""A network that scores each of the 12 roots with the same weights.

Transposing its input transposes its output exactly, so every song teaches it all twelve keys.
"""

from collections.abc import Sequence
from typing import Literal

import torch
from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.framing import moving_average
from chordnet.features.front_end import FEATURE_SHAPES, Features
from chordnet.harmony.chords import SEVENTHS, TRIADS
from chordnet.models.network import BiLSTM, Network, NetworkSettings, Rotations, Scores, side_by_side

KEY_RADIUS = 256  # frames on either side, enough to suggest the key
_CONTEXT_RADII = (6, KEY_RADIUS)  # frames averaged beside each step; the first is about a beat
_EXCHANGED = 6  # channels that each root shows to the others
_CHROMA_CENTRE = 0.5  # about the mean of a chroma value
_DEEP_CHROMA_GAIN = 2  # it lies in [0, 1], while NNLS chroma reaches about 3


class RootwiseSettings(NetworkSettings):
    kind: Literal["rootwise"] = "rootwise"
    inputs: tuple[Literal["chroma", "deep_chroma"], ...] = Field(("chroma",), min_length=1, max_length=2)
    width: int = Field(64, ge=8, le=2048, multiple_of=2)
    layers: int = Field(2, ge=1, le=16)
    stride: int = Field(4, ge=1, le=6)
    changes: bool = False

    def build(self) -> Network:
        return Rootwise(self)


class _Block(nn.Module):
    """A BiLSTM along time for each root, then a narrow exchange between the roots."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.time_norm, self.root_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.lstm = BiLSTM(width, width // 2)
        self.send, self.rotations = nn.Linear(width, _EXCHANGED), Rotations(_EXCHANGED)
        self.own, self.received = nn.Linear(width, width), nn.Linear(12 * _EXCHANGED, width, bias=False)
        self.mix = nn.Linear(width, width)

    def forward(self, hidden: Tensor, lengths: Tensor | None = None) -> Tensor:
        """(steps, batch, 12, width) in and out. `lengths` are the steps of each row of a padded batch."""
        lengths = None if lengths is None else lengths.repeat_interleave(12)
        hidden = hidden + self.lstm(self.time_norm(hidden).flatten(1, 2), lengths).reshape(hidden.shape)
        normed = self.root_norm(hidden)
        return hidden + self.mix((self.own(normed) + self.received(self.rotations(self.send(normed)))).relu())


def from_each_root(channels: int, width: int) -> nn.Module:
    """All pitch classes as each root sees them: (..., 12, channels) to (..., 12, width)."""
    return nn.Sequential(
        Rotations(channels), nn.Linear(12 * channels, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
    )


class RootwiseBase(Network):
    """The BiLSTMs and output layers that follow any encoder with features for each root.

    It works on steps of `stride` frames, and still gives a root and a triad for each frame.
    """

    inputs: tuple[str, ...]

    def __init__(self, embed: nn.Module, width: int, layers: int, stride: int, changes: bool = False) -> None:
        super().__init__()
        self.embed, self.stride = embed, stride
        self.blocks = nn.ModuleList(_Block(width) for _ in range(layers))
        self.norm = nn.LayerNorm(width)
        self.heads = nn.ModuleDict(
            {
                "root": nn.Linear(
                    width, self.stride * 2
                ),  # the logit of this root, and its part in that of no chord
                "triad": nn.Linear(width, self.stride * len(TRIADS)),
                "seventh": nn.Linear(width, len(SEVENTHS)),
                "bass": nn.Linear(width, 12),
            }
        )
        if changes:
            self.heads["change"] = nn.Linear(width, self.stride)

    def output_layers(self) -> list[nn.Module]:
        return [self.heads]

    def whole_steps(self, values: Tensor) -> Tensor:
        """(batch, frames, rows, bins), with the last frame repeated to the end of its step."""
        steps = (values.shape[1] + self.stride - 1) // self.stride
        return torch.cat([values, values[:, -1:].expand(-1, self.stride, -1, -1)], 1)[
            :, : steps * self.stride
        ]

    def encode(self, features: Features) -> Tensor:
        """Each root's features at each step, shape (steps, batch, 12, width)."""
        raise NotImplementedError

    def forward(self, features: Features) -> Scores:
        hidden = self.encode(features)
        for block in self.blocks:
            hidden = self.run_block(block, hidden)
        return self._scores(hidden, features[self.inputs[0]].shape[1])

    def score_each(self, songs: Sequence[Features]) -> list[Scores]:
        hidden, lengths = side_by_side([self.encode(song) for song in songs])
        for block in self.blocks:
            hidden = block(hidden, lengths)
        return [
            self._scores(hidden[:steps, row, None], song[self.inputs[0]].shape[1])
            for row, (song, steps) in enumerate(zip(songs, lengths.tolist(), strict=True))
        ]

    def _scores(self, hidden: Tensor, frames: int) -> Scores:
        hidden = self.norm(hidden).transpose(0, 1).contiguous()
        batch = hidden.shape[0]

        def by_frame(head: str, size: int) -> Tensor:
            """(batch, frames, size, 12)"""
            logits = self.heads[head](hidden).float().transpose(2, 3)
            return logits.reshape(batch, -1, size, 12)[:, :frames]

        def by_step(head: str) -> Tensor:
            """(batch, frames, 12, outputs)"""
            scores = functional.log_softmax(self.heads[head](hidden).float(), 3)
            return scores[:, :, None].expand(-1, -1, self.stride, -1, -1).flatten(1, 2)[:, :frames]

        votes = by_frame("root", 2)
        roots = functional.log_softmax(
            torch.cat([votes[:, :, 0], votes[:, :, 1].mean(2, keepdim=True)], 2), 2
        )
        chords = roots[:, :, None, :12] + functional.log_softmax(by_frame("triad", len(TRIADS)), 2)
        triads = torch.cat([chords.flatten(2), roots[:, :, 12:]], 2)
        scores = {"triads": triads, "sevenths": by_step("seventh"), "bass": by_step("bass")}
        if "change" in self.heads:  # the mean of the roots' logits, weighted by their probabilities
            scores["change"] = (by_frame("change", 1)[:, :, 0] * roots[:, :, :12].detach().softmax(2)).sum(2)
        return scores


class Rootwise(RootwiseBase):
    def __init__(self, settings: RootwiseSettings) -> None:
        rows = sum(FEATURE_SHAPES[name][0] for name in settings.inputs)
        embed = from_each_root(rows * (settings.stride + len(_CONTEXT_RADII)), settings.width)
        super().__init__(embed, settings.width, settings.layers, settings.stride, settings.changes)
        self.inputs, self.rows = settings.inputs, rows

    def _steps(self, classes: Tensor) -> Tensor:
        """(batch, frames, rows, 12) to (steps, batch, 12, channels)."""
        stacked = self.whole_steps(classes).reshape(classes.shape[0], -1, self.stride, self.rows * 12)
        means = [moving_average(stacked.mean(2), radius // self.stride) for radius in _CONTEXT_RADII]
        joined = torch.cat([stacked.flatten(2), *means], 2)
        return joined.reshape(*joined.shape[:2], -1, 12).permute(1, 0, 3, 2) - _CHROMA_CENTRE

    def encode(self, features: Features) -> Tensor:
        classes = torch.cat(
            [features[name] * (_DEEP_CHROMA_GAIN if name == "deep_chroma" else 1) for name in self.inputs], 2
        )
        return self.embed(self._steps(classes))
