"""The harmonic CQT of Bittner et al. (2017), as Wu et al. (2019) use it.

A note is a series of partials, which lie far apart in a spectrum. The HCQT has a copy of the CQT for each
harmonic, shifted so that a note's partials line up and one small convolution sees them together.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.cqt import C1_HZ, CQT
from chordnet.features.framing import passage_level
from chordnet.features.tuning import BINS_PER_SEMITONE, retune

HARMONICS = 5
SEMITONES = 96
_MARGIN = 2  # bins below C1, so that a flat recording still has its lowest note
_LEVEL_RADIUS = 32  # frames
_LOG_GAIN = 3  # a bin at the passage's level becomes log(1 + 3)
_USABLE_BAND = 0.45  # of the sample rate; resampling has weakened what lies above
_LONGEST_STEP = 64  # samples at 11,025 Hz: under half of the top note's window, so no sound is missed


class HCQT(nn.Module):
    """Harmonics 1 to 5 of the 96 semitones from C1: (batch, samples) to (batch, frames, 5, 96).

    One CQT with three bins a semitone is read at each harmonic's offset; what lies above 45% of the sample
    rate is zero. High notes' windows are shorter than a hop, so each frame averages `oversampling` steps.
    """

    wanted_bins: Tensor

    def __init__(self, sample_rate: int, hop: int, filter_scale: float, oversampling: int) -> None:
        super().__init__()
        per_octave = 12 * BINS_PER_SEMITONE
        lowest_hz = C1_HZ * 2 ** (-_MARGIN / per_octave)
        bins = int(per_octave * math.log2(_USABLE_BAND * sample_rate / lowest_hz))
        self.cqt = CQT(sample_rate, hop // oversampling, bins, per_octave, lowest_hz, filter_scale)
        self.oversampling = oversampling
        offsets = per_octave * torch.arange(1, HARMONICS + 1).log2()[:, None]
        wanted = _MARGIN + offsets + BINS_PER_SEMITONE * torch.arange(SEMITONES)
        self.register_buffer("wanted_bins", wanted.flatten(), persistent=False)

    def forward(self, samples: Tensor, tuning: Tensor) -> Tensor:
        """Magnitudes; `tuning` is in semitones, shape (batch,)."""
        radius = self.oversampling // 2
        steps = functional.pad(self.cqt(samples), (0, 0, radius, radius))
        # Strided sums, since pooling is several times slower on a CPU.
        parts = [
            steps[:, k : steps.shape[1] - 2 * radius + k : self.oversampling] for k in range(2 * radius + 1)
        ]
        spectrum = sum(parts[1:], parts[0]) / len(parts)
        stacked = retune(spectrum, tuning, self.wanted_bins)
        return stacked.reshape(stacked.shape[0], -1, HARMONICS, SEMITONES)


def compress(hcqt: Tensor) -> Tensor:
    """Log magnitudes relative to the level of the seconds around, so that gain changes nothing."""
    level = hcqt[:, :, 0].mean(2, keepdim=True)
    reference = passage_level(level, _LEVEL_RADIUS)
    return torch.log1p(hcqt * (_LOG_GAIN / reference[..., None]))


class FineCQT(nn.Module):
    """Magnitudes just below, at and just above the 84 semitones from C1: (batch, frames, 3, 84).

    The harmonics of an HCQT are shifts of this one CQT, so a network can stack them itself. Unlike `HCQT`, it
    keeps the bins between the semitones, which tell a steady note from a glide or a drum.
    """

    wanted_bins: Tensor

    def __init__(self, sample_rate: int, hop: int) -> None:
        super().__init__()
        per_octave, semitones = 12 * BINS_PER_SEMITONE, 84
        # Seven whole octaves, placed so that a sharp recording keeps its top note; C1 is too low to matter.
        lowest_hz, step = C1_HZ * 2 ** (_MARGIN / per_octave), _LONGEST_STEP * sample_rate // 11025
        self.cqt = CQT(
            sample_rate, hop, BINS_PER_SEMITONE * semitones, per_octave, lowest_hz, longest_step=step
        )
        centres = BINS_PER_SEMITONE * torch.arange(semitones) - _MARGIN
        self.register_buffer("wanted_bins", torch.cat([centres - 1, centres, centres + 1]), persistent=False)

    def forward(self, samples: Tensor, tuning: Tensor) -> Tensor:
        """`samples` has shape (batch, samples); `tuning` is in semitones, shape (batch,)."""
        tuned = retune(self.cqt(samples), tuning, self.wanted_bins)
        return tuned.reshape(
            tuned.shape[0], -1, BINS_PER_SEMITONE, len(self.wanted_bins) // BINS_PER_SEMITONE
        )
