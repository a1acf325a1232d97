"""A song's parts become one recording."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import soxr
from scipy import signal

from chordnet.harmony.chords import NO_CHORD
from chordnet.synthesis import programs
from chordnet.synthesis.arrangement import Part, Song
from chordnet.synthesis.builtin import play_builtin
from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, add_at, gain, normalised
from chordnet.synthesis.effects import at_peak, colour, echo, overdrive, palm_mute, produce, waver
from chordnet.synthesis.fluid import play_soundfont
from chordnet.synthesis.noises import applause, coloured_noise, speech
from chordnet.synthesis.sampler import play_drums, play_samples, plucks, syllables
from chordnet.synthesis.sounds import Sounds
from chordnet.synthesis.voice import babble, sing

_SYNTHETIC = Sounds()
_SINGER_FILES = 12  # neighbours in a sorted folder, which tend to be one singer's
_CABINET_SAMPLES = 2048


def record(
    song: Song, soundfonts: Sequence[Path], clean: bool, rng: np.random.Generator, sounds: Sounds = _SYNTHETIC
) -> np.ndarray:
    """Mono float32 samples at `OUTPUT_RATE`, shape (samples,). Each part picks one of the fonts."""
    samples = max(2, round(song.chords.duration * RENDER_RATE))
    tuning = rng.uniform(-45, 45) if rng.random() < 0.15 else float(np.clip(rng.normal(0, 7), -15, 15))
    disagreement = rng.uniform(1, 9)  # cents between the players
    mix = np.zeros(samples, np.float32)
    for part in song.parts:
        cents = 0 if clean else tuning + rng.normal(0, disagreement)
        mix += play_part(part, song.ensemble, samples, cents, soundfonts, clean, rng, sounds)
    if clean:
        return at_peak(soxr.resample(mix, RENDER_RATE, OUTPUT_RATE), -3)
    if song.ensemble in ("pop", "rock", "band"):
        _add_distractions(mix, sounds, rng)
    _fill_rests(mix, song, bool(soundfonts), sounds, rng)
    room = None
    if sounds.offers("room", 0.6, rng):
        room = soxr.resample(sounds.response("room", rng), RENDER_RATE, OUTPUT_RATE)
    vintage = rng.random() < (0.4 if song.ensemble == "recital" else 0.03)
    return produce(soxr.resample(mix, RENDER_RATE, OUTPUT_RATE), vintage, rng, room)


def play_part(
    part: Part,
    ensemble: str,
    samples: int,
    cents: float,
    soundfonts: Sequence[Path],
    clean: bool,
    rng: np.random.Generator,
    sounds: Sounds,
) -> np.ndarray:
    """One track of the mix at its level and at `RENDER_RATE`, shape (samples,), tuned `cents` sharp."""
    if not clean and (real := _play_real(part, samples, cents, sounds, rng)) is not None:
        stem = real
    elif part.kind == "voice":
        stem = sing(part.notes, samples, cents, ensemble == "recital" and rng.random() < 0.7, rng)
    else:
        stem = _play(part, samples, cents, soundfonts, clean, rng)
    return normalised(stem if clean else _treat(stem, part, sounds, rng)) * gain(part.level)


def _play_real(
    part: Part, samples: int, cents: float, sounds: Sounds, rng: np.random.Generator
) -> np.ndarray | None:
    """At times the part from real recordings, if `sounds` has the kind."""
    if part.kind == "voice" and sounds.offers("voice", 0.65, rng):
        files = sounds.files["voice"]
        singer = files[rng.integers(max(1, len(files) - _SINGER_FILES + 1)) :][:_SINGER_FILES]
        bank = [syllable for path in singer for syllable in syllables(path)]
        return play_samples(bank, part.notes, samples, cents, True, rng) if bank else None
    if part.kind == "drums" and sounds.offers("drums", 0.3, rng):
        # The drummer keeps a tempo of their own, but starts and stops with the part.
        first, stop = (round(seconds * RENDER_RATE) for seconds in (part.notes[0].start, part.notes[-1].end))
        stem = np.zeros(samples, np.float32)
        add_at(stem, first / RENDER_RATE, sounds.stretch("drums", stop - first, rng))
        return stem
    if part.kind == "drums" and sounds.offers("drum-hits", 0.45, rng):
        return play_drums(sounds.files["drum-hits"], part.notes, samples, rng)
    if part.kind in ("instrument", "lead") and programs.is_guitar(part.program):
        if not sounds.offers("guitar-notes", 0.55 if part.drive else 0.25, rng):
            return None
        stem = play_samples(plucks(sounds.files["guitar-notes"]), part.notes, samples, cents, False, rng)
        return overdrive(stem, 2 ** rng.uniform(2, 5)) if programs.is_distorted(part.program) else stem
    return None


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


def _treat(stem: np.ndarray, part: Part, sounds: Sounds, rng: np.random.Generator) -> np.ndarray:
    """What happens to one track before the mix."""
    if part.muted:
        stem = palm_mute(stem, np.array([note.start for note in part.notes]), rng)
    if part.kind != "drums" and rng.random() < 0.3:  # a chorus, or strings and takes that disagree
        wavering = waver(stem, rng.uniform(4, 22), 0.3 * 20 ** rng.random(), rng)
        stem = wavering + stem * float(rng.random() < 0.8)
    if part.drive:
        stem = overdrive(colour(stem, rng), part.drive)
        if sounds.offers("cabinet", 0.6, rng):
            stem = signal.oaconvolve(stem, sounds.response("cabinet", rng)[:_CABINET_SAMPLES])[: len(stem)]
    elif part.kind in ("drums", "voice") and rng.random() < 0.3:
        stem = overdrive(stem, rng.uniform(0.5, 3))
    if rng.random() < (0.25 if part.kind in ("lead", "voice") else 0.06):
        stem = echo(stem, rng)
    return colour(stem, rng)


def _add_distractions(mix: np.ndarray, sounds: Sounds, rng: np.random.Generator) -> None:
    """At times rap or talk over the music, or a singer who pays no heed to the chords."""
    if rng.random() < 0.08:
        real = sounds.offers("speech", 0.7, rng)
        talk = sounds.stretch("speech", len(mix), rng) if real else babble(len(mix), rng)
        mix += normalised(talk) * gain(rng.uniform(-3, 8))
    if sounds.offers("voice", 0.08, rng):
        mix += normalised(sounds.stretch("voice", len(mix), rng)) * gain(rng.uniform(-8, 3))


def _fill_rests(mix: np.ndarray, song: Song, spoken: bool, sounds: Sounds, rng: np.random.Generator) -> None:
    """Put noise, applause or speech into most of the longer stretches of N that have no drums."""
    beats = [note.start for part in song.parts if part.kind == "drums" for note in part.notes]
    sources: list[Callable[[int, np.random.Generator], np.ndarray]]
    sources = [coloured_noise, applause, babble, speech if spoken else babble]
    sources += 2 * [partial(sounds.stretch, kind) for kind in ("noise", "speech") if kind in sounds.files]
    for rest in song.chords:
        if rest.label != NO_CHORD or rest.duration < 1 or rng.random() < 0.2:
            continue
        if not any(rest.start + 0.1 < beat < rest.end - 0.1 for beat in beats):
            sound = sources[rng.integers(len(sources))](round(rest.duration * RENDER_RATE), rng)
            add_at(mix, rest.start, normalised(sound) * gain(rng.uniform(-15, 3)))
