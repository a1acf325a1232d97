"""Playing a part with real recordings: drum hits, plucked guitar notes, and syllables cut from solo singing.

Each note takes a recording of nearly its pitch and plays it a little faster or slower. The result keeps what
synthesis lacks, such as breath, consonants and pick noise, while its notes are still known.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import fft

from chordnet.synthesis.dsp import RENDER_RATE, add_at
from chordnet.synthesis.notes import Note
from chordnet.synthesis.sounds import load, named_drum, named_pitch

_WINDOW, _HOP = 1024, 256  # samples, for tracking a singer's pitch
_SHORTEST_PERIOD, _LONGEST_PERIOD = 22, 300  # samples: 1 kHz and 73 Hz
_MOST_APERIODICITY = 0.2
_MOST_DRIFT = 0.9  # semitones from a syllable's mean pitch
_SHORTEST_SYLLABLE = 0.18  # seconds
_LEAD_IN = round(0.05 * RENDER_RATE)  # samples before the pitch settles: the consonant or the scoop
_LAST_SNARE = 40  # General MIDI numbers the kicks and snares, which lead a mix, first
_FADE = round(0.025 * RENDER_RATE)


class Sample(NamedTuple):
    pitch: float  # a MIDI number
    sound: np.ndarray  # at RENDER_RATE, with a peak of 1


def track_pitch(sound: np.ndarray) -> np.ndarray:
    """MIDI pitch every `_HOP` samples, or NaN where unvoiced, by YIN (de Cheveigné and Kawahara 2002)."""
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(sound, _WINDOW // 2), _WINDOW)[::_HOP]
    span, lags = _WINDOW - _LONGEST_PERIOD, np.arange(_LONGEST_PERIOD)
    products = fft.irfft(fft.rfft(frames) * fft.rfft(frames[:, :span], _WINDOW).conj())[:, lags]
    energy = np.pad(np.square(frames).cumsum(1), ((0, 0), (1, 0)))
    difference = energy[:, span : span + 1] + energy[:, lags + span] - energy[:, lags] - 2 * products
    relative = (difference * lags + 1e-6) / (difference.cumsum(1) + 1e-6)
    before, here, after = (relative[:, _SHORTEST_PERIOD + k : _LONGEST_PERIOD - 2 + k] for k in range(3))
    dips = (here < _MOST_APERIODICITY) & (here < before) & (here <= after)
    first = (np.arange(len(frames)), dips.argmax(1))
    curvature = np.maximum(before[first] + after[first] - 2 * here[first], 1e-9)
    period = _SHORTEST_PERIOD + 1 + first[1] + ((before[first] - after[first]) / (2 * curvature)).clip(-1, 1)
    return np.where(dips.any(1), 69 + 12 * np.log2(RENDER_RATE / period / 440), np.nan)


def _at_peak(sound: np.ndarray) -> np.ndarray:
    return sound / (np.abs(sound).max() + 1e-9)


@cache
def syllables(path: Path) -> list[Sample]:
    """The stretches of a recording of solo singing that stay on one note."""
    sound, found = load(path), []
    pitches, first, total = track_pitch(sound).tolist(), 0, 0.0
    for frame, pitch in enumerate([*pitches, np.nan]):
        if frame == first or abs(pitch - total / (frame - first)) < _MOST_DRIFT:
            total += pitch
            continue
        if (frame - first) * _HOP > _SHORTEST_SYLLABLE * RENDER_RATE:
            cut = sound[max(0, first * _HOP - _LEAD_IN) : frame * _HOP]
            found.append(Sample(total / (frame - first), _at_peak(cut)))
        first, total = frame, pitch
    return found


@cache
def _from_attack(path: Path) -> np.ndarray:
    sound = _at_peak(load(path))
    return sound[np.argmax(np.abs(sound) > 0.05) :]


def plucks(paths: tuple[Path, ...]) -> list[Sample]:
    return [Sample(named_pitch(path), _from_attack(path)) for path in paths]


def play_drums(
    paths: tuple[Path, ...], notes: list[Note], samples: int, rng: np.random.Generator
) -> np.ndarray:
    """`notes` at `RENDER_RATE`, shape (samples,). Each drum is one retuned hit, of the nearest number."""
    track, kit, numbers = np.zeros(samples, np.float32), {}, np.array([named_drum(path) for path in paths])
    for drum in sorted({note.pitch for note in notes}):
        path = paths[int((np.abs(numbers - drum) + rng.random(len(paths))).argmin())]
        level = 1.0 if drum <= _LAST_SNARE else rng.uniform(0.2, 0.7)
        kit[drum] = level * _transposed(Sample(0, _from_attack(path)), rng.uniform(-3, 3), 2 * RENDER_RATE)
    for note in notes:
        add_at(track, note.start, kit[note.pitch] * (note.velocity / 127) ** 2)
    return track


def play_samples(
    bank: list[Sample], notes: list[Note], samples: int, cents: float, sung: bool, rng: np.random.Generator
) -> np.ndarray:
    """`notes` at `RENDER_RATE`, shape (samples,). A `sung` note that outlasts its syllable gets another."""
    track = np.zeros(samples, np.float32)
    pitches = np.array([sample.pitch for sample in bank])
    seconds = np.array([len(sample.sound) for sample in bank]) / RENDER_RATE
    intonation = 0.03 * 8 ** rng.random() if sung else 0.02  # semitones
    for note in notes:
        now, pitch = note.start, note.pitch + cents / 100 + rng.normal(0, intonation)
        while note.end - now > (0.1 if now > note.start else 0):
            shortfall = np.maximum(0, 1 - seconds / (note.end - now))
            misfit = np.abs(pitches - pitch) + 3 * shortfall + rng.uniform(0, 2.5, len(bank))
            sample = bank[int(misfit.argmin())]
            sound = _transposed(sample, pitch, round((note.end - now) * RENDER_RATE) + _FADE)
            if sung:
                sound[:_FADE] *= np.linspace(0, 1, len(sound[:_FADE]))
            add_at(track, now, sound * (note.velocity / 127) ** (1 if sung else 2))
            now = now + max(0.1, (len(sound) - _FADE) / RENDER_RATE) if sung else note.end
    return track


def _transposed(sample: Sample, pitch: float, most: int) -> np.ndarray:
    """At most `most` samples of it, fading out."""
    speed = 2 ** ((pitch - sample.pitch) / 12)
    places = np.arange(min(most, int((len(sample.sound) - 1) / speed))) * speed
    whole = places.astype(int)
    sound = sample.sound[whole]
    sound += (sample.sound[whole + 1] - sound) * (places - whole)
    sound[-_FADE:] *= np.linspace(1, 0, len(sound[-_FADE:]))
    return sound
