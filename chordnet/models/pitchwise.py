"""Layers that treat every pitch alike, from which the networks that read a spectrum are built.

Since the weights are the same at every pitch, what is learnt about one note or root holds for all the others.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.framing import moving_average, passage_level
from chordnet.features.front_end import FEATURE_SHAPES
from chordnet.features.precision import full_precision
from chordnet.models.rootwise import KEY_RADIUS, from_each_root

SEMITONES = FEATURE_SHAPES["spectrum"][1]
PARTIALS = (-19, -12, 0, 12, 19, 24, 28)  # semitones to the notes that a peak may belong to, and to its own
BLOCK_STEPS = 96  # that an encoder takes at a time, to stay in a CPU's cache
_LEVEL_RADIUS = 16  # pairs of frames on either side that set the loudness: 3 s in all
_NEIGHBOURS = 4  # semitones on either side, against which a peak stands out
_SHOWN, _SHOWN_FOR_KEY = 12, 4  # channels that each pitch class shows to the roots
# Stored weights depend on these. The floors, as shares of the passage's level, keep faint bins from counting;
# the scale and the shifts roughly centre each view of music on zero.
_LOUDNESS_FLOOR, _LOUDNESS_SCALE, _LOUDNESS_SHIFT = 0.1, 0.7, 0.4
_CONTRAST_FLOOR, _CONTRAST_SHIFT = 0.03, 0.8


def at_intervals(hidden: Tensor, intervals: Sequence[int]) -> Tensor:
    """Give each pitch of (batch, steps, 84, channels) the channels of those so many semitones away."""
    padded = functional.pad(hidden, (0, 0, -intervals[0], intervals[-1]))
    starts = [interval - intervals[0] for interval in intervals]
    if torch.jit.is_tracing():  # ONNX Runtime would copy each slice twice
        places = (torch.arange(SEMITONES)[:, None] + torch.tensor(starts)).flatten()
        return padded.index_select(2, places).reshape(hidden.shape[0], hidden.shape[1], SEMITONES, -1)
    return torch.cat([padded[:, :, start : start + SEMITONES] for start in starts], 3)


class Convolution(nn.Linear):
    """3 x 3 on (batch, time, pitch, channels). The weights are kept as a matrix, so that Muon trains them."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(9 * inputs, outputs)

    def forward(self, input: Tensor) -> Tensor:
        kernel = self.weight.reshape(self.out_features, 3, 3, -1).permute(0, 3, 1, 2)
        return functional.conv2d(input.permute(0, 3, 1, 2), kernel, self.bias, padding=1).permute(0, 2, 3, 1)


class Views(nn.Module):
    """Each bin against the passage's loudness, and against its neighbours. Gain changes neither."""

    neighbourhood: Tensor

    def __init__(self) -> None:
        super().__init__()
        pitches = torch.arange(SEMITONES)
        weights = (_NEIGHBOURS + 1 - (pitches[:, None] - pitches).abs()).clamp(min=0).float()
        self.register_buffer("neighbourhood", weights / weights.sum(0), persistent=False)

    def forward(self, pairs: Tensor) -> Tensor:
        """Every second frame, (batch, pairs, 3, 84), to (batch, pairs, 6, 84), roughly centred."""
        with full_precision(pairs.device):
            around = pairs.mean(2) @ self.neighbourhood
            level = around.mean(2, keepdim=True)
            level = passage_level(level, _LEVEL_RADIUS)
            loudness = _LOUDNESS_SCALE * (pairs / level[..., None] + _LOUDNESS_FLOOR).log() + _LOUDNESS_SHIFT
            contrast = pairs / (around + _CONTRAST_FLOOR * level)[:, :, None] - _CONTRAST_SHIFT
            return torch.cat([loudness, contrast], 2)


class PitchEncoder(nn.Module):
    """The layers that turn features for each pitch into features for each root."""

    def add_roots(self, channels: int, width: int) -> None:
        self.fold = nn.Linear(SEMITONES // 12 * channels, width)
        self.show, self.others = nn.Linear(width, _SHOWN), from_each_root(_SHOWN + _SHOWN_FOR_KEY, width)

    def folded(self, notes: Tensor) -> Tensor:
        """A pitch class's octaves as one: (batch, steps, 84, channels) to (batch, steps, 12, width)."""
        by_octave = notes.reshape(
            notes.shape[0], -1, SEMITONES // 12, 12, self.fold.in_features * 12 // SEMITONES
        )
        return self.fold(by_octave.transpose(2, 3).flatten(3))

    def with_other_roots(self, own: Tensor, stride: int) -> Tensor:
        """Add the other pitch classes, now and averaged for the key; (steps, batch, 12, width)."""
        shown = self.show(own.relu())
        key = moving_average(shown[..., :_SHOWN_FOR_KEY].flatten(2).float(), KEY_RADIUS // stride)
        seen = self.others(torch.cat([shown, key.reshape(own.shape[0], -1, 12, _SHOWN_FOR_KEY)], 3))
        return (own + seen).transpose(0, 1).contiguous()
