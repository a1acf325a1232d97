"""What the players read: chords on a beat grid, each with a scale for passing notes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from random import Random

import numpy as np

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import NO_CHORD, Chord, parse_chord
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.rhythm.beats import Beats

STEPS_PER_BEAT = 4
_BEATS_PLAYED = {3: (0, 1, 3)}
_KEY_SECONDS = 12.0
_SHORTEST_SECONDS = 1
_ODD_BAR_COST = 2.5  # a bar is cut short only if that puts more changes than this on bar lines
_DEGREE_CHOICES = ((0,), (2, 1), (4, 3), (5, 6), (7, 6, 8), (9, 8), (10, 11))


@dataclass(frozen=True)
class Span:
    """One chord from `start` to `end` seconds: `beats` beats, the first being beat `phase` of its bar."""

    start: float
    end: float
    label: str
    beats: int
    phase: int
    scale: frozenset[int]

    @property
    def chord(self) -> Chord:
        return parse_chord(self.label)

    @property
    def root(self) -> int:
        return self.chord.root or 0

    @property
    def bass(self) -> int:
        return (self.root + self.chord.bass) % 12


@dataclass(frozen=True)
class Hit:
    """An attack in a rhythm. It lasts until the next one, and is number `index` under its chord."""

    start: float
    end: float
    symbol: str
    step: int
    index: int
    span: Span


@dataclass(frozen=True)
class Chart:
    """`meter` is beats to the bar; `swing` is the share of a beat that its first half takes.

    In `compound` time, such as 12/8, each beat has three equal parts.
    """

    spans: tuple[Span, ...]
    meter: int
    swing: float = 0.5
    compound: bool = False

    @property
    def timeline(self) -> Timeline:
        runs = (list(run) for _, run in groupby(self.spans, lambda span: span.label))
        return Timeline(Segment(run[0].start, run[-1].end, run[0].label) for run in runs)

    @property
    def beats(self) -> Beats:
        counted = [(span, beat) for span in self.spans for beat in range(span.beats)]
        return Beats(
            tuple(self._time(span, beat * STEPS_PER_BEAT) for span, beat in counted),
            tuple((span.phase + beat) % self.meter + 1 for span, beat in counted),
        )

    @property
    def pentatonic(self) -> list[int]:
        """The five pitch classes, a fifth apart, that the chords hold longest."""
        held = self._seconds(lambda span: span.chord.pitch_classes)
        scales = ([(first + 7 * k) % 12 for k in range(5)] for first in range(12))
        return max(scales, key=lambda scale: held[scale].sum())

    @property
    def blues_scale(self) -> list[int]:
        """The minor pentatonic on the commonest root, whatever the mode of the chords."""
        tonic = int(self._seconds(lambda span: [span.root]).argmax())
        return [(tonic + step) % 12 for step in (0, 3, 5, 7, 10)]

    def _seconds(self, classes: Callable[[Span], Iterable[int]]) -> np.ndarray:
        seconds = np.zeros(12)
        for span in self.spans:
            seconds[list(classes(span))] += span.end - span.start
        return seconds

    def only(self, spans: Iterable[Span]) -> "Chart":
        return replace(self, spans=tuple(spans))

    def sounding(self) -> "Chart":
        return self.only(span for span in self.spans if span.label != NO_CHORD)

    def bar(self, rhythm: str) -> str:
        """One bar of this chart's metre, for a `rhythm` in sixteenths that repeats within four beats."""
        four = rhythm * (4 * STEPS_PER_BEAT)
        # A bar of three drops the half-bar's accent, so that "bass, chord, bass, chord" becomes a waltz.
        beats = [
            four[k * STEPS_PER_BEAT :][:STEPS_PER_BEAT]
            for k in _BEATS_PLAYED.get(self.meter, range(self.meter))
        ]
        return "".join(map(_in_triplets, beats) if self.compound else beats)

    def hits(self, rhythm: str) -> Iterator[Hit]:
        """Play a bar of sixteenths, in which `.` holds and `-` rests. Every chord is struck as it begins."""
        bar = self.bar(rhythm)
        for span in self.spans:
            count = span.beats * STEPS_PER_BEAT
            steps = [(span.phase * STEPS_PER_BEAT + i) % len(bar) for i in range(count)]
            symbols = [bar[step] for step in steps]
            if symbols[0] in ".-m":
                symbols[0] = "X"
            marks = [i for i, symbol in enumerate(symbols) if symbol != "."]
            attacks = [(i, j) for i, j in zip(marks, [*marks[1:], count], strict=True) if symbols[i] != "-"]
            for index, (i, j) in enumerate(attacks):
                yield Hit(self._time(span, i), self._time(span, j), symbols[i], steps[i], index, span)

    def _time(self, span: Span, step: int) -> float:
        beat, part = divmod(step, STEPS_PER_BEAT)
        offset = (0, self.swing / 2, self.swing, (1 + self.swing) / 2)[part]
        return span.start + (span.end - span.start) * (beat + offset) / span.beats

    def in_compound_time(self) -> "Chart":
        return replace(self, swing=2 / 3, compound=True)


def _in_triplets(beat: str) -> str:
    """The first three sixteenths become a triplet, which is filled in where the beat has two eighths."""
    first, second, third = beat[0], beat[1], beat[2]
    filled = second == "." and first not in ".-" and third not in ".-"
    return first + (third if filled else second) + third + "."


def make_chart(segments: list[Segment], beat_seconds: float, meter: int) -> Chart:
    """Give each segment a whole number of beats, each of about `beat_seconds`."""
    starts = np.array([segment.start for segment in segments])
    presence = np.zeros((len(segments), 12))
    for row, segment in zip(presence, segments, strict=True):
        row[list(parse_chord(segment.label).pitch_classes)] = segment.duration
    spans, lengths = [], [max(1, round(segment.duration / beat_seconds)) for segment in segments]
    for segment, beats, phase in zip(segments, lengths, _phases(lengths, meter), strict=True):
        key = np.exp(-np.abs(starts - segment.start) / _KEY_SECONDS) @ presence
        scale = _scale(parse_chord(segment.label), key)
        spans.append(Span(segment.start, segment.end, segment.label, beats, phase, scale))
    return Chart(tuple(spans), meter)


def _phases(lengths: list[int], meter: int) -> list[int]:
    """The beat of the bar on which each chord begins, so that most begin a bar and few bars are cut short."""
    gains = [1.0 if phase == 0 else 0.4 if 2 * phase == meter else 0.0 for phase in range(meter)]
    best: list[tuple[float, list[int]]] = [(0.0, [])] * meter  # by the phase of the next chord
    for beats in lengths:
        total, path = max(best)
        best[0] = max(best[0], (total - _ODD_BAR_COST, path))
        placed = [(total + gains[phase], [*path, phase]) for phase, (total, path) in enumerate(best)]
        best = [placed[(phase - beats) % meter] for phase in range(meter)]
    return max(best)[1]


def with_drifting_tempo(chart: Chart, rng: Random) -> Chart:
    """As long as it was, and played to a click or with a tempo that wanders from chord to chord."""
    drift, lengths, log_beat = rng.choice((0, 0, 0.003, 0.008, 0.02)), [], 0.0  # per square root of a beat
    for span in chart.spans:
        log_beat = 0.95 * log_beat + rng.gauss(0, drift * span.beats**0.5)
        lengths.append(span.beats * np.exp(log_beat))
    edges = (np.cumsum([0, *lengths]) * chart.spans[-1].end / sum(lengths)).round(3).tolist()
    return chart.only(replace(span, start=edges[k], end=edges[k + 1]) for k, span in enumerate(chart.spans))


def _scale(chord: Chord, key: np.ndarray) -> frozenset[int]:
    """The chord's notes, and for each other degree the form that the chords nearby use most."""
    root = chord.root or 0
    scale = set(chord.pitch_classes)
    for choices in _DEGREE_CHOICES:
        notes = [(root + step) % 12 for step in choices]
        if chord.pitch_classes.isdisjoint(notes):
            scale.add(max(notes, key=lambda note: key[note]))
    return frozenset(scale)


def choose_excerpt(rng: Random, chords: list[Segment], seconds: float) -> tuple[float, float]:
    """The start and length of `seconds` that open with a chord, or of all the chords if they are shorter."""
    if not chords or chords[-1].end - chords[0].start < _SHORTEST_SECONDS:
        raise ChordnetError(f"holds less than {_SHORTEST_SECONDS} s of chords")
    end = chords[-1].end
    start = rng.choice([chord.start for chord in chords if chord.start + seconds <= end] or [chords[0].start])
    return start, min(seconds, round(end - start, 3))


def excerpt(segments: Iterable[Segment], start: float, seconds: float) -> list[Segment]:
    """`seconds` from `start` on, moved to zero and rounded to milliseconds, with N in gaps and for X."""
    result, now = [], 0.0
    for segment in segments:
        first, last = round(segment.start - start, 3), min(round(segment.end - start, 3), seconds)
        if parse_chord(segment.label).root is None or last <= max(first, now):
            continue
        if first - now > 0.05:
            result.append(Segment(now, first, NO_CHORD))
            now = first
        result.append(Segment(now, last, segment.label))
        now = last
    return [*result, Segment(now, seconds, NO_CHORD)] if now < seconds else result
