"""Audio files as mono samples."""

from pathlib import Path

import numpy as np
import soundfile
import soxr

from chordnet.errors import ChordnetError

AUDIO_SUFFIXES = frozenset({".wav", ".flac", ".mp3", ".ogg", ".opus", ".m4a"})


def read_audio(path: Path, rate: int) -> np.ndarray:
    """Mono float32 samples at `rate` Hz, shape (samples,)."""
    try:
        samples, source_rate = soundfile.read(path, dtype="float32", always_2d=True)
    except soundfile.LibsndfileError:
        raise ChordnetError("not an audio file", path) from None
    return conform_audio(samples, source_rate, rate)


def conform_audio(samples: np.ndarray, source_rate: float, rate: int) -> np.ndarray:
    """Samples in memory, shape (samples,) or with channels on either axis, as `read_audio` returns them."""
    mono = samples.mean(1) if samples.ndim == 2 else samples
    return soxr.resample(mono.astype(np.float32), source_rate, rate)
