"""The beat tracker's network: dilated convolutions in time (Davies and Böck 2019) on onsets and harmony."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordnet.beat_training.features import SPECTRUM
from chordnet.errors import ChordnetError
from chordnet.rhythm.spectrum import BANDS, STEPS

_DILATIONS = (1, 2, 4, 8, 16, 32, 3, 6, 12, 24, 48, 1)  # frames; together seven seconds on either side
_NOVELTY_FRAMES = (1, 2, 4, 8, 16, 32)
_CHROMA_TAPS, _CHROMA_FILTERS = 7, 16
_PATCH_BANDS, _PATCH_FILTERS = 4, 24
_COMPRESSION = 4.0
_USUAL_LOGITS = (-2.2, -3.7)  # of a beat and of a downbeat at any one step
_TINY = 1e-3


def _shifted(values: Tensor, frames: int) -> tuple[Tensor, Tensor]:
    """What lies so many `frames` earlier and later along axis 1, with zeros beyond the ends."""
    padded = functional.pad(values, (0, 0) * (values.ndim - 2) + (frames, frames))
    return padded[:, : -2 * frames], padded[:, 2 * frames :]


class Harmony(nn.Module):
    """How the chroma changes, whatever the key: (batch, frames, 2, 12) to (batch, frames, width)."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.filters = nn.Linear(2 * _CHROMA_TAPS, _CHROMA_FILTERS)
        self.mix = nn.Linear(_CHROMA_FILTERS + 2 * len(_NOVELTY_FRAMES), width)

    def forward(self, chroma: Tensor) -> Tensor:
        chroma = chroma.float()
        scaled = chroma / (chroma.mean((1, 3), keepdim=True) + _TINY)
        pitches = torch.log1p(scaled).transpose(2, 3)
        taps = [pitches, *(each for k in range(_CHROMA_TAPS // 2) for each in _shifted(pitches, k + 1))]
        onsets = self.filters(torch.cat(taps, 3)).relu().mean(2)
        return self.mix(torch.cat([4 * onsets.float(), *self._novelties(scaled)], 2))

    @staticmethod
    def _novelties(chroma: Tensor) -> list[Tensor]:
        """The distance between the chroma before and after each frame, over spans that double."""
        distances = []
        before, after = _shifted(chroma, 1)[0], chroma
        for frames in _NOVELTY_FRAMES:
            earlier, later = (functional.normalize(each, dim=3, eps=_TINY) for each in (before, after))
            distances.append((earlier - later).norm(dim=3) * 2)
            before, after = before + _shifted(before, frames)[0], after + _shifted(after, frames)[1]
        return distances


class Onsets(nn.Module):
    """The same filters at every height: (batch, frames, STEPS, BANDS) to (batch, frames, width)."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.filters = nn.Linear(2 * STEPS * _PATCH_BANDS, _PATCH_FILTERS)
        self.mix = nn.Linear(BANDS // _PATCH_BANDS * _PATCH_FILTERS, width)

    def forward(self, spectrum: Tensor) -> Tensor:
        level = torch.log1p(_COMPRESSION * spectrum.float()).flatten(1, 2)
        rise = (level - _shifted(level, 1)[0]).relu()
        both = torch.stack([level - 1.5, 3 * rise], 2)
        patches = both.reshape(both.shape[0], -1, 2 * STEPS, BANDS // _PATCH_BANDS, _PATCH_BANDS)
        return self.mix(self.filters(patches.transpose(2, 3).flatten(3)).relu().flatten(2))


class Block(nn.Module):
    """A gated convolution of three taps. It is written as a matrix, which Muon trains and a CPU runs fast."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.norm = nn.LayerNorm(width)
        self.taps = nn.Linear(3 * width, 2 * width)

    def forward(self, hidden: Tensor) -> Tensor:
        normed = self.norm(hidden)
        return hidden + functional.glu(self.taps(torch.cat([normed, *_shifted(normed, self.dilation)], 2)))


class Tracker(nn.Module):
    """Gives `beats`, shape (batch, frames, STEPS, 2): the logits of a beat and of a downbeat at each step."""

    def __init__(self, inputs: Sequence[str] = ("chroma",), width: int = 64) -> None:
        super().__init__()
        self.inputs = tuple(inputs)
        # A stored tracker opens without `trust_code`, so it must not be able to name other classes.
        if self.inputs not in (("chroma",), ("chroma", SPECTRUM)):
            raise ChordnetError(f"the beat tracker's inputs are [chroma] or [chroma, {SPECTRUM}]")
        self.stems = nn.ModuleList(Harmony(width) if name == "chroma" else Onsets(width) for name in inputs)
        self.blocks = nn.Sequential(*(Block(width, dilation) for dilation in _DILATIONS))
        self.norm = nn.LayerNorm(width)
        self.head = nn.Linear(width, STEPS * 2)
        self.head.bias.data.copy_(torch.tensor(_USUAL_LOGITS * STEPS))

    def output_layers(self) -> list[nn.Module]:
        return [self.head]

    def forward(self, features: Mapping[str, Tensor]) -> dict[str, Tensor]:
        parts = [layer(features[name]) for name, layer in zip(self.inputs, self.stems, strict=True)]
        logits = self.head(self.norm(self.blocks(sum(parts[1:], parts[0])))).float()
        return {"beats": logits.reshape(logits.shape[0], -1, STEPS, 2)}
