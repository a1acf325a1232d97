"""The log mel spectrogram that Whisper reads (Radford et al. 2022, section 2.2)."""

from functools import cache

import numpy as np

SAMPLE_RATE = 16_000
HOP = 160
_WINDOW = 400
_RANGE = 8.0  # powers of ten below the loudest bin
# Slaney's mel scale: linear up to 1 kHz, which is 15 mel, and then 27 mel for each factor of 6.4.
_KNEE_HZ, _KNEE_MEL, _MEL_PER_LOG = 1000.0, 15.0, 27 / np.log(6.4)


@cache
def _filters(bands: int) -> np.ndarray:
    """Triangles of equal area, shape (bands, 201)."""
    mels = np.linspace(0, _KNEE_MEL + _MEL_PER_LOG * np.log(SAMPLE_RATE / 2 / _KNEE_HZ), bands + 2)
    edges = _KNEE_HZ * np.where(mels < _KNEE_MEL, mels / _KNEE_MEL, np.exp((mels - _KNEE_MEL) / _MEL_PER_LOG))
    hertz = np.fft.rfftfreq(_WINDOW, 1 / SAMPLE_RATE)
    triangles = [np.interp(hertz, edges[band : band + 3], [0, 1, 0]) for band in range(bands)]
    return np.array(triangles) * (2 / (edges[2:] - edges[:-2]))[:, None]


def log_mel(samples: np.ndarray, bands: int, seconds: int) -> np.ndarray:
    """`samples` at 16 kHz, filled up with silence to `seconds`, to shape (bands, 100 * seconds)."""
    padded = np.pad(np.pad(samples, (0, seconds * SAMPLE_RATE - len(samples))), _WINDOW // 2, "reflect")
    frames = np.lib.stride_tricks.sliding_window_view(padded, _WINDOW)[::HOP][:-1]
    power = np.abs(np.fft.rfft(frames * np.hanning(_WINDOW + 1)[:-1])) ** 2
    logs = np.log10(np.maximum(_filters(bands) @ power.T, 1e-10))
    return ((np.maximum(logs, logs.max() - _RANGE) + 4) / 4).astype(np.float32)
