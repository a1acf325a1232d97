"""Bass lines, melodies and drums."""

import math
from dataclasses import replace
from random import Random

from chordnet.synthesis.chart import Chart
from chordnet.synthesis.notes import Note
from chordnet.synthesis.ornaments import moving_riff
from chordnet.synthesis.voicings import above

_BASS_RHYTHMS = (
    "X.......", "X.....x.", "X.x.", "X...", "X.....x.X...x.x.", "X..x..x.", "X.--x.--", "X..x--x.--x.x.-x",
    "X...............", "X.-xX.-x",
)  # fmt: skip
_MELODY_RHYTHMS = (
    "x...x...x.x.x...", "x.x.x.x.x.......", "x.....x.x.......", "x..x..x.x.x.x...", "x.......x...x.x.",
    "x.x.xxx.x..x....", "x...........x.x.", "x.x...x...x.x...", "x.x.", "x...............",
    "xxx.xx.xx.x.xx..",
)  # fmt: skip
KICK, SNARE, TOMS = 36, 38, (41, 43, 45, 47, 48, 50)
_KICKS = ("x.......x.......", "x.....x.x.......", "x...", "x..x..x...x.....", "x.......x.x.....", "x...xx..")
_SNARES = ("....x...", "....x...", "........x.......", "....x..x.x..x...", "x..x..x...x..x..", "..x.")
_CYMBALS = ("x.", "x.", "x...", "x", "x...x.x.", "..x.")
_CRASH = 49


def bass_line(chart: Chart, rng: Random, walking: bool = False) -> list[Note]:
    """The labelled bass opens each chord; later notes may wander, and lead to the next chord."""
    floor, legato = rng.randint(28, 35), rng.uniform(0.7, 1)
    wander = 0.85 if walking else rng.choice((0, 0.15, 0.35, 0.6))
    following = dict(zip(chart.spans, chart.spans[1:], strict=False))
    notes = []
    for hit in chart.hits("X..." if walking else rng.choice(_BASS_RHYTHMS)):
        span = hit.span
        pitch = above(span.bass, floor)
        if hit.index and hit.step and rng.random() < (wander / 4 if span.chord.bass else wander):
            if hit.end > span.end - 1e-6 and span in following and hit.end - hit.start < 0.6:
                target = above(following[span].bass, floor)
                pitch = rng.choice(
                    [p for p in range(target - 2, target + 3) if p % 12 in span.scale or p == target - 1]
                )
            else:
                tones = span.scale if rng.random() < 0.3 else span.chord.pitch_classes
                pitch = above(rng.choice(sorted(tones)), pitch + rng.choice((0, 1)))
        notes.append(Note(hit.start, hit.start + legato * (hit.end - hit.start), pitch, 96))
    return notes


def walking_bass(chart: Chart, rng: Random) -> list[Note]:
    return bass_line(chart, rng, walking=True)


def bass_riff(chart: Chart, rng: Random) -> list[Note]:
    return moving_riff(chart, rng, rng.randint(28, 35))


def melody(chart: Chart, rng: Random, centre: int) -> list[Note]:
    """Phrases around the pitch `centre` that move mostly by step, and lean on the chord or on the key."""
    notes: list[Note] = []
    pitch, freedom, rhythms = centre, rng.uniform(0.15, 0.9), rng.sample(_MELODY_RHYTHMS, 3)
    key = rng.choices((None, chart.pentatonic, chart.blues_scale), (6, 3, 1))[0]
    staying = rng.choice((0.7, 1.5, 4))
    resume, breath = 0.0, rng.uniform(2, 7)
    for span in chart.spans:
        for hit in chart.only([span]).hits(rng.choice(rhythms)):
            if hit.start > breath:
                resume = hit.start + rng.uniform(0.3, 2.5)
                breath = resume + rng.uniform(2, 7)
            if hit.start < resume:
                continue
            if hit.index == 0 and notes and notes[-1].end > hit.start - 0.01 and rng.random() < 0.3:
                notes[-1].end = min(hit.end, hit.start + 1.2)  # a suspension
                continue
            passing = freedom * (0.5 if hit.end - hit.start > 0.5 else 1)
            options = [p for p in range(centre - 8, centre + 10) if p % 12 in (key or span.scale)]
            weights = [
                math.exp(-abs(abs(p - pitch) - 1.5) / 2 - abs(p - centre) / 8)
                * (1 if p % 12 in span.chord.pitch_classes else passing)
                * (staying if p == pitch else 1)
                for p in options
            ]
            pitch = rng.choices(options, weights)[0]
            blue = (
                span.chord.triad == "maj" and (pitch - span.root) % 12 == 4 and rng.random() < 0.06 * freedom
            )
            notes.append(Note(hit.start, hit.end, pitch - blue, rng.randint(75, 105)))
    early = rng.choice((0, 0, 0.12, 0.25, 0.4))  # singers push ahead of the beat
    return [replace(note, start=note.start - early, end=note.end - early) for note in notes]


def second_voice(chart: Chart, tune: list[Note], degrees: int) -> list[Note]:
    """The tune, so many scale degrees higher."""
    notes = []
    for note in tune:
        span = next((span for span in chart.spans if span.end > (note.start + note.end) / 2), chart.spans[-1])
        ladder = [pitch for pitch in range(note.pitch - 12, note.pitch + 14) if pitch % 12 in span.scale]
        notes.append(replace(note, pitch=ladder[sum(pitch < note.pitch for pitch in ladder) + degrees]))
    return notes


def drums(chart: Chart, rng: Random) -> list[Note]:
    """A groove with fills on the toms, in General MIDI's drum numbers."""
    groove = [
        (KICK, rng.choice(_KICKS), 105),
        (rng.choice((SNARE, SNARE, 40, 37, 39)), rng.choice(_SNARES), 100),
        (rng.choice((42, 42, 42, 51, 53, 46, 46, 57, 54, 70)), rng.choice(_CYMBALS), 72),
    ]
    if rng.random() < 0.4:
        extra = rng.choice((*TOMS, 56, 60, 61, 62, 63, 64, 65, 67, 75, 76))
        groove.append((extra, rng.choice(_KICKS + _SNARES), 90))
    groove = [(drum, chart.bar(rhythm), velocity) for drum, rhythm, velocity in groove]
    notes, filling = [], False
    for hit in chart.hits("x"):
        if hit.step == 0:
            if filling:
                notes.append(Note(hit.start, hit.start + 0.1, _CRASH, 95))
            filling = rng.random() < 0.2
        if filling and hit.step >= 4 * chart.meter - 6:
            notes.append(Note(hit.start, hit.start + 0.1, rng.choice((SNARE, *TOMS)), 95))
        else:
            notes += [
                Note(hit.start, hit.start + 0.1, drum, velocity)
                for drum, rhythm, velocity in groove
                if rhythm[hit.step] == "x"
            ]
    return notes
