"""NNLS chroma, from Mauch and Dixon (2010), "Approximate note transcription for the improved identification
of difficult chords". Its settings are those of McGill Billboard's chroma, so that what is learned from those
files applies to audio."""

import math
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from chordnet.features.dft import power_spectrum
from chordnet.features.framing import blockwise, windows
from chordnet.features.tuning import BINS_PER_SEMITONE, estimate_tuning, retune

WINDOW_SECONDS = 16384 / 44100
_SPECTRUM_SEMITONES = 84  # from C1; the bins end at A7, and the last of them fills the octave
_C1_BIN = 12
_BINS = 256  # three a semitone, from the note below A0
_LOWEST_MIDI = 20
_NOTES = 84  # from A0
_BASS_NOTES = 37
_PARTIAL_DECAY = 0.7
_WHITENING_BINS = 19
_SOLVER_STEPS = 24
_TUNING_FROM_BIN = 90  # D3; lower down, the FFT cannot resolve a third of a semitone


def _pulse(distance: np.ndarray, width: float) -> np.ndarray:
    """A raised cosine of the given full width."""
    return np.where(np.abs(distance) < width / 2, np.cos(np.pi * distance / width) ** 2, 0.0)


def _log_frequency_map(fft_bins: int, bin_hz: float, oversampling: int = 40) -> np.ndarray:
    """(fft_bins, 256): interpolate the spectrum finely, then average it under each log-frequency bin."""
    fine = np.arange(oversampling, (fft_bins - 1) * oversampling) / oversampling
    position = BINS_PER_SEMITONE * (69 + 12 * np.log2(fine * bin_hz / 440) - _LOWEST_MIDI)
    mapping = np.zeros((fft_bins, _BINS))
    for source in (np.floor(fine), np.floor(fine) + 1):
        for target in (np.floor(position), np.floor(position) + 1):
            inside = (target >= 0) & (target < _BINS)
            weight = _pulse(fine - source, 2) * _pulse(position - target, 2) / fine
            np.add.at(mapping, (source[inside].astype(int), target[inside].astype(int)), weight[inside])
    return mapping / mapping.sum(0)


def _bands(matrix: np.ndarray, width: int = 32) -> list[tuple[slice, slice]]:
    """For each `width` columns: the rows outside which they are zero, and the columns."""
    columns = [slice(first, first + width) for first in range(0, matrix.shape[1], width)]
    used = [np.flatnonzero(matrix[:, each].any(1)).tolist() for each in columns]
    return [(slice(rows[0], rows[-1] + 1), each) for rows, each in zip(used, columns, strict=True)]


def _running_mean() -> np.ndarray:
    """(256, 256): a Hamming-weighted mean, whose window stops moving at the ends."""
    window, radius = np.hamming(_WHITENING_BINS), _WHITENING_BINS // 2
    mean = np.zeros((_BINS, _BINS))
    for target, centre in enumerate(np.clip(np.arange(_BINS), radius, _BINS - 1 - radius)):
        mean[centre - radius : centre + radius + 1, target] = window / window.sum()
    return mean


def note_dictionary() -> np.ndarray:
    """(256, 84): each note's partials, with geometrically falling amplitudes."""
    partials = np.arange(1, 21)
    centres = BINS_PER_SEMITONE * (np.arange(1, _NOTES + 1)[:, None] + 12 * np.log2(partials))
    pulses = _pulse(np.arange(_BINS)[:, None, None] - centres, BINS_PER_SEMITONE)
    return pulses @ _PARTIAL_DECAY ** (partials - 1)


def _chroma_map() -> np.ndarray:
    """(84, 24): notes to bass and treble pitch classes from C, under a Hann window each."""
    notes = np.arange(_NOTES)
    classes = np.eye(12)[(notes + 9) % 12]
    spans = (_BASS_NOTES, _NOTES)
    return np.hstack([classes * _pulse(notes + 0.5 - span / 2, span)[:, None] for span in spans])


class NNLSChroma(nn.Module):
    """Bass and treble chroma, in three steps so that other features can share the tuning."""

    window: Tensor
    to_log_frequency: Tensor
    running_mean: Tensor
    projection: Tensor
    descent: Tensor
    to_chroma: Tensor

    def __init__(self, sample_rate: int, hop: int, roll_on: float = 0.01) -> None:
        super().__init__()
        self.hop, self.size, self.roll_on = hop, round(WINDOW_SECONDS * sample_rate), roll_on
        bin_hz = sample_rate / self.size
        self.used_bins = int(3620 / bin_hz)
        to_log_frequency, dictionary = _log_frequency_map(self.used_bins, bin_hz), note_dictionary()
        self.bands = _bands(to_log_frequency)
        gram = dictionary.T @ dictionary
        smallest, *_, largest = np.linalg.eigvalsh(gram)
        self.momentum = (math.sqrt(largest) - math.sqrt(smallest)) / (
            math.sqrt(largest) + math.sqrt(smallest)
        )
        for name, value in {
            "window": np.hanning(self.size + 1)[:-1],
            "to_log_frequency": to_log_frequency,
            "running_mean": _running_mean(),
            "projection": dictionary / largest,
            "descent": np.eye(_NOTES) - gram / largest,
            "to_chroma": _chroma_map(),
        }.items():
            self.register_buffer(name, torch.tensor(value, dtype=torch.float32), persistent=False)

    def spectrum(self, samples: Tensor) -> Tensor:
        """(batch, samples) to log-frequency magnitudes, (batch, 1 + samples // hop, 256)."""
        return self._by_frame(samples, lambda power: self._rolled_on(power, power.sqrt()))

    def spectra(self, samples: Tensor) -> tuple[Tensor, Tensor]:
        """`spectrum`, and the same without the roll-on, which takes the bass from under a loud singer."""

        def both(power: Tensor) -> Tensor:
            magnitudes = power.sqrt()
            return torch.cat([self._rolled_on(power, magnitudes), self._log_frequency(magnitudes)], 2)

        joined = self._by_frame(samples, both)
        return joined[:, :, :_BINS], joined[:, :, _BINS:]

    def _by_frame(self, samples: Tensor, function: Callable[[Tensor], Tensor]) -> Tensor:
        """`function` of the power spectrogram, shape (batch, frames, bins)."""
        padded = nn.functional.pad(samples, (self.size // 2, self.size // 2))
        return blockwise(
            lambda frames: function(power_spectrum(frames * self.window, self.used_bins)),
            windows(padded, self.size, self.hop),
            size=96,
        )

    def _rolled_on(self, power: Tensor, magnitudes: Tensor) -> Tensor:
        """Log-frequency magnitudes, less the rumble that holds the lowest share of the energy."""
        below = power.cumsum(2)
        kept = below[:, :, 1:] >= self.roll_on * below[:, :, -1:]
        return self._log_frequency(nn.functional.pad(magnitudes[:, :, :-1] * kept, (0, 1)))

    def _log_frequency(self, magnitudes: Tensor) -> Tensor:
        """A product with `to_log_frequency` that skips most of its zeros."""
        return torch.cat(
            [magnitudes[:, :, rows] @ self.to_log_frequency[rows, columns] for rows, columns in self.bands], 2
        )

    def _whiten(self, spectrum: Tensor) -> Tensor:
        excess = spectrum - spectrum @ self.running_mean
        return excess.clamp(min=0) / (excess.square() @ self.running_mean + 1e-14).sqrt()

    def tuning(self, spectrum: Tensor) -> Tensor:
        """Semitones above concert pitch, shape (batch,)."""
        return estimate_tuning(self._whiten(spectrum)[:, :, _TUNING_FROM_BIN:])

    def pitches(self, spectrum: Tensor, tuning: Tensor) -> Tensor:
        """(batch, frames, 256) to (batch, frames, 3, 84): just below, at and just above each semitone."""
        centres = _C1_BIN + BINS_PER_SEMITONE * torch.arange(_SPECTRUM_SEMITONES, device=spectrum.device)
        tuned = retune(spectrum, tuning, torch.cat([centres - 1, centres, centres + 1]))
        return tuned.reshape(tuned.shape[0], -1, BINS_PER_SEMITONE, _SPECTRUM_SEMITONES)

    def notes(self, whitened: Tensor) -> Tensor:
        """Non-negative least squares for all frames at once, by accelerated projected gradient descent."""
        pull = whitened @ self.projection
        notes = ahead = pull
        for _ in range(_SOLVER_STEPS):
            previous, notes = notes, (ahead @ self.descent + pull).clamp(min=0)
            ahead = notes + self.momentum * (notes - previous)
        return notes

    def forward(self, spectrum: Tensor, tuning: Tensor) -> Tensor:
        """(batch, frames, 256) to (batch, frames, 2, 12): bass, then treble, from C."""
        tuned = retune(spectrum, tuning, torch.arange(_BINS, device=spectrum.device))
        chroma = blockwise(lambda frames: self.notes(self._whiten(frames)), tuned, size=512) @ self.to_chroma
        return chroma.reshape(chroma.shape[0], -1, 2, 12)
