"""A song's parts become one recording."""

from functools import partial
from pathlib import Path

import numpy as np
import soxr

from chordnet.harmony.chords import NO_CHORD
from chordnet.synthesis.arrangement import Song
from chordnet.synthesis.builtin import play_builtin
from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, add_at, gain, normalised
from chordnet.synthesis.effects import at_peak, overdrive, produce
from chordnet.synthesis.fluid import play_soundfont
from chordnet.synthesis.noises import applause, coloured_noise, speech
from chordnet.synthesis.voice import babble, sing


def record(song: Song, soundfont: Path | None, clean: bool, rng: np.random.Generator) -> np.ndarray:
    """Mono float32 samples at `OUTPUT_RATE`, shape (samples,)."""
    samples = max(2, round(song.chords.duration * RENDER_RATE))
    play = play_builtin if soundfont is None else partial(play_soundfont, soundfont)
    tuning = rng.uniform(-45, 45) if rng.random() < 0.15 else float(np.clip(rng.normal(0, 7), -15, 15))
    mix = np.zeros(samples, np.float32)
    for part in song.parts:
        cents = 0 if clean else tuning + rng.normal(0, 2.5)
        if part.kind == "voice":
            stem = sing(part.notes, samples, cents, song.ensemble == "recital" and rng.random() < 0.7, rng)
        else:
            stem = play(part, samples, cents, rng)
        mix += normalised(overdrive(stem, part.drive) if part.drive else stem) * gain(part.level)
    if not clean:
        _fill_rests(mix, song, soundfont is not None, rng)
    mix = soxr.resample(mix, RENDER_RATE, OUTPUT_RATE)
    if clean:
        return at_peak(mix, -3)
    return produce(mix, rng.random() < (0.5 if song.ensemble == "recital" else 0.04), rng)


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
