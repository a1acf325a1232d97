"""Bass lines, melodies and drums."""

import math
from random import Random

from chordnet.synthesis.chart import Chart
from chordnet.synthesis.notes import Note
from chordnet.synthesis.voicings import above

_BASS_RHYTHMS = (
    "X.......", "X.....x.", "X.x.", "X...", "X.....x.X...x.x.", "X..x..x.", "X.--x.--", "X..x--x.--x.x.-x",
    "X...............", "X.-xX.-x",
)  # fmt: skip
_MELODY_RHYTHMS = (
    "x...x...x.x.x...", "x.x.x.x.x.......", "x.....x.x.......", "x..x..x.x.x.x...", "x.......x...x.x.",
    "x.x.xxx.x..x....", "x...........x.x.", "x.x...x...x.x...", "x.x.",
)  # fmt: skip
KICK, SNARE, TOMS = 36, 38, (41, 43, 45, 47, 48, 50)
_KICKS = ("x.......x.......", "x.....x.x.......", "x...", "x..x..x...x.....", "x.......x.x.....")
_SNARES = ("....x...", "....x...", "........x.......", "....x..x.x..x...", "x..x..x...x..x..")
_CYMBALS = ("x.", "x.", "x...", "x", "x...x.x.", "..x.")
_CRASH = 49


def bass_line(chart: Chart, rng: Random, walking: bool = False) -> list[Note]:
    """The labelled bass opens each chord; later notes may wander, and lead to the next chord."""
    floor, legato = rng.randint(28, 35), rng.uniform(0.7, 1)
    wander = 0.85 if walking else rng.choice((0, 0.15, 0.45))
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


def melody(chart: Chart, rng: Random, centre: int) -> list[Note]:
    """Phrases around the pitch `centre` that move mostly by step and lean on chord tones."""
    notes: list[Note] = []
    pitch, freedom, rhythms = centre, rng.uniform(0.15, 0.7), rng.sample(_MELODY_RHYTHMS, 3)
    resume, breath = 0.0, rng.uniform(2, 7)
    for span in chart.spans:
        for hit in chart.only([span]).hits(rng.choice(rhythms)):
            if hit.start > breath:
                resume = hit.start + rng.uniform(0.3, 2.5)
                breath = resume + rng.uniform(2, 7)
            if hit.start < resume:
                continue
            if hit.index == 0 and notes and notes[-1].end > hit.start - 0.01 and rng.random() < 0.25:
                notes[-1].end = min(hit.end, hit.start + 0.6)  # a suspension
                continue
            passing = freedom * (0.35 if hit.end - hit.start > 0.5 else 1)
            options = [p for p in range(centre - 8, centre + 10) if p % 12 in span.scale]
            weights = [
                math.exp(-abs(abs(p - pitch) - 1.5) / 2 - abs(p - centre) / 8)
                * (1 if p % 12 in span.chord.pitch_classes else passing)
                for p in options
            ]
            pitch = rng.choices(options, weights)[0]
            blue = (
                span.chord.triad == "maj" and (pitch - span.root) % 12 == 4 and rng.random() < 0.06 * freedom
            )
            notes.append(Note(hit.start, hit.end, pitch - blue, rng.randint(75, 105)))
    return notes


def drums(chart: Chart, rng: Random) -> list[Note]:
    """A groove with fills on the toms, in General MIDI's drum numbers."""
    groove = [
        (KICK, rng.choice(_KICKS), 105),
        (rng.choice((SNARE, SNARE, 40, 37, 39)), rng.choice(_SNARES), 100),
        (rng.choice((42, 42, 42, 51, 46, 54, 70)), rng.choice(_CYMBALS), 72),
    ]
    if rng.random() < 0.25:
        groove.append((rng.choice((*TOMS, 56, 62, 63, 64)), rng.choice(_KICKS + _SNARES), 80))
    notes, filling = [], False
    for hit in chart.hits("x"):
        if hit.step == 0:
            if filling:
                notes.append(Note(hit.start, hit.start + 0.1, _CRASH, 95))
            filling = rng.random() < 0.15
        if filling and hit.step >= 4 * chart.meter - 6:
            notes.append(Note(hit.start, hit.start + 0.1, rng.choice((SNARE, *TOMS)), 95))
        else:
            notes += [
                Note(hit.start, hit.start + 0.1, drum, velocity)
                for drum, rhythm, velocity in groove
                if rhythm[hit.step % len(rhythm)] == "x"
            ]
    return notes
