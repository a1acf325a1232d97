"""The CRNN of Wu, Carsault and Yoshii (2019), Table I. The defaults are the paper's size.

One branch reads chroma. The other runs residual convolutions over the HCQT, until each frame's spectrum is
one vector. Each branch ends in BiLSTMs, which give every frame its context, and one layer scores the 73
classes.
"""

from collections.abc import Sequence
from typing import Literal

import torch
from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.front_end import FEATURE_SHAPES, Features
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.models.network import BiLSTM, Network, NetworkSettings, Scores, side_by_side


class Wu2019Settings(NetworkSettings):
    kind: Literal["wu2019"] = "wu2019"
    chroma: Literal["chroma", "deep_chroma"] = "deep_chroma"
    hcqt: bool = True
    first_channels: int = Field(64, ge=1, le=1024)
    channels: int = Field(256, ge=1, le=1024)
    blocks: int = Field(10, ge=0, le=64)
    units: int = Field(128, ge=1, le=2048)
    chroma_layers: int = Field(3, ge=1, le=16)
    hcqt_layers: int = Field(4, ge=1, le=16)

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.chroma, "hcqt") if self.hcqt else (self.chroma,)

    def build(self) -> Network:
        return Wu2019(self)


def _convolution(inputs: int, outputs: int, kernel: tuple[int, int], pad_bins: int = 0) -> nn.Sequential:
    """The kernel is (frames, bins). Time is always padded, so every frame keeps its output."""
    convolution = nn.Conv2d(inputs, outputs, kernel, padding=(kernel[0] // 2, pad_bins))
    return nn.Sequential(convolution, nn.ReLU(), nn.BatchNorm2d(outputs))


def _pooling(bins: int) -> nn.MaxPool2d:
    return nn.MaxPool2d((3, bins), stride=(1, bins), padding=(1, 0))


class Wu2019(Network):
    def __init__(self, settings: Wu2019Settings) -> None:
        super().__init__()
        self.settings, wide = settings, settings.channels
        self.chroma_lstm = BiLSTM(
            12 * FEATURE_SHAPES[settings.chroma][0], settings.units, settings.chroma_layers
        )
        if settings.hcqt:
            # The 96 bins become 94, 92, 30, 7 and 1.
            self.stem = nn.Sequential(
                _convolution(FEATURE_SHAPES["hcqt"][0], settings.first_channels, (15, 3)),
                _convolution(settings.first_channels, wide, (3, 3)),
                _pooling(3),
            )
            self.blocks = nn.ModuleList(
                nn.Sequential(_convolution(wide, wide, (5, 5), 2), _convolution(wide, wide, (5, 5), 2))
                for _ in range(settings.blocks)
            )
            self.collapse = nn.Sequential(_pooling(4), _convolution(wide, wide, (15, 7)))
            self.hcqt_lstm = BiLSTM(wide, settings.units, settings.hcqt_layers)
        self.heads = nn.Linear(2 * settings.units * len(settings.inputs), len(TRIAD_VOCABULARY))

    def output_layers(self) -> list[nn.Module]:
        return [self.heads]

    def _convolved(self, hcqt: Tensor) -> Tensor:
        """(batch, frames, 5, 96) to (frames, batch, channels)."""
        hidden = self.run_block(self.stem, hcqt.transpose(1, 2))
        for block in self.blocks:
            hidden = hidden + self.run_block(block, hidden)
        return self.collapse(hidden)[..., 0].permute(2, 0, 1)

    def _branches(self, features: Features) -> list[Tensor]:
        """What each branch's BiLSTM reads, shape (frames, batch, inputs)."""
        chroma = features[self.settings.chroma].flatten(2).transpose(0, 1)
        return [chroma, self._convolved(features["hcqt"])] if self.settings.hcqt else [chroma]

    def _triads(self, branches: Sequence[Tensor], lengths: Tensor | None = None) -> Tensor:
        lstms = [self.chroma_lstm, self.hcqt_lstm] if self.settings.hcqt else [self.chroma_lstm]
        hidden = torch.cat([lstm(branch, lengths) for lstm, branch in zip(lstms, branches, strict=True)], 2)
        return functional.log_softmax(self.heads(hidden.transpose(0, 1)).float(), 2)

    def forward(self, features: Features) -> Scores:
        return {"triads": self._triads(self._branches(features))}

    def score_each(self, songs: Sequence[Features]) -> list[Scores]:
        branches, lengths = zip(
            *map(side_by_side, zip(*map(self._branches, songs), strict=True)), strict=True
        )
        triads = self._triads(branches, lengths[0])
        return [{"triads": triads[None, row, :frames]} for row, frames in enumerate(lengths[0].tolist())]
