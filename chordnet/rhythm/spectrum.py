"""The spectrum that the beat tracker hears. Training and inference both compute it here."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from chordnet.formats.chroma import CHROMA_FRAME_SECONDS

SAMPLE_RATE = 11025
BANDS = 64
STEPS = 2  # in each chord frame; step `k` of a recording is centred at `k * STEP_SECONDS`
STEP_SECONDS = CHROMA_FRAME_SECONDS / STEPS

_HOP = round(STEP_SECONDS * SAMPLE_RATE)
_WINDOW = 2 * _HOP
_LOWEST_HZ, _HIGHEST_HZ, _MEL_BREAK_HZ = 20.0, 5200.0, 700.0
_BLOCK_STEPS = 1024
_LEVEL_STEPS = 173  # four seconds on either side
_EMPTY_BAND = 0.03  # of the mean band's level; a band below this is not raised any further
_SILENCE = 1e-3  # about the level of 16-bit dither


def beat_spectrum(excerpt: Callable[[int, int], np.ndarray], frames: int) -> np.ndarray:
    """Mel magnitudes, shape (frames, STEPS, BANDS), each relative to its band's level nearby.

    That takes out loudness and most of the difference between instruments, rooms and microphones.
    `excerpt(first, stop)` gives mono samples at `SAMPLE_RATE`, and fewer than asked for at the end.
    """
    window = np.hanning(_WINDOW + 1)[:-1].astype(np.float32)
    bands = np.empty((frames * STEPS, BANDS), np.float32)
    for first in range(0, len(bands), _BLOCK_STEPS):
        block = bands[first : first + _BLOCK_STEPS]
        start, samples = first * _HOP - _WINDOW // 2, np.zeros((len(block) + 1) * _HOP, np.float32)
        heard = excerpt(max(start, 0), start + len(samples))
        samples[max(-start, 0) :][: len(heard)] = heard
        windows = np.lib.stride_tricks.sliding_window_view(samples, _WINDOW)[::_HOP]
        block[:] = np.abs(np.fft.rfft(windows * window)) @ _mel_filters()
    level = _local_mean(bands, _LEVEL_STEPS)
    bands /= level + _EMPTY_BAND * level.mean(1, keepdims=True) + _SILENCE
    return bands.reshape(frames, STEPS, BANDS)


def _local_mean(values: np.ndarray, radius: int) -> np.ndarray:
    sums = np.concatenate([np.zeros((1, values.shape[1])), values.cumsum(0, float)])
    centres = np.arange(len(values))
    first, stop = (centres - radius).clip(0), (centres + radius + 1).clip(max=len(values))
    return ((sums[stop] - sums[first]) / (stop - first)[:, None]).astype(np.float32)


@lru_cache(maxsize=1)
def _mel_filters() -> np.ndarray:
    """Triangles, shape (bins, BANDS)."""
    edges = np.geomspace(_LOWEST_HZ + _MEL_BREAK_HZ, _HIGHEST_HZ + _MEL_BREAK_HZ, BANDS + 2) - _MEL_BREAK_HZ
    hertz = np.fft.rfftfreq(_WINDOW, 1 / SAMPLE_RATE)
    return np.stack([np.interp(hertz, edges[k : k + 3], (0, 1, 0)) for k in range(BANDS)], 1, dtype="f4")
