"""A small wavetable synthesiser that needs nothing but numpy."""

from typing import NamedTuple

import numpy as np

from chordnet.synthesis.arrangement import Part
from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, add_at, band_noise, hertz, oscillate, times
from chordnet.synthesis.lines import KICK, TOMS


class _Timbre(NamedTuple):
    rolloff: float  # partial k has the amplitude k ** -rolloff
    even: float  # the gain of even partials
    attack: float  # seconds
    decay: float  # nepers a second


_STRUCK, _PLUCKED = _Timbre(1.3, 1, 0.003, 1.0), _Timbre(1.0, 0.9, 0.002, 1.5)
_BOWED, _REED = _Timbre(1.1, 1, 0.04, 0), _Timbre(1.1, 0.25, 0.02, 0)
# One for each family of eight General MIDI programs.
_TIMBRES = (
    _STRUCK, _Timbre(2.4, 1, 0.002, 2), _Timbre(1.2, 1.4, 0.008, 0), _PLUCKED, _Timbre(1.5, 1, 0.004, 1.2),
    _BOWED, _BOWED, _Timbre(0.8, 1, 0.02, 0), _REED, _Timbre(2.6, 1, 0.03, 0), _REED, _BOWED, _BOWED,
    _PLUCKED, _STRUCK, _STRUCK,
)  # fmt: skip
_RELEASE = np.linspace(1, 0, round(0.03 * RENDER_RATE), dtype=np.float32)
_CYMBAL_DECAYS = {42: 60, 46: 9, 49: 3, 51: 6, 53: 6, 54: 25, 57: 3, 70: 45}


def play_builtin(part: Part, samples: int, cents: float, rng: np.random.Generator) -> np.ndarray:
    """The part at `RENDER_RATE`, shape (samples,)."""
    track = np.zeros(samples, np.float32)
    lengths = [round((note.end - note.start) * RENDER_RATE) + len(_RELEASE) for note in part.notes]
    longest: dict[int, int] = {}
    for note, length in zip(part.notes, lengths, strict=True):
        longest[note.pitch] = max(length, longest.get(note.pitch, 0))
    if part.kind == "drums":
        sounds = {drum: _drum(drum, rng) for drum in longest}
    else:
        timbre = _TIMBRES[part.program // 8]
        timbre = timbre._replace(rolloff=timbre.rolloff * rng.uniform(0.8, 1.4))
        colour = rng.lognormal(0, 0.35, 24)
        sounds = {p: _tone(hertz(p + cents / 100), n, timbre, colour) for p, n in longest.items()}
    for note, length in zip(part.notes, lengths, strict=True):
        sound = sounds[note.pitch][: None if part.kind == "drums" else length] * (note.velocity / 127) ** 2
        sound[-len(_RELEASE) :] *= _RELEASE
        add_at(track, note.start, sound)
    return track


def _tone(frequency: float, samples: int, timbre: _Timbre, colour: np.ndarray) -> np.ndarray:
    """A note whose upper partials die away first."""
    order = np.arange(1, len(colour) + 1)
    partials = colour * order**-timbre.rolloff * np.where(order % 2, 1, timbre.even)
    partials *= order * frequency < OUTPUT_RATE / 2
    t, cycles = times(samples), np.arange(samples) * (frequency / RENDER_RATE)
    body = oscillate(partials / order, cycles)
    edge = oscillate(partials - partials / order, cycles) * np.exp(-timbre.decay * t)
    return (body + edge) * np.exp(-timbre.decay * t) * np.minimum(1, t / timbre.attack)


def _drum(number: int, rng: np.random.Generator) -> np.ndarray:
    t = times(RENDER_RATE // 2)
    if number in _CYMBAL_DECAYS:
        return band_noise(rng, len(t), 3000, 9000) * np.exp(-_CYMBAL_DECAYS[number] * t)
    if number == KICK:
        frequency, decay, rattle = rng.uniform(42, 95), rng.uniform(5, 25), 0.2
    elif number in TOMS:
        frequency, decay, rattle = hertz(number + rng.uniform(-2, 6)), rng.uniform(4, 14), 0.15
    else:
        frequency, decay, rattle = rng.uniform(150, 330), rng.uniform(8, 35), 1.5
    skin = np.sin(2 * np.pi * frequency * (t + 0.02 * (1 - np.exp(-25 * t))))
    return (skin + rattle * band_noise(rng, len(t), 300, 5000)) * np.exp(-decay * t)
