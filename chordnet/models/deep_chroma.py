"""Deep chroma (Wu and Li 2019): the pitch classes of the lowest, middle and highest notes.

A convolutional network learns them from the HCQT of rendered MIDI, where every note is known. Unlike plain
chroma it leaves out overtones and drums, which makes it clean enough for the simple vMF model.
"""

from typing import Literal

from pydantic import Field
from torch import Tensor, nn

from chordnet.features.hcqt import HARMONICS, SEMITONES
from chordnet.models.network import Network, Rotations
from chordnet.settings import Settings

_FOLDED, _EXCHANGED = 64, 12  # channels for each pitch class, and those that it shows to the others


class DeepChromaSettings(Settings):
    """The paper's size is 64 channels, two blocks of three 5 x 5 convolutions, and the `full` head."""

    channels: int = Field(16, ge=1, le=512)
    blocks: int = Field(1, ge=0, le=16)
    block_depth: int = Field(1, ge=1, le=8)
    kernel: Literal[3, 5, 7] = 3
    head: Literal["octaves", "full"] = "octaves"


class _OctaveHead(nn.Module):
    """Folds octaves and treats all pitch classes alike: (batch, frames, 96, channels) to (.., 3, 12)."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.fold = nn.Sequential(nn.Linear(SEMITONES // 12 * channels, _FOLDED), nn.ReLU())
        self.exchange = nn.Sequential(
            nn.Linear(_FOLDED, _EXCHANGED), Rotations(_EXCHANGED), nn.Linear(12 * _EXCHANGED, _FOLDED)
        )
        self.heads = nn.Linear(_FOLDED, 3)

    def forward(self, hidden: Tensor) -> Tensor:
        by_octave = hidden.reshape(hidden.shape[0], hidden.shape[1], SEMITONES // 12, 12, -1)
        folded = self.fold(by_octave.transpose(2, 3).flatten(3))
        return self.heads((folded + self.exchange(folded)).relu()).transpose(2, 3)


class _FullHead(nn.Module):
    """A convolution as high as the spectrum, which is a linear layer on each frame."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.heads = nn.Linear(SEMITONES * channels, 36)

    def forward(self, hidden: Tensor) -> Tensor:
        return self.heads(hidden.flatten(2)).reshape(hidden.shape[0], -1, 3, 12)


class DeepChroma(Network):
    def __init__(self, settings: DeepChromaSettings) -> None:
        super().__init__()
        wide, size = settings.channels, settings.kernel

        def layer(inputs: int, kernel: tuple[int, int]) -> nn.Module:
            return nn.Sequential(
                nn.Conv2d(inputs, wide, kernel, padding=(kernel[0] // 2, kernel[1] // 2)), nn.ReLU()
            )

        self.stem = layer(HARMONICS, (3, 11))
        self.blocks = nn.ModuleList(
            nn.Sequential(*(layer(wide, (size, size)) for _ in range(settings.block_depth)))
            for _ in range(settings.blocks)
        )
        self.reach = 1 + settings.blocks * settings.block_depth * (size // 2)  # frames seen to either side
        self.head = _OctaveHead(wide) if settings.head == "octaves" else _FullHead(wide)

    def output_layers(self) -> list[nn.Module]:
        return [self.head.heads]

    def forward(self, hcqt: Tensor) -> Tensor:
        """Logits: (batch, frames, 5, 96) to (batch, frames, 3, 12)."""
        # Less 1, the input is roughly centred. Channels lie last in memory, as a CPU prefers.
        hidden = self.stem((hcqt - 1).transpose(2, 3).contiguous().permute(0, 3, 1, 2))
        for block in self.blocks:
            hidden = hidden + self.run_block(block, hidden)
        return self.head(hidden.permute(0, 2, 3, 1)).float()
