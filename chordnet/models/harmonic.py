"""The HCQT CRNN that ships: residual convolutions find the notes, and BiLSTMs name the chords.

It has the plan of Wu et al.'s CRNN, with music's symmetry built in. The convolutions have the same weights at
every pitch, and the BiLSTMs the same at every root, so a song teaches all twelve keys and a small network is
enough. Its first layer reads the harmonic CQT: each pitch together with the bins of its partials.
"""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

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

_NEIGHBOURS = (-1, 0, 1)
_HARMONICS = (-12, *_NEIGHBOURS, 12, 19, 24, 28)  # semitones to the harmonics 1/2, 1, 2, 3, 4 and 5


class HarmonicSettings(NetworkSettings):
    kind: Literal["harmonic"] = "harmonic"
    inputs: tuple[Literal["cqt", "spectrum", "hcqt"]] = ("cqt",)
    channels: int = Field(32, ge=4, le=512)
    blocks: int = Field(1, ge=0, le=16)
    width: int = Field(80, ge=8, le=2048, multiple_of=2)
    layers: int = Field(3, ge=1, le=16)
    stride: Literal[2, 4, 6] = 6

    def build(self) -> Network:
        return Harmonic(self)


class _ResidualBlock(nn.Module):
    """A convolution whose taps lie on a note's partials, then one over its neighbours in pitch and time."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.partials = nn.Linear(len(PARTIALS) * channels, channels)
        self.context = Convolution(channels, channels)

    def forward(self, hidden: Tensor) -> Tensor:
        """(batch, steps, 84, channels) in and out."""
        hidden = hidden + self.partials(at_intervals(hidden, PARTIALS)).relu()
        return hidden + self.context(hidden).relu()


class _Encoder(PitchEncoder):
    def __init__(self, settings: HarmonicSettings) -> None:
        super().__init__()
        (feature,), self.stride = settings.inputs, settings.stride
        # The feature `hcqt` comes compressed and with its harmonics stacked, at one bin a semitone.
        self.views = None if feature == "hcqt" else Views()
        self.intervals: Sequence[int] = _HARMONICS if self.views else _NEIGHBOURS
        rows = FEATURE_SHAPES[feature][0] * (2 if self.views else 1)
        self.stem = nn.Linear(len(self.intervals) * rows * self.stride // 2, settings.channels)
        self.blocks = nn.Sequential(*(_ResidualBlock(settings.channels) for _ in range(settings.blocks)))
        self.add_roots(settings.channels, settings.width)

    def _classes(self, steps: Tensor) -> Tensor:
        return self.folded(self.blocks(self.stem(at_intervals(steps, self.intervals)).relu()))

    def forward(self, spectrum: Tensor) -> Tensor:
        """(batch, steps * stride, rows, bins) to (steps, batch, 12, width)."""
        spectrum = spectrum[:, ::2]  # a window spans several frames, so little is lost
        views = (
            self.views(spectrum)
            if self.views
            else functional.pad(spectrum - 1, (0, SEMITONES - FEATURE_SHAPES["hcqt"][1]))
        )
        steps = views.reshape(views.shape[0], -1, self.stride // 2 * views.shape[2], SEMITONES).transpose(
            2, 3
        )
        return self.with_other_roots(
            blockwise(self._classes, steps, BLOCK_STEPS, len(self.blocks)), self.stride
        )


class Harmonic(RootwiseBase):
    def __init__(self, settings: HarmonicSettings) -> None:
        super().__init__(_Encoder(settings), settings.width, settings.layers, settings.stride, changes=True)
        self.inputs = settings.inputs

    def encode(self, features: Features) -> Tensor:
        return self.embed(self.whole_steps(features[self.inputs[0]]))
