"""Which pitches a guitarist or a keyboard player takes for a chord."""

from functools import lru_cache
from itertools import product
from random import Random

from chordnet.synthesis.chart import Span

_OPEN_STRINGS = (40, 45, 50, 55, 59, 64)


def above(pitch_class: int, floor: int) -> int:
    """The lowest pitch of a class that is not below `floor`."""
    return floor + (pitch_class - floor) % 12


def chord_tones(span: Span, rng: Random, colour: float) -> tuple[int, ...]:
    """Pitch classes, the most telling first. By the chance `colour`, a ninth or thirteenth joins them."""
    chord = span.chord
    steps = sorted(chord.intervals | {0}, key=lambda step: (step in (0, 7), step))
    if chord.triad in ("maj", "min") and max(steps) < 12 and rng.random() < colour:
        tension = rng.choice((2, 9)) if {4, 10} <= chord.intervals else 2
        if (span.root + tension) % 12 in span.scale:
            steps.insert(-2, tension)
    return tuple(dict.fromkeys((span.root + step) % 12 for step in steps))


@lru_cache(maxsize=8192)
def guitar_shape(tones: tuple[int, ...], bass: int, position: int, strings: int) -> tuple[int, ...]:
    """A grip near fret `position` on at most `strings` strings, with `bass` lowest, from low to high."""
    shapes = []
    for lowest in range(3):
        fret = (bass - _OPEN_STRINGS[lowest]) % 12
        for first in range(max(0, fret - 3), fret + 1):
            # Small grips on the sixth string mute the fifth.
            upper = _OPEN_STRINGS[lowest + 1 + (lowest == 0 and strings < 6) :][: strings - 1]
            reach = [[s + f for f in range(first, first + 4) if (s + f) % 12 in tones] for s in upper]
            for pitches in product(*filter(None, reach)):
                shape = tuple(sorted({_OPEN_STRINGS[lowest] + fret, *pitches}))
                held = {pitch % 12 for pitch in shape}
                missing = sum(40 - 4 * rank for rank, tone in enumerate(tones) if tone not in held)
                shapes.append((missing + abs(first - position) - 1.5 * len(shape), shape))
    return min(shapes)[1]


def keyboard_voicing(tones: tuple[int, ...], floor: int, style: str) -> list[int]:
    """The right hand from `floor` up: `close`, `open`, `doubled`, or a `shell` without root or fifth."""
    if style == "shell" and len(tones) > 3:
        tones = tones[:-2] + tones[-1:] if len(tones) > 4 else tones[:-1]
    pitches = sorted(above(tone, floor) for tone in tones)
    if style == "open" and len(pitches) > 2:
        pitches[1] += 12
    elif style == "doubled" or len(pitches) < 3:
        pitches.append(pitches[0] + 12)
    return sorted(pitches)
