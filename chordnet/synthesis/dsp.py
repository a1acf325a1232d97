"""The rates of synthesis, and the few signal tools that every sound source needs."""

import numpy as np
from scipy import fft, signal

RENDER_RATE = 22050
OUTPUT_RATE = 11025
_TABLE_SIZE = 4096


def hertz(pitch: float) -> float:
    return 440 * 2 ** ((pitch - 69) / 12)


def gain(decibels: float) -> float:
    return 10 ** (decibels / 20)


def times(samples: int) -> np.ndarray:
    return np.arange(samples, dtype=np.float32) / RENDER_RATE


def oscillate(harmonics: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """A wave with the amplitudes `harmonics`, shape (partials,), at the phases `cycles`, shape (samples,)."""
    table = fft.irfft(np.r_[0, -1j * harmonics], _TABLE_SIZE).astype(np.float32) * (_TABLE_SIZE / 2)
    return table[(cycles * _TABLE_SIZE).astype(np.int64) & (_TABLE_SIZE - 1)]


def band_noise(rng: np.random.Generator, samples: int, low: float, high: float) -> np.ndarray:
    numerator, denominator = signal.butter(1, (low, high), "bandpass", fs=RENDER_RATE)
    return signal.lfilter(numerator, denominator, rng.standard_normal(samples)).astype(np.float32)


def add_at(track: np.ndarray, seconds: float, sound: np.ndarray) -> None:
    """Mix `sound` into `track` from `seconds` on, as far as it fits."""
    room = track[round(seconds * RENDER_RATE) :][: len(sound)]
    room += sound[: len(room)]


def normalised(samples: np.ndarray) -> np.ndarray:
    """Scaled so that the louder stretches have an RMS of 1, however many rests lie between them."""
    blocks = (
        samples[: len(samples) // 2048 * 2048].reshape(-1, 2048) if len(samples) >= 2048 else samples[None]
    )
    power = np.einsum("ij,ij->i", blocks, blocks) / blocks.shape[1]
    if power.max() < 1e-14:
        return samples
    return samples / float(np.sqrt(power[power > power.max() / 100].mean()))
