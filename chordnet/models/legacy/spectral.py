"""A rootwise network that finds the notes for itself, in the spectrum, with the same weights at every pitch.

Chroma has thrown away what tells a singer or a drum from a chord tone: octave, partials and steadiness.
"""

from typing import Literal

from pydantic import Field
from torch import Tensor, nn

from chordnet.features.framing import blockwise
from chordnet.features.front_end import FEATURE_SHAPES, Features
from chordnet.models.network import Network, NetworkSettings
from chordnet.models.pitchwise import (
    BLOCK_STEPS,
    PARTIALS,
    SEMITONES,
    Convolution,
    PitchEncoder,
    Views,
    at_intervals,
)
from chordnet.models.rootwise import RootwiseBase

_VIEWS = 2 * FEATURE_SHAPES["spectrum"][0]
_STEM = 16  # channels for each pair of frames


class SpectralSettings(NetworkSettings):
    kind: Literal["spectral"] = "spectral"
    inputs: tuple[Literal["spectrum"]] = ("spectrum",)
    channels: int = Field(32, ge=4, le=512)
    width: int = Field(96, ge=8, le=2048, multiple_of=2)
    layers: int = Field(3, ge=1, le=16)
    stride: Literal[2, 4, 6] = 6

    def build(self) -> Network:
        return Spectral(self)


class _Encoder(PitchEncoder):
    def __init__(self, channels: int, stride: int, width: int) -> None:
        super().__init__()
        self.stride = stride
        self.views, self.stem = Views(), Convolution(_VIEWS, _STEM)
        self.gather = nn.Linear(stride // 2 * _STEM, channels)
        self.partials = nn.Linear(len(PARTIALS) * channels, channels)
        self.context = Convolution(channels, channels)
        self.add_roots(channels, width)

    def _classes(self, views: Tensor) -> Tensor:
        """(batch, steps, stride // 2, 84, 6) to (batch, steps, 12, width). It looks two steps either way."""
        hidden = self.stem(views.flatten(1, 2)).relu()
        by_step = hidden.reshape(views.shape[0], -1, self.stride // 2, SEMITONES, _STEM)
        hidden = self.gather(by_step.transpose(2, 3).flatten(3)).relu()
        hidden = hidden + self.partials(at_intervals(hidden, PARTIALS)).relu()
        return self.folded(hidden + self.context(hidden).relu())

    def forward(self, spectrum: Tensor) -> Tensor:
        """(batch, steps * stride, 3, 84) to (steps, batch, 12, width)."""
        pairs = spectrum[:, 0::2] + spectrum[:, 1::2]  # a window spans eight frames, so little is lost
        views = self.views(pairs).transpose(2, 3)
        views = views.reshape(spectrum.shape[0], -1, self.stride // 2, SEMITONES, _VIEWS)
        return self.with_other_roots(blockwise(self._classes, views, BLOCK_STEPS, margin=2), self.stride)


class Spectral(RootwiseBase):
    def __init__(self, settings: SpectralSettings) -> None:
        encoder = _Encoder(settings.channels, settings.stride, settings.width)
        super().__init__(encoder, settings.width, settings.layers, settings.stride)
        self.inputs = settings.inputs

    def encode(self, features: Features) -> Tensor:
        return self.embed(self.whole_steps(features["spectrum"]))
