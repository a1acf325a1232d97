"""Figures that spell out the chords. Each call draws one manner of playing and keeps to it.

In a rhythm `X` is an accent, `x` a lighter stroke, `m` a muted one and `b` the bass note alone.
"""

from random import Random

from chordnet.synthesis.chart import Chart, Span
from chordnet.synthesis.notes import Note
from chordnet.synthesis.voicings import above, chord_tones, guitar_shape, keyboard_voicing

_STRUMS = (
    "X...x.x...x.x.x.", "X.x.X.x.", "X...X...", "b...X...", "b...X.x.", "X..xX.xx", "X.....X.....X...",
    "X.x.m.x.x.x.m.x.", "X.mmX-mxm.xmX-mm", "X-mx-mX-mmx-m.xm", "X..x..x.X.x.x.xx", "X.......", "b.x.X.x.",
    "X.x.", "X.xx", "X...............", "X...X.x...x.X.x.", "b.x.", "x...X..m", "X..x..X...x.X.x.", "xmXm",
)  # fmt: skip
_COMPS = (
    "X..-X..-", "X.....x.--------", "X.-x..x.b.x..-x.", "X...x.-xb.x.b.x.", "b.x.b..xb..xb.x.",
    "--X-", "----X-X-", "X.....x.........", "X-----x-----x---", "b...x.--", "X.mx.mx.b.x.m.x.",
    "x.--X.--", "X.----x.--------", "b..x..x.b.x..x..", "X-mmX-mX-mX-m-Xm", "b.x.b.-xb.-xb.x.",
    "X...............",
)  # fmt: skip
_KEYS = (
    "X...............", "X.......", "X...", "X.x.", "X.....x.....x...", "b...x...x...x...", "b.x.",
    "b...x.--", "X..x..x.", "b.x.x.x.", "X.--x.--", "X.....x.--x.....", "b-x-",
)  # fmt: skip
_ARPEGGIOS = (
    (0, 1, 2, 3),
    (0, 1, 2, 3, 2, 1),
    (0, 2, 1, 2),
    (0, 3, 2, 1),
    (0, 2, 3, 1, 4, 2, 3, 1),
    (0, 1, 2, 3, 4, 3, 2, 1),
)
_RIFFS = (
    "X.x.",
    "X.x.",
    "X...............",
    "X.m.m.X.m.m.X.m.",
    "X.......",
    "X..X..X.",
    "X.mmX.mm",
    "X.....X.--X.X...",
    "X.m.m.m.m.m.m.m.",
)
_MUTED_RIFFS = ("x.", "X.m.", "X.m.m.m.", "X.m.m.X.m.m.X.m.", "Xmmm", "X.mm", "X.m.m.m.m.m.m.m.")
_LOUDNESS = {"X": 92, "x": 72, "m": 48, "b": 88}
_MUTED_SECONDS = 0.035


def _guitar_shapes(chart: Chart, rng: Random, strings: int, colour: float) -> dict[Span, tuple[int, ...]]:
    position, capo = rng.choice((0, 0, 0, 3, 5, 7)), rng.choice((0, 0, 0, 1, 2, 3))
    shapes = {}
    for span in chart.spans:
        tones = tuple((tone - capo) % 12 for tone in chord_tones(span, rng, colour))
        shape = guitar_shape(tones, (span.bass - capo) % 12, position, strings)
        shapes[span] = tuple(pitch + capo for pitch in shape)
    return shapes


def _alternate_bass(span: Span, pitch: int, index: int) -> int:
    """Root-position chords answer the root with the fifth in the second half of a bar."""
    if index and 7 in span.chord.intervals and not span.chord.bass:
        return pitch - 5 if pitch >= 45 else pitch + 7
    return pitch


def _play_guitar(
    chart: Chart, rng: Random, rhythm: str, shapes: dict[Span, tuple[int, ...]], spread: float
) -> list[Note]:
    notes, alternating = [], rng.random() < 0.6
    for hit in chart.hits(rhythm):
        pitches, end = list(shapes[hit.span]), hit.end
        if hit.symbol == "b":
            answer = alternating and hit.step >= 8
            pitches = [_alternate_bass(hit.span, pitches[0], hit.index) if answer else pitches[0]]
            end = min(hit.span.end, hit.end + 2 * (hit.end - hit.start))
        elif hit.symbol != "X":
            # A light stroke misses the low strings, and off the beat it goes up.
            pitches = pitches[-min(len(pitches) - 1, rng.randint(3, 4)) :][:: -1 if hit.step % 4 else 1]
        for order, pitch in enumerate(pitches):
            start = hit.start + spread * (order - (len(pitches) - 1) / 2)
            notes.append(
                Note(
                    start, start + _MUTED_SECONDS if hit.symbol == "m" else end, pitch, _LOUDNESS[hit.symbol]
                )
            )
        if hit.symbol == "X" and "b" not in rhythm and "-" not in rhythm and "m" not in rhythm:
            notes[-len(pitches)].end = hit.span.end
    return notes


def strum(chart: Chart, rng: Random) -> list[Note]:
    shapes = _guitar_shapes(chart, rng, 6, rng.choice((0, 0, 0.2)))
    if rng.random() < 0.15:  # the top strings keep the key's notes through the changes
        kept = sorted(above(tone, 59) for tone in rng.sample(chart.pentatonic, 2))
        shapes = {
            span: (*shape[:4], *(pitch for pitch in kept if pitch % 12 in span.scale))
            for span, shape in shapes.items()
        }
    return _play_guitar(chart, rng, rng.choice(_STRUMS), shapes, rng.uniform(0.003, 0.014))


def comp(chart: Chart, rng: Random) -> list[Note]:
    """Jazz, bossa and funk guitar: small grips with tensions, at times without their bass."""
    shapes = _guitar_shapes(chart, rng, rng.choice((4, 4, 5)), rng.choice((0.1, 0.4, 0.8)))
    if rng.random() < 0.2:
        shapes = {
            s: p[1:] if len(p) > 3 and not s.chord.bass and s.chord.triad in ("maj", "min") else p
            for s, p in shapes.items()
        }
    return _play_guitar(chart, rng, rng.choice(_COMPS + _STRUMS[7:10]), shapes, rng.uniform(0, 0.006))


def _break_up(chart: Chart, rng: Random, shapes: dict[Span, tuple[int, ...]], ring: bool) -> list[Note]:
    notes, order = [], rng.choice(_ARPEGGIOS)
    rhythm = rng.choice(("x.", "x.", "x.", "x", "x..x..x."))
    for hit in chart.hits(rhythm):
        bass, *upper = shapes[hit.span]
        upper = upper[-4:] or [bass]
        place = order[hit.index % len(order)]
        if hit.index == 0:
            # A chord too short to be broken is struck whole.
            struck = upper if hit.span.beats < 3 and rhythm != "x" else upper[-1:]
            notes += [Note(hit.start, hit.span.end, pitch, 80) for pitch in (bass, *struck)]
        else:
            pitch = upper[(place - 1) % len(upper)] if place else bass
            notes.append(Note(hit.start, hit.span.end if ring else hit.end, pitch, 72))
    return notes


def fingerpick(chart: Chart, rng: Random) -> list[Note]:
    return _break_up(chart, rng, _guitar_shapes(chart, rng, rng.choice((4, 5)), 0.1), ring=True)


def _hands(chart: Chart, rng: Random, styles: tuple[str, ...]) -> dict[Span, tuple[int, ...]]:
    """The left hand's bass, then the right hand's notes."""
    style, floor, low = rng.choice(styles), rng.randint(50, 63), rng.randint(34, 45)
    colour = 0.6 if style == "shell" else rng.choice((0, 0, 0.15))
    shapes = {}
    for span in chart.spans:
        bass = above(span.bass, low)
        # A shell leaves the root to the left hand, which an inversion needs for another note.
        spacing = "close" if style == "shell" and span.chord.bass else style
        right = keyboard_voicing(
            chord_tones(span, rng, colour), max(bass + 1, floor + rng.randint(-2, 2)), spacing
        )
        shapes[span] = (bass, *right)
    return shapes


def broken_chords(chart: Chart, rng: Random) -> list[Note]:
    return _break_up(chart, rng, _hands(chart, rng, ("close", "open", "doubled")), ring=rng.random() < 0.65)


def block_chords(chart: Chart, rng: Random) -> list[Note]:
    """Keyboard chords in rhythm over a held bass, some of them with a leaning note on top."""
    shapes = _hands(chart, rng, ("close", "close", "open", "doubled", "shell"))
    notes, octaves, leaning = [], rng.random() < 0.35, rng.choice((0, 0.1, 0.25))
    for hit in chart.hits(rng.choice(_KEYS)):
        bass, *right = shapes[hit.span]
        if hit.index == 0 or hit.step == 0 or hit.symbol == "b":
            left = (bass, bass - 12 if bass > 39 else bass + 12) if octaves else (bass,)
            notes += [Note(hit.start, hit.span.end, pitch, 82) for pitch in left]
        if hit.symbol != "b" or hit.span.beats == 1:
            if hit.end - hit.start < 0.4 * (hit.span.end - hit.span.start) and rng.random() < leaning:
                right[-1] = min(above(tone, right[-1] + 1) for tone in hit.span.scale)
            notes += [Note(hit.start, hit.end, pitch, _LOUDNESS[hit.symbol] - 10) for pitch in right]
    return notes


def unison(chart: Chart, rng: Random) -> list[Note]:
    """Both hands outline each chord in octaves."""
    notes, floor, order = [], rng.randint(38, 48), rng.choice(_ARPEGGIOS[:2])
    for hit in chart.hits("x."):
        bass = above(hit.span.bass, floor)
        tones = [*sorted(above(tone, bass) for tone in hit.span.chord.pitch_classes), bass + 12]
        pitch = tones[order[hit.index % len(order)] % len(tones)]
        notes += [Note(hit.start, hit.end, pitch + octave, 80) for octave in (0, 12)]
    return notes


def pad(chart: Chart, rng: Random) -> list[Note]:
    floor, style = rng.randint(52, 66), rng.choice(("close", "open"))
    return [
        Note(span.start, span.end, pitch, 80)
        for span in chart.spans
        for pitch in keyboard_voicing(chord_tones(span, rng, 0.05), floor, style)
    ]


def riff(chart: Chart, rng: Random, rhythms: tuple[str, ...] = _RIFFS) -> list[Note]:
    """Power chords, or a boogie that rocks to the sixth; chords that these would belie are played whole."""
    notes, floor, boogie = [], rng.randint(38, 46), rng.random() < 0.15
    for hit in chart.hits("X.x." if boogie else rng.choice(rhythms)):
        chord, bass = hit.span.chord, above(hit.span.bass, floor)
        if chord.triad in ("maj", "min", None) and 7 in chord.intervals and not chord.bass:
            sixth = boogie and chord.triad == "maj" and hit.index and hit.step % 8 == 4
            pitches = [bass, bass + (9 if sixth else 7), bass + 12][: 2 if boogie or hit.symbol == "m" else 3]
        else:
            pitches = [bass, *(above(tone, bass + 5) for tone in sorted(chord.pitch_classes))]
        end = min(hit.end, hit.start + 0.12) if hit.symbol == "m" else hit.end
        notes += [Note(hit.start, end, pitch, _LOUDNESS[hit.symbol] + 10) for pitch in pitches]
    return notes


def muted_riff(chart: Chart, rng: Random) -> list[Note]:
    return riff(chart, rng, _MUTED_RIFFS)


def plain_chords(chart: Chart, rng: Random) -> list[Note]:
    """Every note of the chord and nothing else, held from one strong beat to the next."""
    floor = rng.randint(54, 60)
    return [
        Note(hit.start, hit.end, pitch, 80)
        for hit in chart.hits(rng.choice(_KEYS[:3]))
        for pitch in (
            above(hit.span.bass, 36),
            *keyboard_voicing(chord_tones(hit.span, rng, 0), floor, "close"),
        )
    ]
