"""Sounds that are no chord: noise, applause and speech."""

import io
import shutil
import subprocess

import numpy as np
import soundfile
import soxr
from scipy import fft

from chordnet.synthesis.dsp import RENDER_RATE, add_at, band_noise, times
from chordnet.synthesis.voice import babble

_SPEAKERS = ("en-us", "en-gb+f3", "de+m3", "fr+f2", "es+m1", "it+f4")
_ONSETS, _RHYMES = "b d f g h k l m n p r s st t v w", "a e i o u an el is or um ay ing"


def coloured_noise(samples: int, rng: np.random.Generator) -> np.ndarray:
    """Anything from white to brown noise, shape (samples,)."""
    size = fft.next_fast_len(samples, real=True)
    spectrum = rng.standard_normal(2 * (size // 2 + 1), np.float32).view(np.complex64)
    slope = np.linspace(0.01, 1, len(spectrum), dtype=np.float32) ** -rng.uniform(0, 1)
    return fft.irfft(spectrum * slope, size)[:samples]


def applause(samples: int, rng: np.random.Generator) -> np.ndarray:
    t, track = times(700), np.zeros(samples, np.float32)
    claps = [band_noise(rng, len(t), low, 2 * low) * np.exp(-150 * t) for low in rng.uniform(500, 2200, 12)]
    seconds = samples / RENDER_RATE
    for start in rng.uniform(0, seconds, int(seconds * rng.uniform(10, 150))):
        add_at(track, start, claps[rng.integers(len(claps))] * rng.uniform(0.1, 1))
    return track


def speech(samples: int, rng: np.random.Generator) -> np.ndarray:
    """Made-up words read by eSpeak NG if it is installed and works, or else babble."""
    program = shutil.which("espeak-ng")
    if program is None:
        return babble(samples, rng)
    words = (
        "".join(rng.choice(_ONSETS.split()) + rng.choice(_RHYMES.split()) for _ in range(rng.integers(1, 4)))
        + rng.choice([""] * 8 + [",", ".", "?"])
        for _ in range(3 + 2 * samples // RENDER_RATE)
    )
    command = [program, "--stdout", "-v", str(rng.choice(_SPEAKERS)), "-p", str(rng.integers(25, 75))]
    spoken = subprocess.run(command, input=" ".join(words).encode(), capture_output=True, check=False)
    if spoken.returncode or not spoken.stdout:
        return babble(samples, rng)
    sound, rate = soundfile.read(io.BytesIO(spoken.stdout), dtype="float32")
    return np.resize(soxr.resample(sound, rate, RENDER_RATE), samples)
