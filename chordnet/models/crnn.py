"""The CRNN of Wu, Carsault and Yoshii (2019), Table I. The defaults are the paper's size."""

from typing import Literal

import torch
from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.front_end import FEATURE_SHAPES, Features
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.models.network import Network, Scores
from chordnet.settings import Settings


class CRNNSettings(Settings):
    kind: Literal["crnn"] = "crnn"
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
        return CRNN(self)


def _convolution(inputs: int, outputs: int, kernel: tuple[int, int], pad_bins: int = 0) -> nn.Sequential:
    """The kernel is (frames, bins). Time is always padded, so every frame keeps its output."""
    convolution = nn.Conv2d(inputs, outputs, kernel, padding=(kernel[0] // 2, pad_bins))
    return nn.Sequential(convolution, nn.ReLU(), nn.BatchNorm2d(outputs))


def _pooling(bins: int) -> nn.MaxPool2d:
    return nn.MaxPool2d((3, bins), stride=(1, bins), padding=(1, 0))


def _bilstm(inputs: int, units: int, layers: int) -> nn.LSTM:
    return nn.LSTM(inputs, units, layers, batch_first=True, bidirectional=True)


class CRNN(Network):
    def __init__(self, settings: CRNNSettings) -> None:
        super().__init__()
        self.settings, wide = settings, settings.channels
        self.chroma_lstm = _bilstm(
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
            self.hcqt_lstm = _bilstm(wide, settings.units, settings.hcqt_layers)
        self.heads = nn.Linear(2 * settings.units * len(settings.inputs), len(TRIAD_VOCABULARY))

    def _spectral(self, hcqt: Tensor) -> Tensor:
        """(batch, frames, 5, 96) to (batch, frames, 2 * units)."""
        hidden = self.run_block(self.stem, hcqt.transpose(1, 2))
        for block in self.blocks:
            hidden = hidden + self.run_block(block, hidden)
        return self.hcqt_lstm(self.collapse(hidden)[..., 0].transpose(1, 2))[0]

    def forward(self, features: Features) -> Scores:
        branches = [self.chroma_lstm(features[self.settings.chroma].flatten(2))[0]]
        if self.settings.hcqt:
            branches.append(self._spectral(features["hcqt"]))
        return {"triads": functional.log_softmax(self.heads(torch.cat(branches, 2)).float(), 2)}
