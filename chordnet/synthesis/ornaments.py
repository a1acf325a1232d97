"""What players add that a lead sheet leaves out: neighbouring chords, anticipations, drones and riffs."""

from dataclasses import replace
from random import Random

from chordnet.harmony.chords import NO_CHORD, compose_label
from chordnet.synthesis.chart import Chart, Span
from chordnet.synthesis.notes import Note
from chordnet.synthesis.voicings import above

# Steps from the root to the neighbour's root, and its triad and seventh.
_SUSPENDED = ((0, "sus4", None), (0, "sus2", None))
_NEIGHBOURS = {
    "maj": (*_SUSPENDED, (5, "maj", None), (0, "maj", 9), (0, "maj", 10), (10, "maj", None)),
    "min": (*_SUSPENDED, (0, "min", 10), (10, "maj", None), (3, "maj", None)),
}
_STRUM_SECONDS = 0.04  # the most by which a note of one stroke is off its time
_RIFF_RHYTHMS = ("x.", "x.", "x..x..x.", "x", "x.xx.x.-", "x...x.x.", "x.x.x..x--------", "x...")


def embellished(chart: Chart, rng: Random) -> Chart:
    """The chart as one player reads it: a weak beat of some long chords turns to a neighbour."""
    chance, spans = rng.uniform(0.2, 0.9), []
    neighbours = {triad: rng.choice(options) for triad, options in _NEIGHBOURS.items()}
    for span in chart.spans:
        if span.chord.triad not in neighbours or span.chord.bass or span.beats < 4 or rng.random() > chance:
            spans.append(span)
            continue
        step, triad, seventh = neighbours[span.chord.triad]
        label = compose_label((span.root + step) % 12, triad, seventh, 7 if step == 5 else 0)
        weak = rng.choice((1, 2, 3, 3))
        for first in range(0, span.beats, 4):
            cuts = [min(span.beats, first + beat) for beat in (0, weak, weak + 1, 4)]
            for start, stop, played in zip(cuts, cuts[1:], (span.label, label, span.label), strict=False):
                if stop > start:
                    spans.append(_beats(span, start, stop, played, chart.meter))
    return chart.only(spans)


def _beats(span: Span, first: int, stop: int, label: str, meter: int) -> Span:
    beat = (span.end - span.start) / span.beats
    start, end, phase = span.start + first * beat, span.start + stop * beat, (span.phase + first) % meter
    return replace(span, start=start, end=end, label=label, beats=stop - first, phase=phase)


def anticipations(chart: Chart, rng: Random) -> dict[float, float]:
    """For some of the chord changes, from the written time to an off-beat just before it, in seconds."""
    chance, share = rng.choice((0.3, 0.5, 1)), rng.choice((1, 1, 1, 0.5)) * (1 - chart.swing)
    return {
        span.start: round(span.start - share * (before.end - before.start) / before.beats, 3)
        for before, span in zip(chart.spans, chart.spans[1:], strict=False)
        if len({before.label, span.label, NO_CHORD}) == 3 and before.beats > 1 and rng.random() < chance
    }


def anticipated(notes: list[Note], moves: dict[float, float]) -> list[Note]:
    """The notes that open each moved chord come early and are held, and the chord before gives way."""
    for written, early in moves.items():
        notes = [
            replace(note, start=note.start + early - written)
            if abs(note.start - written) < _STRUM_SECONDS
            else replace(note, end=min(note.end, early) if note.start < written else note.end)
            for note in notes
            if not early - _STRUM_SECONDS < note.start <= written - _STRUM_SECONDS
        ]
    return notes


def bluesy(chart: Chart) -> Chart:
    """Tunes and riffs take the minor third and seventh over major chords."""
    return chart.only(
        replace(span, scale=frozenset((span.root + step) % 12 for step in (0, 2, 3, 5, 7, 10)))
        if span.chord.triad == "maj" and 11 not in span.chord.intervals
        else span
        for span in chart.spans
    )


def drone(chart: Chart, rng: Random) -> list[Note]:
    """One or two notes of the key, held or repeated while the chords change under them."""
    floor, classes = rng.randint(55, 76), rng.sample(chart.pentatonic, rng.choice((1, 1, 2)))
    return [
        Note(hit.start, hit.end, above(tone, floor), 76)
        for hit in chart.hits(rng.choice(("x...............", "x...", "x.")))
        for tone in classes
        if tone in hit.span.scale
    ]


def ostinato(chart: Chart, rng: Random) -> list[Note]:
    """A bar of the key's notes that repeats whatever the chord."""
    floor, ring = rng.randint(50, 72), rng.choice((1, 1, 3))
    pool = [above(tone, floor) for tone in rng.sample(chart.pentatonic, rng.randint(2, 4))]
    bar = [rng.choice(pool) for _ in range(16)]
    return [
        Note(hit.start, hit.start + min(ring * (hit.end - hit.start), 0.8), bar[hit.step % 16], 78)
        for hit in chart.hits(rng.choice(_RIFF_RHYTHMS))
        if bar[hit.step % 16] % 12 in hit.span.scale
    ]


def moving_riff(chart: Chart, rng: Random, floor: int) -> list[Note]:
    """A bar of scale degrees that follows each chord's root, from the pitch `floor` up."""
    degrees = rng.choice(((0, 4), (0, 0, 4, 7), (0, 2, 4, 5), (0, 0, 0, 6, 4, 7), (0, 0, 2, 3, 4, 6, 7)))
    bar, legato, notes = [rng.choice(degrees) for _ in range(16)], rng.uniform(0.6, 1), []
    for hit in chart.hits(rng.choice(_RIFF_RHYTHMS)):
        span, pitch = hit.span, above(hit.span.bass, floor)
        if hit.index and hit.step and not span.chord.bass:
            ladder = [*sorted(above(tone, pitch) for tone in span.scale), pitch + 12]
            pitch = ladder[min(bar[hit.step % 16], len(ladder) - 1)]
            pitch -= 12 * (pitch > floor + 14)
        notes.append(Note(hit.start, hit.start + legato * (hit.end - hit.start), pitch, 92))
    return notes
