"""Excerpts of MIDI files whose second track holds the chords as notes, as in POP909-CL."""

from itertools import groupby, product
from pathlib import Path
from random import Random

import numpy as np

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import QUALITIES, SEVENTHS, TRIADS, compose_label, parse_chord
from chordnet.harmony.timeline import Segment
from chordnet.synthesis.chart import Chart, choose_excerpt, excerpt, make_chart
from chordnet.synthesis.notes import DRUM_CHANNEL, Note, read_midi

_LEAST_AGREEMENT = 0.6
_COMMON_SEVENTHS = {*product(("maj", "min"), (9, 10, 11)), ("dim", 9), ("dim", 10), ("sus4", 10), ("aug", 10)}
_SHAPES = [
    (triad, seventh, {*QUALITIES[triad], *([seventh] if seventh else [])})
    for seventh in SEVENTHS
    for triad in TRIADS
    if not seventh or (triad, seventh) in _COMMON_SEVENTHS
]


def midi_excerpt(path: Path, rng: Random, seconds: float, clean: bool) -> tuple[Chart, list[Note]]:
    """The chords and the notes of an excerpt, transposed unless `clean`."""
    midi = read_midi(path)
    if len(midi.tracks) < 2:
        raise ChordnetError("needs a track of music, then a track that holds the chords as notes", path)
    shift = 0 if clean else rng.randint(-6, 5)
    music, *others = (
        [Note(n.start, n.end, n.pitch + shift, n.velocity) for n in track if n.channel != DRUM_CHANNEL]
        for track in midi.tracks
    )
    music += [note for track in others[1:] for note in track]
    chords = _chords(others[0], music)
    if not chords or _agreement(chords, music) < _LEAST_AGREEMENT:
        raise ChordnetError("the second track does not hold the chords of the music", path)
    start, seconds = choose_excerpt(rng, chords, seconds)
    notes = [
        Note(max(0, note.start - start), note.end - start, note.pitch, note.velocity)
        for note in music
        if note.end > start and note.start < start + seconds
    ]
    beats = midi.beats[(midi.beats >= start) & (midi.beats <= start + seconds)]
    beat = max(float(np.median(np.diff(beats))), 0.25) if len(beats) > 1 else 0.5
    return make_chart(excerpt(chords, start, seconds), beat, 3 if midi.numerator % 3 == 0 else 4), notes


def _chords(track: list[Note], music: list[Note]) -> list[Segment]:
    """A segment for each group of notes that forms a chord, over the bass that the music has there."""
    starts, ends, pitches = np.array([(n.start, n.end, n.pitch) for n in music]).reshape(-1, 3).T
    groups = [list(group) for _, group in groupby(track, lambda note: round(note.start, 2))]
    segments = []
    for group, following in zip(groups, [*groups[1:], None], strict=False):
        start, end = group[0].start, max(note.end for note in group)
        end = min(end, following[0].start) if following else end
        heard = pitches[(starts < (start + end) / 2) & (ends > start + (end - start) / 5)]
        held = sorted(note.pitch for note in group)
        if ((starts < end) & (ends > start)).any():
            label = _name(held, int(heard.min()) if len(heard) else held[0])
            if label:
                segments.append(Segment(start, end, label))
    return segments


def _name(held: list[int], lowest_heard: int) -> str | None:
    """The chord that differs least from the pitches `held`, if any is near; ties go to the lowest root."""
    classes = {pitch % 12 for pitch in held}
    if len(classes) < 3:
        return None
    candidates = (
        (len({(tone - root) % 12 for tone in classes} ^ steps), root != held[0], rank, root)
        for root in held
        for rank, (_, _, steps) in enumerate(_SHAPES)
    )
    *_, rank, root = min(candidates)
    triad, seventh, _ = _SHAPES[rank]
    bass = lowest_heard if lowest_heard % 12 in classes else held[0]
    return compose_label(root % 12, triad, seventh, (bass - root) % 12)


def _agreement(chords: list[Segment], music: list[Note]) -> float:
    """The share of notes that belong to the chord under which they begin."""
    under = np.searchsorted([chord.start for chord in chords], [note.start + 0.05 for note in music]) - 1
    tones = [parse_chord(chord.label).pitch_classes for chord in chords]
    return float(np.mean([note.pitch % 12 in tones[i] for note, i in zip(music, under, strict=True)]))
