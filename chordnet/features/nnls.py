"""NNLS chroma, from Mauch and Dixon (2010), "Approximate note transcription for the improved identification
of difficult chords". Its settings are those of McGill Billboard's chroma, so that what is learned from those
files applies to audio."""

import math
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from chordnet.features.dft import power_spectrum
from chordnet.features.framing import blockwise, by_window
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
_ROLL_ON = 0.01  # the share of the energy, from the bottom, that counts as rumble
_HIGHEST_HZ = 3620  # just above the top bin
_OVERSAMPLING = 40  # points for each FFT bin, when it is shared out among log-frequency bins
_BAND = 32  # log-frequency bins in one matrix product
_SPECTRUM_BLOCK, _SOLVER_BLOCK = 96, 512  # frames that fit a CPU's cache
_TUNING_FROM_BIN = 90  # D3; lower down, the FFT cannot resolve a third of a semitone


def _pulse(distance: np.ndarray, width: float) -> np.ndarray:
    """A raised cosine of the given full width."""
    return np.where(np.abs(distance) < width / 2, np.cos(np.pi * distance / width) ** 2, 0.0)


def _log_frequency_map(fft_bins: int, bin_hz: float) -> np.ndarray:
    """(fft_bins, 256): interpolate the spectrum finely, then average it under each log-frequency bin."""
    fine = np.arange(_OVERSAMPLING, (fft_bins - 1) * _OVERSAMPLING) / _OVERSAMPLING
    position = BINS_PER_SEMITONE * (69 + 12 * np.log2(fine * bin_hz / 440) - _LOWEST_MIDI)
    mapping = np.zeros((fft_bins, _BINS))
    for source in (np.floor(fine), np.floor(fine) + 1):
        for target in (np.floor(position), np.floor(position) + 1):
            inside = (target >= 0) & (target < _BINS)
            weight = _pulse(fine - source, 2) * _pulse(position - target, 2) / fine
            np.add.at(mapping, (source[inside].astype(int), target[inside].astype(int)), weight[inside])
    return mapping / mapping.sum(0)


def _bands(matrix: np.ndarray) -> list[tuple[slice, slice]]:
    """For each band of columns: the rows outside which they are zero, and the columns."""
    columns = [slice(first, first + _BAND) for first in range(0, matrix.shape[1], _BAND)]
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

    def __init__(self, sample_rate: int, hop: int) -> None:
        super().__init__()
        self.hop, self.size = hop, round(WINDOW_SECONDS * sample_rate)
        bin_hz = sample_rate / self.size
        self.used_bins = int(_HIGHEST_HZ / bin_hz)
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
            "descent": (1 + self.momentum) * (np.eye(_NOTES) - gram / largest),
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
            return torch.cat([self._rolled_on(power, magnitudes), self._log_frequency(magnitudes)])

        joined = self._by_frame(samples, both)
        return joined[:, :, :_BINS], joined[:, :, _BINS:]

    def _by_frame(self, samples: Tensor, function: Callable[[Tensor], Tensor]) -> Tensor:
        """(batch, frames, values), where `function` takes power, (bins, frames), to (values, frames)."""

        def of_windows(windows: Tensor) -> Tensor:
            return function(power_spectrum(windows * self.window, self.used_bins)).T

        count = 1 + samples.shape[1] // self.hop
        return by_window(of_windows, samples, self.size, self.hop, self.size // 2, count, _SPECTRUM_BLOCK)

    def _rolled_on(self, power: Tensor, magnitudes: Tensor) -> Tensor:
        """Log-frequency magnitudes, less the rumble that holds the lowest share of the energy."""
        below = power.cumsum(0)
        kept = below[1:] >= _ROLL_ON * below[-1:]
        return self._log_frequency(magnitudes[:-1] * kept)

    def _log_frequency(self, magnitudes: Tensor) -> Tensor:
        """(bins, frames) to (256, frames), by a product with `to_log_frequency` that skips its zeros."""
        return torch.cat(
            [self.to_log_frequency[rows, columns].T @ magnitudes[rows] for rows, columns in self.bands]
        )

    def _whiten(self, spectrum: Tensor) -> Tensor:
        excess = spectrum - spectrum @ self.running_mean
        return excess.relu() / (excess.square() @ self.running_mean + 1e-14).sqrt()

    def tuning(self, spectrum: Tensor) -> Tensor:
        """Semitones above concert pitch, shape (batch,)."""
        return estimate_tuning(self._whiten(spectrum)[:, :, _TUNING_FROM_BIN:])

    def pitches(self, spectrum: Tensor, tuning: Tensor) -> Tensor:
        """(batch, frames, 256) to (batch, frames, 3, 84): just below, at and just above each semitone."""
        centres = _C1_BIN + BINS_PER_SEMITONE * torch.arange(_SPECTRUM_SEMITONES, device=spectrum.device)
        tuned = retune(spectrum, tuning, torch.cat([centres - 1, centres, centres + 1]))
        return tuned.reshape(tuned.shape[0], -1, BINS_PER_SEMITONE, _SPECTRUM_SEMITONES)

    def notes(self, whitened: Tensor) -> Tensor:
        """Non-negative least squares by accelerated projected gradients: (frames, 256) to (frames, 84)."""
        pull = whitened @ self.projection
        # The point ahead is (1 + momentum) * notes - momentum * previous. Its first factor is in `descent`.
        notes, ahead = pull, pull / (1 + self.momentum)
        for _ in range(_SOLVER_STEPS):
            previous, notes = notes, torch.addmm(pull, ahead, self.descent).relu()
            ahead = notes - self.momentum / (1 + self.momentum) * previous
        return notes

    def forward(self, spectrum: Tensor, tuning: Tensor) -> Tensor:
        """(batch, frames, 256) to (batch, frames, 2, 12): bass, then treble, from C."""
        tuned = retune(spectrum, tuning, torch.arange(_BINS, device=spectrum.device))

        def solved(frames: Tensor) -> Tensor:
            chroma = self.notes(self._whiten(frames.flatten(0, 1))) @ self.to_chroma
            return chroma.reshape(-1, frames.shape[1], 2, 12)

        return blockwise(solved, tuned, _SOLVER_BLOCK)
