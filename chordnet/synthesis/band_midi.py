"""Excerpts of full arrangements: General MIDI files with their chords in a `.lab` file beside them.

Such a file already says who plays what, as RWC's do. Only the sound is varied: the key, the instruments
within their families, the balance, and whether a singer takes the melody.
"""

import math
import re
from bisect import bisect_left
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from random import Random

from chordnet.formats.annotations import read_timeline
from chordnet.harmony.timeline import Timeline, transpose_timeline
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.files import read_beats
from chordnet.synthesis import programs
from chordnet.synthesis.arrangement import Part, Song, playable
from chordnet.synthesis.chart import choose_excerpt, excerpt
from chordnet.synthesis.notes import DRUM_CHANNEL, Instrument, Note, read_midi

# Synthesisers that have a second kit play it on a pitched channel, where only its name gives it away.
_DRUM_NAME = re.compile(r"drum|\b(dr|per|perc\w*|tom|hi.?hat|kick|snare)\b", re.IGNORECASE)
_MELODY_NAME = re.compile(r"\s*(melo|vocal|lead vo)", re.IGNORECASE)
_PITCHED_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_QUIETEST = -20.0  # dB below the backing; quieter parts cost time and add nothing


def labels_beside(path: Path) -> Path | None:
    return labels if (labels := path.with_suffix(".lab")).exists() else None


@lru_cache(maxsize=64)
def _read(path: Path, labels: Path) -> tuple[list[Instrument], Timeline]:
    return read_midi(path).instruments, read_timeline(labels)


def band_excerpt(path: Path, labels: Path, rng: Random, seconds: float, clean: bool) -> Song:
    """Unless `clean`, the excerpt is transposed and its instruments vary."""
    instruments, timeline = _read(path, labels)
    start, seconds = choose_excerpt(rng, list(timeline), seconds)
    shift = 0 if clean else rng.randint(-4, 4)
    chords = transpose_timeline(Timeline(excerpt(timeline, start, seconds)), shift)
    foreground, backing = [], []
    for number, instrument in enumerate(instruments):
        drumming = instrument.notes[0].channel == DRUM_CHANNEL or bool(_DRUM_NAME.search(instrument.name))
        channel = DRUM_CHANNEL if drumming else _PITCHED_CHANNELS[number % len(_PITCHED_CHANNELS)]
        moved = [
            Note(
                max(0, n.start - start), n.end - start, n.pitch + shift * (not drumming), n.velocity, channel
            )
            for n in instrument.notes
            if n.end > start and n.start < start + seconds
        ]
        if drumming:  # a drum's note may be written with no length
            moved = [replace(note, end=note.start + 0.1) for note in moved]
        if not (notes := playable(moved, [], seconds)):
            continue
        if drumming:
            level = rng.uniform(-4, 8) - (0 if instrument.notes[0].channel == DRUM_CHANNEL else 8)
            foreground.append(Part(notes, rng.choice(programs.KITS), level, "drums"))
        elif _MELODY_NAME.match(instrument.name):
            foreground.append(_melody(notes, instrument.program, rng, clean))
        elif programs.is_bass(instrument.program):
            program = instrument.program if clean else rng.choice(programs.BASSES)
            foreground.append(Part(notes, program, rng.uniform(-4, 6)))
        elif instrument.program < programs.FIRST_UNPITCHED:
            part = Part(notes, instrument.program, _written_level(notes, instrument.volume))
            backing.append(part if clean else _varied(part, rng))
    return Song("band", chords, _balanced(backing) + foreground, _beats_beside(path, start, seconds))


def _beats_beside(path: Path, start: float, seconds: float) -> Beats | None:
    """The excerpt's share of a `.beats.csv` like RWC's, if there is one and it has bars."""
    beats = read_beats(table) if (table := path.with_suffix(".beats.csv")).exists() else Beats()
    kept = slice(bisect_left(beats.times, start), bisect_left(beats.times, start + seconds))
    times, places = tuple(time - start for time in beats.times[kept]), beats.places[kept]
    return Beats(times, places) if places else None


def _melody(notes: list[Note], program: int, rng: Random, clean: bool) -> Part:
    if clean or rng.random() < 0.1:
        return Part(notes, program, rng.uniform(-2, 4), "lead")
    # Melodies are written for an instrument, often octaves above any singer.
    mean = sum(note.pitch for note in notes) / len(notes)
    drop = 12 * round((mean - rng.uniform(56, 68)) / 12)
    sung = [replace(note, pitch=note.pitch - drop) for note in notes]
    return Part(sung, programs.VOICE, rng.uniform(-1, 10), "voice")


def _written_level(notes: list[Note], volume: int) -> float:
    """Decibels while the part plays. General MIDI's amplitude is the square of velocity and of volume."""
    energy = sum((note.velocity / 127) ** 4 * (note.end - note.start) for note in notes)
    sounding, until = 0.0, 0.0
    for note in notes:
        sounding, until = sounding + max(0, note.end - max(note.start, until)), max(until, note.end)
    return 10 * math.log10(energy / sounding * (max(volume, 1) / 127) ** 4)


def _varied(part: Part, rng: Random) -> Part:
    part = replace(part, level=part.level + rng.gauss(0, 4))
    if programs.is_distorted(part.program):
        program = rng.choice((part.program, programs.CLEAN_GUITAR))
        return replace(part, program=program, drive=2 ** rng.uniform(2, 6) * (program != part.program))
    if programs.is_guitar(part.program):
        drive = rng.uniform(1, 10) * (rng.random() < 0.2)
        return replace(part, program=rng.choice((part.program, rng.choice(programs.GUITARS))), drive=drive)
    if rng.random() < 0.3:
        family = programs.PADS if part.program in programs.PADS else programs.KEYBOARDS + programs.GUITARS
        return replace(part, program=rng.choice(family))
    return part


def _balanced(backing: list[Part]) -> list[Part]:
    """The parts together at 2 dB, about where a chart's accompaniment lies."""
    total = 10 * math.log10(sum(10 ** (part.level / 10) for part in backing) or 1)
    return [replace(part, level=part.level - total + 2) for part in backing if part.level - total > _QUIETEST]
