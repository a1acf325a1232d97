"""Singing and babble: a harmonic source shaped by the formants of vowels."""

import numpy as np

from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, add_at, band_noise, hertz, oscillate, times
from chordnet.synthesis.notes import Note

_VOWELS = np.array([  # the first three formants, in Hz
    (730, 1090, 2440), (530, 1840, 2480), (300, 2250, 3000), (570, 840, 2410), (320, 870, 2240),
    (660, 1720, 2410), (500, 1400, 2500),
])  # fmt: skip
_BANDWIDTHS = np.array([130, 160, 220, 260])
_WANDER_PER_SECOND = 14


class _Throat:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.size, self.rolloff = rng.uniform(0.88, 1.25), rng.uniform(0.5, 1.7)
        self.hiss = band_noise(rng, RENDER_RATE, 1500, 6000) * rng.uniform(0.1, 0.8)
        self.rasp = band_noise(rng, RENDER_RATE, 10, 300) * rng.choice([0, 0.5, 1, 3])

    def _partials(self, frequency: float) -> np.ndarray:
        order = np.arange(1, max(2, min(70, OUTPUT_RATE / 2 // frequency)))
        formants = self.size * np.r_[self.rng.choice(_VOWELS), 3300]
        ratio = order[:, None] * frequency / formants
        response = 1 / np.hypot(1 - ratio**2, ratio * _BANDWIDTHS / formants)
        partials = response.prod(1) * order**-self.rolloff
        return partials / np.linalg.norm(partials)

    def syllable(self, pitch: np.ndarray) -> np.ndarray:
        """One vowel turning into another, along `pitch` in MIDI numbers, shape (samples,)."""
        t, samples = times(len(pitch)), len(pitch)
        cycles = np.cumsum(np.exp2((pitch - 69) / 12) * (440 / RENDER_RATE), dtype=np.float64)
        first, second = (oscillate(self._partials(hertz(pitch[samples // 2])), cycles) for _ in range(2))
        sound = first + (second - first) * (t / t[-1]) ** 2
        sound *= (
            np.minimum(1, t / 0.025)
            * np.minimum(1, t[::-1] / 0.04)
            * (1 + self.rng.uniform(-0.5, 0.3) * t / t[-1])
        )
        sound *= 1 + self.rasp.take(self.rng.integers(RENDER_RATE) + np.arange(samples), mode="wrap")
        if self.rng.random() < 0.5:
            consonant = sound[: self.rng.integers(400, 1600)]
            consonant += self.hiss[self.rng.integers(RENDER_RATE // 2) :][: len(consonant)]
        return sound


def sing(
    notes: list[Note], samples: int, cents: float, operatic: bool, rng: np.random.Generator
) -> np.ndarray:
    """Notes with glides, vibrato and imperfect intonation at `RENDER_RATE`, shape (samples,)."""
    track, throat = np.zeros(samples, np.float32), _Throat(rng)
    depth = rng.uniform(0.4, 1.1) if operatic else 0.7 * rng.random() ** 2
    rate, delay = rng.uniform(4.8, 6.8), 0.1 if operatic else rng.uniform(0.2, 0.6)
    glide, error = rng.uniform(0.015, 0.1), 0.04 * 12 ** rng.random()
    for previous, note in zip([None, *notes], notes, strict=False):
        t = times(round((note.end - note.start + 0.02) * RENDER_RATE))
        legato = previous is not None and note.start - previous.end < 0.08
        approach = previous.pitch - note.pitch if previous and legato else -rng.uniform(0, 2)
        wander = rng.normal(0, error / 2, 2 + int(t[-1] * _WANDER_PER_SECOND)) + rng.normal(0, error)
        pitch = np.interp(t * _WANDER_PER_SECOND, np.arange(len(wander)), wander).astype(np.float32)
        pitch += note.pitch + cents / 100 + approach * np.exp(-t / glide)
        pitch += depth * np.minimum(1, t / delay) * np.sin(2 * np.pi * rate * t + rng.uniform(0, 6.28))
        if rng.random() < 0.15:
            pitch -= rng.uniform(0.5, 3) * np.exp(-t[::-1] / 0.05)
        add_at(track, note.start, throat.syllable(pitch) * (note.velocity / 100))
    return track


def babble(samples: int, rng: np.random.Generator) -> np.ndarray:
    """Speech-like syllables whose pitch never settles, shape (samples,)."""
    track, throat = np.zeros(samples, np.float32), _Throat(rng)
    now, centre = 0.0, rng.uniform(43, 59)
    while now < samples / RENDER_RATE:
        length = rng.uniform(0.07, 0.3)
        start = centre + rng.normal(0, 2)
        pitch = np.linspace(
            start, start + rng.normal(-0.7, 2.5), round(length * RENDER_RATE), dtype=np.float32
        )
        add_at(track, now, throat.syllable(pitch) * rng.uniform(0.3, 1))
        now += length + (rng.uniform(0.2, 0.7) if rng.random() < 0.12 else rng.uniform(-0.02, 0.05))
    return track
