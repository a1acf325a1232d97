"""A rootwise network that finds the notes for itself, in the spectrum, with the same weights at every pitch.

Chroma has thrown away what tells a singer or a drum from a chord tone: octave, partials and steadiness.
"""

from typing import Literal

import torch
from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.framing import blockwise, moving_average
from chordnet.features.front_end import FEATURE_SHAPES, Features
from chordnet.features.precision import full_precision
from chordnet.models.network import Network, Scores
from chordnet.models.rootwise import KEY_RADIUS, RootScorer, from_each_root
from chordnet.settings import Settings

_ROWS, _SEMITONES = FEATURE_SHAPES["spectrum"]
_LEVEL_RADIUS = 16  # pairs of frames on either side that set the loudness: 3 s in all
_NEIGHBOURS = 4  # semitones on either side, against which a peak stands out
_PARTIALS = (-19, -12, 0, 12, 19, 24, 28)  # semitones to the notes that a peak may belong to, and to its own
_STEM = 16  # channels for each pair of frames
_SHOWN, _SHOWN_FOR_KEY = 12, 4  # channels that each pitch class shows to the roots


class SpectralSettings(Settings):
    kind: Literal["spectral"] = "spectral"
    inputs: tuple[Literal["spectrum"]] = ("spectrum",)
    channels: int = Field(32, ge=4, le=512)
    width: int = Field(96, ge=8, le=2048, multiple_of=2)
    layers: int = Field(3, ge=1, le=16)
    stride: Literal[2, 4, 6] = 6

    def build(self) -> Network:
        return Spectral(self)


class _Convolution(nn.Linear):
    """3 x 3 on (batch, time, pitch, channels). The weights are kept as a matrix, so that Muon trains them."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(9 * inputs, outputs)

    def forward(self, input: Tensor) -> Tensor:
        kernel = self.weight.reshape(self.out_features, 3, 3, -1).permute(0, 3, 1, 2)
        return functional.conv2d(input.permute(0, 3, 1, 2), kernel, self.bias, padding=1).permute(0, 2, 3, 1)


class _Views(nn.Module):
    """Each bin against the passage's loudness, and against its neighbours. Gain changes neither."""

    neighbourhood: Tensor

    def __init__(self) -> None:
        super().__init__()
        pitches = torch.arange(_SEMITONES)
        weights = (_NEIGHBOURS + 1 - (pitches[:, None] - pitches).abs()).clamp(min=0).float()
        self.register_buffer("neighbourhood", weights / weights.sum(0), persistent=False)

    def forward(self, spectrum: Tensor) -> Tensor:
        """(batch, frames, 3, 84) to (batch, frames // 2, 84, 6), roughly centred."""
        with full_precision(spectrum.device):
            pairs = spectrum[:, 0::2] + spectrum[:, 1::2]  # a window spans eight frames, so little is lost
            around = pairs.mean(2) @ self.neighbourhood
            level = around.mean(2, keepdim=True)
            # The share of the overall level keeps the noise in a pause from being raised to full loudness.
            level = moving_average(level, _LEVEL_RADIUS) + 0.02 * level.mean(1, keepdim=True) + 1e-7
            loudness = 0.7 * (pairs / level[..., None] + 0.1).log() + 0.4
            contrast = pairs / (around + 0.03 * level)[:, :, None] - 0.8
            return torch.cat([loudness, contrast], 2).transpose(2, 3).contiguous()


class _Encoder(nn.Module):
    def __init__(self, channels: int, stride: int, width: int) -> None:
        super().__init__()
        self.stride = stride
        self.views, self.stem = _Views(), _Convolution(2 * _ROWS, _STEM)
        self.gather = nn.Linear(stride // 2 * _STEM, channels)
        self.partials = nn.Linear(len(_PARTIALS) * channels, channels)
        self.context = _Convolution(channels, channels)
        self.fold = nn.Linear(_SEMITONES // 12 * channels, width)
        self.show, self.others = nn.Linear(width, _SHOWN), from_each_root(_SHOWN + _SHOWN_FOR_KEY, width)

    def _classes(self, views: Tensor) -> Tensor:
        """(batch, steps, stride // 2, 84, 6) to (batch, steps, 12, width). It looks two steps either way."""
        notes = self._notes(views.flatten(1, 2))
        by_octave = notes.reshape(views.shape[0], -1, _SEMITONES // 12, 12, self.context.out_features)
        return self.fold(by_octave.transpose(2, 3).flatten(3))

    def _notes(self, views: Tensor) -> Tensor:
        """(batch, steps, 84, channels)"""
        hidden = self.stem(views).relu()
        by_step = hidden.reshape(views.shape[0], -1, self.stride // 2, _SEMITONES, _STEM)
        hidden = self.gather(by_step.transpose(2, 3).flatten(3)).relu()
        padded = functional.pad(hidden, (0, 0, -_PARTIALS[0], _PARTIALS[-1]))
        starts = [interval - _PARTIALS[0] for interval in _PARTIALS]
        related = torch.cat([padded[:, :, start : start + _SEMITONES] for start in starts], 3)
        hidden = hidden + self.partials(related).relu()
        return hidden + self.context(hidden).relu()

    def forward(self, spectrum: Tensor) -> Tensor:
        """(batch, steps * stride, 3, 84) to (steps, batch, 12, width)."""
        batch = spectrum.shape[0]
        views = self.views(spectrum).reshape(batch, -1, self.stride // 2, _SEMITONES, 2 * _ROWS)
        own = blockwise(self._classes, views, size=96, margin=2)
        shown = self.show(own.relu())
        key = moving_average(shown[..., :_SHOWN_FOR_KEY].flatten(2).float(), KEY_RADIUS // self.stride)
        seen = self.others(torch.cat([shown, key.reshape(batch, -1, 12, _SHOWN_FOR_KEY)], 3))
        return (own + seen).transpose(0, 1).contiguous()


class Spectral(RootScorer):
    def __init__(self, settings: SpectralSettings) -> None:
        encoder = _Encoder(settings.channels, settings.stride, settings.width)
        super().__init__(encoder, settings.width, settings.layers, settings.stride)

    def forward(self, features: Features) -> Scores:
        spectrum = features["spectrum"]
        return self.score(self.embed(self.whole_steps(spectrum)), spectrum.shape[1])
