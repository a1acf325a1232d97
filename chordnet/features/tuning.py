"""Finding and removing a recording's offset from concert pitch, on spectra with three bins a semitone.

Notes make a ripple in the mean spectrum, with a peak every semitone. Where those peaks lie tells the tuning,
and reading the spectrum that far to the side removes it.
"""

import math

import torch
from torch import Tensor

BINS_PER_SEMITONE = 3


def estimate_tuning(peaks: Tensor) -> Tensor:
    """Semitones above concert pitch, in [-0.5, 0.5], shape (batch,).

    `peaks` has shape (batch, frames, bins), and its bin 0 is in tune. The offset is the phase of the
    one-semitone ripple in the mean spectrum (Mauch and Dixon 2010, section 2.1).
    """
    angles = torch.arange(peaks.shape[2], device=peaks.device) * (2 * math.pi / BINS_PER_SEMITONE)
    mean = peaks.mean(1)
    # The small term settles silence at concert pitch.
    return torch.atan2((mean * angles.sin()).sum(1), (mean * angles.cos()).sum(1) + 1e-12) / (2 * math.pi)


def retune(spectrum: Tensor, tuning: Tensor, wanted_bins: Tensor) -> Tensor:
    """Interpolate (batch, frames, bins) at `wanted_bins` raised by `tuning`; zero beyond the spectrum."""
    positions = wanted_bins + BINS_PER_SEMITONE * tuning[:, None, None]
    bins = torch.arange(spectrum.shape[2], device=spectrum.device)[:, None]
    return spectrum @ (1 - (bins - positions).abs()).clamp(min=0)
