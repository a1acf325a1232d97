"""Who plays what: a chart becomes the parts of an ensemble."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from random import Random

from chordnet.harmony.chords import NO_CHORD
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.rhythm.beats import Beats
from chordnet.synthesis import accompaniment as play
from chordnet.synthesis import programs as gm
from chordnet.synthesis.chart import Chart, excerpt, make_chart
from chordnet.synthesis.lines import bass_line, bass_riff, drums, melody, second_voice, walking_bass
from chordnet.synthesis.notes import DRUM_CHANNEL, Note
from chordnet.synthesis.ornaments import (
    anticipated,
    anticipations,
    bluesy,
    drone,
    embellished,
    moving_riff,
    ostinato,
)

Figure = Callable[[Chart, Random], list[Note]]

_GUITAR_FIGURES = (play.strum, play.strum, play.strum, play.comp, play.comp, play.fingerpick)
_KEY_FIGURES = (play.block_chords, play.block_chords, play.broken_chords)
_SHORTEST_NOTE = 0.02
# People call a chord major though riffs and tunes play its minor third, above all in rock.
_BLUESY = {"rock": 0.25, "recital": 0.0}
_USUALLY_BLUESY = 0.1
_COMPOUND_TEMPI = (66, 130)  # beats a minute; any slower, its triplets would be counted as a waltz's beats
_SINGER_SECONDS = 40


@dataclass(frozen=True)
class Part:
    """`kind` is `instrument`, `lead`, `voice` or `drums`. `level` is in dB; `drive` feeds a clipper.

    The strings of a `muted` part lie under the player's palm, so that each stroke is dark and dies at once.
    """

    notes: list[Note]
    program: int
    level: float = 0.0
    kind: str = "instrument"
    drive: float = 0.0
    muted: bool = False


@dataclass(frozen=True)
class Song:
    """`beats` is None where they are unknown."""

    ensemble: str
    chords: Timeline
    parts: list[Part]
    beats: Beats | None = None


def _sections(chart: Chart, rng: Random, figures: Sequence[Figure], rest: float = 0) -> list[Note]:
    """A new figure every several bars; by the chance `rest`, none."""
    notes, first = [], 0
    while first < len(chart.spans):
        stop = first + rng.randint(6, 20)
        if rng.random() >= rest:
            notes += rng.choice(figures)(chart.only(chart.spans[first:stop]), rng)
        first = stop
    return notes


def _tune(chart: Chart, rng: Random, sung: float, level: float) -> list[Part]:
    """A melody that is sung by the chance `sung`, and at times has a second voice."""
    centre = rng.randint(50, 72)
    if rng.random() < sung:
        lead = Part(melody(chart, rng, centre), gm.VOICE, level, "voice")
    else:
        program = rng.choice(gm.LEADS)
        drive = rng.uniform(2, 30) if program == gm.CLEAN_GUITAR else 0
        lead = Part(melody(chart, rng, centre + 8), program, level - 2, "lead", drive)
    if rng.random() < 0.7:
        return [lead]
    second = second_voice(chart, lead.notes, rng.choice((2, 2, -2, 3, -5, 0)))
    return [lead, replace(lead, notes=second, level=lead.level - rng.uniform(1, 9))]


def _rhythm_section(chart: Chart, rng: Random, walking: bool = False) -> list[Part]:
    figures = (
        [walking_bass]
        if walking
        else rng.choice(([bass_line], [bass_line], [bass_line, bass_riff], [bass_riff]))
    )
    drive = rng.uniform(1, 6) if rng.random() < 0.2 else 0
    parts = [
        Part(_sections(chart, rng, figures, 0.06), rng.choice(gm.BASSES), rng.uniform(-3, 9), drive=drive)
    ]
    if rng.random() < 0.92:
        parts.append(
            Part(_sections(chart, rng, [drums], 0.07), rng.choice(gm.KITS), rng.uniform(-4, 10), "drums")
        )
    return parts


def _chordal(chart: Chart, rng: Random, family: str, level: float, rest: float) -> Part:
    figures: Sequence[Figure]
    figures, programs = {
        "guitar": (_GUITAR_FIGURES, gm.GUITARS),
        "keys": (_KEY_FIGURES, gm.KEYBOARDS),
        "pad": ((play.pad,), gm.PADS),
    }[family]
    drive = rng.uniform(0.5, 6) if rng.random() < (0.3 if family == "guitar" else 0.08) else 0
    chart = embellished(chart, rng) if family != "pad" and rng.random() < 0.3 else chart
    return Part(_sections(chart, rng, figures, rest), rng.choice(programs), level, drive=drive)


def _decoration(chart: Chart, rng: Random) -> list[Part]:
    """At times one more instrument, which does not spell the chords."""
    if rng.random() < 0.45:
        return []
    floor = rng.randint(45, 67)
    figures: Sequence[Figure] = (
        drone,
        ostinato,
        partial(moving_riff, floor=floor),
        partial(melody, centre=floor + 10),
    )
    drive = rng.uniform(1, 15) if rng.random() < 0.2 else 0
    program = rng.choice(rng.choice((gm.GUITARS, gm.KEYBOARDS, gm.LEADS, gm.PADS)))
    return [Part(_sections(chart, rng, figures, 0.15), program, rng.uniform(-8, 3), drive=drive)]


def _pop(chart: Chart, rng: Random) -> list[Part]:
    parts = [_chordal(chart, rng, rng.choice(("guitar", "guitar", "guitar", "keys", "keys", "pad")), 0, 0.06)]
    if rng.random() < 0.5:
        parts.append(
            _chordal(chart, rng, rng.choice(("guitar", "keys", "pad", "pad")), rng.uniform(-9, 0), 0.3)
        )
    parts += _decoration(chart, rng) + _rhythm_section(chart, rng)
    return parts + _tune(chart, rng, 0.85, rng.uniform(0, 12))


def _rock(chart: Chart, rng: Random) -> list[Part]:
    program = rng.choice(gm.ROCK_GUITARS)
    figures = (play.riff, play.riff, play.riff, play.strum, play.strum, partial(moving_riff, floor=40))
    notes = _sections(embellished(chart, rng) if rng.random() < 0.2 else chart, rng, figures, 0.04)
    parts = [
        Part(notes, program, 0, drive=2 ** rng.uniform(*((0, 3) if gm.is_distorted(program) else (1, 6))))
    ]
    if rng.random() < 0.55:  # or else only the tune and the key tell a power chord's third
        parts.append(_chordal(chart, rng, rng.choice(("guitar", "keys", "pad")), rng.uniform(-12, -2), 0.2))
    parts += _decoration(chart, rng) + _rhythm_section(chart, rng)
    return parts + _tune(chart, rng, 0.8, rng.uniform(-2, 8))


def _riff(chart: Chart, rng: Random) -> list[Part]:
    """A quiet verse: palm-muted power chords under a loud voice, with little else."""
    drive = 2 ** rng.uniform(0, 5) if rng.random() < 0.75 else 0
    notes = _sections(chart, rng, [play.muted_riff])
    parts = [Part(notes, rng.choice(gm.ROCK_GUITARS), drive=drive, muted=True)]
    parts += [part for part in _rhythm_section(chart, rng) if rng.random() < 0.4]
    return parts + _tune(chart, rng, 1, rng.uniform(3, 14))


def _jazz(chart: Chart, rng: Random) -> list[Part]:
    guitars = (gm.NYLON_GUITAR, gm.JAZZ_GUITAR, gm.JAZZ_GUITAR)
    keyboards = (gm.GRAND_PIANO, gm.GRAND_PIANO, gm.RHODES, gm.VIBRAPHONE, gm.DRAWBAR_ORGAN)
    figure, programs = rng.choice(((play.comp, guitars), (play.block_chords, keyboards)))
    parts = [Part(_sections(chart, rng, [figure]), rng.choice(programs))]
    return parts + _rhythm_section(chart, rng, walking=True) + _tune(chart, rng, 0.4, rng.uniform(-2, 6))


def _guitar(chart: Chart, rng: Random) -> list[Part]:
    program = rng.choice(gm.ACOUSTIC_GUITARS * 2 + (gm.JAZZ_GUITAR, gm.CLEAN_GUITAR))
    played = embellished(chart, rng) if rng.random() < 0.3 else chart
    parts = [Part(_sections(played, rng, (*_GUITAR_FIGURES, play.comp)), program)]
    return parts + (_tune(chart, rng, 0.9, rng.uniform(0, 13)) if rng.random() < 0.55 else [])


def _recital(chart: Chart, rng: Random) -> list[Part]:
    figures = (*_KEY_FIGURES * 3, play.broken_chords, play.unison)
    parts = [Part(_sections(chart, rng, figures), rng.choice(gm.PIANOS))]
    return parts + (_tune(chart, rng, 0.9, rng.uniform(0, 14)) if rng.random() < 0.85 else [])


_ENSEMBLES = {
    "pop": (_pop, 35),
    "rock": (_rock, 21),
    "riff": (_riff, 7),
    "jazz": (_jazz, 5),
    "guitar": (_guitar, 21),
    "recital": (_recital, 11),
}


def _with_feel(chart: Chart, ensemble: str, rng: Random) -> Chart:
    """Straight, swung or in 12/8."""
    luck, tempo = rng.random(), chart.beats.tempo or 0
    if luck < (0.7 if ensemble == "jazz" else 0.15):
        return replace(chart, swing=rng.uniform(0.57, 0.68))
    if luck > 0.85 and chart.meter == 4 and _COMPOUND_TEMPI[0] < tempo < _COMPOUND_TEMPI[1]:
        return chart.in_compound_time()
    return chart


def arrange(chart: Chart, rng: Random, clean: bool) -> Song:
    if clean:
        programs = (gm.GRAND_PIANO, gm.RHODES, gm.NYLON_GUITAR, gm.STEEL_GUITAR)
        part = Part(play.plain_chords(chart.sounding(), rng), rng.choice(programs))
        return _perform("clean", chart, [part], rng, jitter=0)
    ensemble = rng.choices(list(_ENSEMBLES), [weight for _, weight in _ENSEMBLES.values()])[0]
    chart = _with_break(_with_feel(chart, ensemble, rng), rng)
    chart = bluesy(chart) if rng.random() < _BLUESY.get(ensemble, _USUALLY_BLUESY) else chart
    parts = _ENSEMBLES[ensemble][0](chart.sounding(), rng)
    moves = anticipations(chart, rng) if ensemble != "recital" and rng.random() < 0.35 else {}
    parts = [
        replace(part, notes=anticipated(part.notes, moves)) if part.kind == "instrument" else part
        for part in parts
    ]
    song = _perform(ensemble, chart, parts + _drum_breaks(chart, rng), rng, rng.uniform(0.002, 0.018))
    chords = (Segment(moves.get(s.start, s.start), moves.get(s.end, s.end), s.label) for s in song.chords)
    return replace(song, chords=Timeline(chords))


def orchestrate(chart: Chart, notes: list[Note], rng: Random, clean: bool) -> Song:
    """Share out the notes of a piano arrangement, and at times add a rhythm section."""
    if clean:
        return _perform("clean", chart, [Part(notes, gm.GRAND_PIANO)], rng, jitter=0)
    chart = _with_break(chart, rng)
    tune, backing = _split_tune(notes)
    ensemble = rng.choices(("piano", "recital", "pop"), (1, 3, 6))[0]
    if ensemble == "piano":
        parts = [Part(notes, rng.choice(gm.PIANOS + gm.ACOUSTIC_GUITARS + (gm.RHODES, gm.HARP)))]
    else:
        parts = [Part(backing, rng.choice(gm.PIANOS if ensemble == "recital" else gm.KEYBOARDS + gm.GUITARS))]
        if rng.random() < 0.8:
            drop = rng.choice((0, 12, 12, 24) if sum(n.pitch for n in tune) > 74 * len(tune) else (0, 12))
            sung = [replace(note, pitch=note.pitch - drop) for note in tune]
            parts.append(Part(sung, gm.VOICE, rng.uniform(1, 13), "voice"))
        else:
            parts.append(Part(tune, rng.choice(gm.LEADS), rng.uniform(-2, 8), "lead"))
    if ensemble == "pop":
        parts += _decoration(chart.sounding(), rng) + _rhythm_section(chart.sounding(), rng)
        if rng.random() < 0.4:
            parts.append(
                _chordal(chart.sounding(), rng, rng.choice(("guitar", "pad")), rng.uniform(-9, 0), 0.2)
            )
    return _perform(ensemble, chart, parts + _drum_breaks(chart, rng), rng, rng.uniform(0, 0.008))


def overdub_parts(chords: Timeline, rng: Random) -> list[Part]:
    """Singers, a new one every half minute or so, to mix over a recording that has these `chords`."""
    chart = make_chart(excerpt(chords, 0, chords.duration), rng.uniform(0.38, 0.7), 4).sounding()
    chart = bluesy(chart) if rng.random() < _USUALLY_BLUESY else chart
    parts = []
    for _, spans in groupby(chart.spans, lambda span: span.start // _SINGER_SECONDS):
        parts += _tune(chart.only(spans), rng, 1, rng.uniform(0, 11))
    for part in parts:
        part.notes[:] = playable([replace(n, start=max(0, n.start)) for n in part.notes], [], chords.duration)
    return [part for part in parts if part.notes]


def _split_tune(notes: list[Note]) -> tuple[list[Note], list[Note]]:
    """The highest line above middle C, one note at a time, and the rest."""
    tune: list[Note] = []
    backing = []
    for note in sorted(notes, key=lambda note: (round(note.start, 2), -note.pitch)):
        last = tune[-1] if tune else None
        covered = (
            last
            and note.start < last.end - 0.03
            and (note.start < last.start + 0.05 or note.pitch < last.pitch - 4)
        )
        if note.pitch < 62 or covered:
            backing.append(note)
        else:
            if last:
                last.end = min(last.end, note.start)
            tune.append(replace(note))
    return tune, backing


def _with_break(chart: Chart, rng: Random) -> Chart:
    """At times no chord sounds: in the whole song, or for some seconds of it."""
    luck, duration = rng.random(), chart.spans[-1].end
    if luck > 0.25:
        return chart
    length = duration if luck < 0.025 else min(rng.uniform(2, 7), duration / 4)
    start = rng.choice((0, duration - length, rng.uniform(0, duration - length)))
    return chart.only(
        replace(span, label=NO_CHORD) if start <= (span.start + span.end) / 2 <= start + length else span
        for span in chart.spans
    )


def _drum_breaks(chart: Chart, rng: Random) -> list[Part]:
    rests = chart.only(span for span in chart.spans if span.label == NO_CHORD)
    if rng.random() < 0.6:
        return []
    return [Part(_sections(rests, rng, [drums]), rng.choice(gm.KITS), rng.uniform(-3, 5), "drums")]


def _perform(ensemble: str, chart: Chart, parts: list[Part], rng: Random, jitter: float) -> Song:
    """Give each part a channel and human timing, and keep pitched notes out of N."""
    chords = chart.timeline
    rests = [(segment.start, segment.end) for segment in chords if segment.label == NO_CHORD]
    played = []
    for channel, part in enumerate(parts):
        drumming = part.kind == "drums"
        humanise = partial(_humanise, rng=rng, jitter=jitter, channel=DRUM_CHANNEL if drumming else channel)
        notes = playable([humanise(note) for note in part.notes], [] if drumming else rests, chords.duration)
        if notes:
            played.append(replace(part, notes=notes))
    return Song(ensemble, chords, played, chart.beats if played else Beats())


def _humanise(note: Note, rng: Random, jitter: float, channel: int) -> Note:
    shift = rng.gauss(0, jitter)
    velocity = min(127, max(20, round(note.velocity + rng.gauss(0, 7 if jitter else 0))))
    return Note(
        round(max(0, note.start + shift), 3), round(note.end + shift, 3), note.pitch, velocity, channel
    )


def playable(notes: list[Note], rests: list[tuple[float, float]], duration: float) -> list[Note]:
    """Notes in order of onset, cut where a rest begins, the song ends or their key is struck again."""
    kept: list[Note] = []
    struck: dict[int, float] = {}
    for note in sorted(notes, key=lambda note: (-note.start, -note.end)):
        note.end = min(note.end, struck.get(note.pitch, duration))
        for start, end in rests:
            if note.start < start:
                note.end = min(note.end, start)
            elif note.start < end:
                note.start = end
        if note.end - note.start >= _SHORTEST_NOTE and 0 <= note.pitch < 128:
            struck[note.pitch] = note.start
            kept.append(note)
    return sorted(kept, key=lambda note: note.start)
