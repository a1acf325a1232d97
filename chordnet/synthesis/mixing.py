"""A song's parts become one recording."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soxr

from chordnet.harmony.chords import NO_CHORD
from chordnet.synthesis.arrangement import Part, Song
from chordnet.synthesis.builtin import play_builtin
from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, add_at, gain, normalised
from chordnet.synthesis.effects import at_peak, colour, echo, overdrive, produce, waver
from chordnet.synthesis.fluid import play_soundfont
from chordnet.synthesis.noises import applause, coloured_noise, speech
from chordnet.synthesis.voice import babble, sing


def record(song: Song, soundfonts: Sequence[Path], clean: bool, rng: np.random.Generator) -> np.ndarray:
    """Mono float32 samples at `OUTPUT_RATE`, shape (samples,). Each part picks one of the fonts."""
    samples = max(2, round(song.chords.duration * RENDER_RATE))
    tuning = rng.uniform(-45, 45) if rng.random() < 0.15 else float(np.clip(rng.normal(0, 7), -15, 15))
    disagreement = rng.uniform(1, 9)  # cents between the players
    mix = np.zeros(samples, np.float32)
    for part in song.parts:
        cents = 0 if clean else tuning + rng.normal(0, disagreement)
        if part.kind == "voice":
            stem = sing(part.notes, samples, cents, song.ensemble == "recital" and rng.random() < 0.7, rng)
        else:
            stem = _play(part, samples, cents, soundfonts, clean, rng)
        mix += normalised(stem if clean else _treat(stem, part, rng)) * gain(part.level)
    if not clean:
        if song.ensemble in ("pop", "rock") and rng.random() < 0.08:  # rap, or talk over the music
            mix += normalised(babble(samples, rng)) * gain(rng.uniform(-3, 8))
        _fill_rests(mix, song, bool(soundfonts), rng)
    mix = soxr.resample(mix, RENDER_RATE, OUTPUT_RATE)
    if clean:
        return at_peak(mix, -3)
    return produce(mix, rng.random() < (0.4 if song.ensemble == "recital" else 0.03), rng)


def _play(
    part: Part, samples: int, cents: float, soundfonts: Sequence[Path], clean: bool, rng: np.random.Generator
) -> np.ndarray:
    drumming = part.kind == "drums"
    if not soundfonts or (not clean and rng.random() < (0.2 if drumming else 0.07)):
        return play_builtin(part, samples, cents, rng)
    font = soundfonts[int(rng.integers(len(soundfonts)))]
    if drumming:  # a font has few kits, whose pitches a network would learn by heart
        return play_soundfont(font, part, samples, rng.uniform(-500, 500), rng)
    return play_soundfont(font, part, samples, cents, rng, 0 if clean else int(rng.integers(-4, 5)))


def _treat(stem: np.ndarray, part: Part, rng: np.random.Generator) -> np.ndarray:
    """What happens to one track before the mix."""
    if part.kind != "drums" and rng.random() < 0.3:  # a chorus, or strings and takes that disagree
        wavering = waver(stem, rng.uniform(4, 22), 0.3 * 20 ** rng.random(), rng)
        stem = wavering + stem * float(rng.random() < 0.8)
    if part.drive:
        stem = overdrive(colour(stem, rng), part.drive)
    elif part.kind in ("drums", "voice") and rng.random() < 0.3:
        stem = overdrive(stem, rng.uniform(0.5, 3))
    if rng.random() < (0.25 if part.kind in ("lead", "voice") else 0.06):
        stem = echo(stem, rng)
    return colour(stem, rng)


def _fill_rests(mix: np.ndarray, song: Song, spoken: bool, rng: np.random.Generator) -> None:
    """Put noise, applause or speech into most of the longer stretches of N that have no drums."""
    beats = [note.start for part in song.parts if part.kind == "drums" for note in part.notes]
    sources = (coloured_noise, applause, babble, speech if spoken else babble)
    for rest in song.chords:
        if rest.label != NO_CHORD or rest.duration < 1 or rng.random() < 0.2:
            continue
        if not any(rest.start + 0.1 < beat < rest.end - 0.1 for beat in beats):
            sound = sources[rng.integers(len(sources))](round(rest.duration * RENDER_RATE), rng)
            add_at(mix, rest.start, normalised(sound) * gain(rng.uniform(-15, 3)))
