"""The reassigned CQT of O'Hanlon and Sandler (2019, section 2.1).

A spectrogram smears each partial over several bins and frames. The phase tells where the energy really lies,
so each point is moved there, and points that behave like clicks are dropped.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from chordnet.baselines.pitch import HIGHEST_NOTE, LOWEST_NOTE, NOTE_BINS, note_hz, pitches_from_bins
from chordnet.features.tuning import BINS_PER_SEMITONE

SAMPLE_RATE = 11025
WINDOW = 2048  # 186 ms
GRID_HOP = 1024  # 93 ms
_HOP = 256
_FFT_BINS = math.ceil(note_hz(HIGHEST_NOTE + 1) * WINDOW / SAMPLE_RATE)
_BLOCK = 128  # windows transformed at once
_TUNING_WINDOWS = 256
_TUNING_CELLS = 50  # in a semitone


class Reassignment(NamedTuple):
    """One value for each point of a spectrogram, shape (windows, bins)."""

    magnitude: Tensor
    hz: Tensor
    delay: Tensor  # samples after the window's centre
    mixed_derivative: Tensor  # of the phase: -1 for a sinusoid, 0 for a click

    @property
    def tonal(self) -> Tensor:
        """Equation 4."""
        return ((self.mixed_derivative + 1).abs() < 0.4) & (self.magnitude > 0)

    @property
    def notes(self) -> Tensor:
        """MIDI numbers, with fractions."""
        return 69 + 12 * (self.hz.clamp(min=1) / 440).log2()


def reassign(windows: Tensor) -> Reassignment:
    """Equations 1 to 3, for samples of shape (windows, 2048), with the signs of an e^(-iwt) transform."""
    time = torch.arange(WINDOW) - WINDOW / 2
    angle = 2 * math.pi * time / WINDOW
    hann, slope = 0.5 + 0.5 * angle.cos(), -math.pi / WINDOW * angle.sin()
    plain, derived, timed, both = (
        torch.fft.rfft(windows * taper)[:, :_FFT_BINS] for taper in (hann, slope, time * hann, time * slope)
    )
    power = plain.real.square() + plain.imag.square()
    inverse = plain.conj() * power.clamp(min=1e-20).reciprocal()
    derived, timed, both = derived * inverse, timed * inverse, both * inverse
    hz = SAMPLE_RATE * (torch.arange(_FFT_BINS) / WINDOW - derived.imag / (2 * math.pi))
    return Reassignment(power.sqrt(), hz, timed.real, (both - timed * derived).real)


def _windows(samples: Tensor) -> Tensor:
    """Window `k` is centred `k` hops in."""
    return functional.pad(samples, (WINDOW // 2, WINDOW // 2)).unfold(0, WINDOW, _HOP)


def reassigned_tuning(samples: Tensor) -> float:
    """Semitones above concert pitch: the mode of the strong points' distances from the nearest note."""
    windows = _windows(samples)
    points = reassign(windows[:: 1 + len(windows) // _TUNING_WINDOWS])
    strong = points.tonal & (points.magnitude > 0.1 * points.magnitude.amax(1, keepdim=True))
    cells = (points.notes[strong] * _TUNING_CELLS).round().long() % _TUNING_CELLS
    counts = torch.bincount(cells, minlength=_TUNING_CELLS)
    smoothed = torch.stack([(5 - abs(k)) * counts.roll(k) for k in range(-4, 5)]).sum(0)
    return (int(smoothed.argmax()) / _TUNING_CELLS + 0.5) % 1 - 0.5


def reassigned_cqt(samples: Tensor, tuning: float) -> Tensor:
    """Tonal magnitudes, each moved to its time and pitch: (samples,) to (1 + samples // 1024, 264)."""
    windows, frames = _windows(samples), 1 + len(samples) // GRID_HOP
    grid = torch.zeros(frames * NOTE_BINS)
    for first in range(0, len(windows), _BLOCK):
        points = reassign(windows[first : first + _BLOCK])
        centres = _HOP * torch.arange(first, first + len(points.hz))[:, None]
        frame = centres // GRID_HOP + ((centres % GRID_HOP + points.delay) / GRID_HOP).round().long()
        bins = (BINS_PER_SEMITONE * (points.notes - tuning - LOWEST_NOTE)).round().long() + 1
        kept = points.tonal & (bins >= 0) & (bins < NOTE_BINS) & (points.delay.abs() < WINDOW / 2)
        cells = frame.clamp(0, frames - 1) * NOTE_BINS + bins
        grid.index_add_(0, (cells * kept).flatten(), (points.magnitude * kept).flatten())
    return grid.reshape(frames, NOTE_BINS)


def reassigned_pitches(samples: Tensor, tuning: float | None = None) -> Tensor:
    """(samples,) at 11,025 Hz to (1 + samples // 1024, 120). The tuning is estimated unless it is given."""
    return pitches_from_bins(
        reassigned_cqt(samples, reassigned_tuning(samples) if tuning is None else tuning)
    )
