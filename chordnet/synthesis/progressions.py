"""Charts that are made up, or cut from `.lab` files."""

import math
from dataclasses import replace
from itertools import accumulate, cycle, islice
from pathlib import Path
from random import Random

import numpy as np

from chordnet.formats.lab import read_lab
from chordnet.harmony.chords import join_label, parse_chord, split_label, transpose_label
from chordnet.harmony.timeline import Segment, Timeline, transpose_timeline
from chordnet.synthesis.chart import Chart, choose_excerpt, excerpt, make_chart, with_drifting_tempo

# Everything is written in C. A phrase is a walk through one of these tables, or a stock phrase.
_MAJOR = {
    "C": "F F G G A:min A:min D:min E:min Bb E D C:7 G/3 Eb",
    "D:min": "G G G:7 F C/3 A:min E:min Bb",
    "E:min": "A:min A:min F F D:min A",
    "F": "G G C C C D:min F:min A:min C/3 E:min Bb",
    "G": "C C C A:min A:min F F E:min D:min",
    "A:min": "F F D:min G G E:min D C E",
    "Bb": "F C C Ab",
    "Ab": "Bb G",
    "Eb": "F Bb Ab",
    "D": "G G:7 F",
    "E": "A:min A:min F",
    "A": "D:min D",
    "C:7": "F",
    "C/3": "F D:min",
    "G/3": "A:min C",
}
_MINOR = {
    "C:min": "F:min F:min Ab Ab Bb Bb Eb G G:min F D:dim Db",
    "F:min": "G G:7 C:min C:min Bb G:min",
    "Ab": "Bb Bb G Eb F:min C:min",
    "Bb": "Eb C:min C:min Ab",
    "Eb": "Ab Bb F:min G",
    "G": "C:min C:min Ab",
    "G:min": "C:min Ab F:min",
    "D:dim": "G G:7",
    "Db": "G C:min",
}
_BLUES = (
    "C:7 C:7 C:7 C:7 F:7 F:7 C:7 C:7 G:7 F:7 C:7 G:7",
    "C C C C F F C C G F C C",
    "C:7 F:7 C:7 C:7 F:7 F#:dim7 C:7 A:7 D:min7 G:7 C:7 G:7",
    "C:min7 C:min7 F:min7 C:min7 F:min7 F:min7 C:min7 C:min7 Ab:7 G:7 C:min7 G:7",
)
_JAZZ = (
    "D:min7 G:7 C:maj7 C:maj6",
    "D:hdim7 G:7 C:min7 C:min6",
    "C:maj7 A:7 D:min7 G:7",
    "E:min7 A:7 D:min7 Db:7",
    "C:maj7 C#:dim7 D:min7 Eb:dim7",
    "G:min7 C:7 F:maj7 F:min6",
    "F:maj7 B:hdim7 E:7 A:min7",
    "C:min C:minmaj7 C:min7 C:min6",
    "C:maj6 D:9 D:min9 G:aug",
    "F#:hdim7 F:min7 E:min7 Eb:dim7",
    "A:minmaj7 D:7 G:sus4(b7) G:13",
)
_CLASSICAL = (
    "C D:min/b3 C/5 G:7",
    "C G:7/5 C/3 F",
    "C G:7/3 C G:7/b7 C/3 B:dim/b3 C G",
    "C:min D:dim/b3 C:min/5 G:7",
    "C:min B:dim7 C:min F:min/b3",
    "C:min Db/3 F#:dim7 G",
    "C:min G/3 C:7/b7 F/3 Ab:7 C:min/5 G:7 C:min",
    "C C:aug F/5 F:min/5",
    "A:min D:7/3 G:sus4 G",
    "C:min D:hdim7/b3 G:sus4 G C:min G:7 C:min C:min",
    "C E:7/5 A:min F#:dim G G:7 C C",
)
_RARE = {
    "maj": "sus2 sus2 sus4 sus4 aug aug maj6 maj/3 maj/5 sus4(b7) 7/3 7/b7",
    "min": "sus2 sus4 dim dim dim7 hdim7 min6 minmaj7 min/b3 min/5",
}
_SEVENTHS = {"maj": "7 maj7 maj7 maj(9)", "min": "min7 min7 min7 min9"}
_TEMPI = {4: (60, 186), 3: (85, 212)}  # beats a minute, by the beats in a bar
_HARMONIC_RHYTHMS = (
    (1,),
    (1,),
    (1,),
    (1, 1, 0.5, 0.5),
    (0.5,),
    (0.5, 0.5, 1),
    (2, 1, 1),
    (2,),
    (0.5, 0.25, 0.25, 1),
)


def made_up_chart(rng: Random, seconds: float, clean: bool) -> Chart:
    """Two or three phrases that recur, with changes of key. A `clean` chart has few rare or short chords."""
    meter = rng.choice((4, 4, 4, 4, 3))
    slowest, fastest = (90, 130) if clean else _TEMPI[meter]
    beat = 60 / (slowest * (fastest / slowest) ** rng.betavariate(1.5, 1.5))
    style = "pop" if clean else rng.choices(("pop", "blues", "jazz", "classical"), (9, 2, 4, 5))[0]
    phrases = [_phrase(rng, style, meter, clean) for _ in range(rng.randint(2, 3))]
    segments, now, key = [], 0.0, rng.randrange(12)
    while now < seconds:
        for label, beats in rng.choice(phrases) * rng.choice((1, 1, 2)):
            segments.append(Segment(now, now + beats * beat, transpose_label(label, key)))
            now += beats * beat
        if rng.random() < (0.4 if style in ("jazz", "classical") else 0.1):
            key += rng.choice((1, 2, 3, 5, 7, 8, 9, 10))
    chart = make_chart(excerpt(segments, 0, seconds), beat, meter)
    return chart if clean else with_drifting_tempo(chart, rng)


def _phrase(rng: Random, style: str, meter: int, clean: bool) -> list[tuple[str, int]]:
    """Labels with their lengths in beats."""
    if style == "blues":
        return [(label, meter) for label in rng.choice(_BLUES).split()]
    if style == "pop":
        table = _MAJOR if rng.random() < 0.65 else _MINOR
        tonic = next(iter(table))
        labels = [tonic]
        for _ in range(rng.choice((3, 7))):
            labels.append(rng.choice(table.get(labels[-1], tonic).split()))
        labels = [label if ":" in label or "/" in label else f"{label}:maj" for label in labels]
        if not clean:
            sevenths, rare = rng.choice((0, 0.15, 0.6)), rng.choice((0, 0.25, 0.5))
            labels = [_recolour(rng, _recolour(rng, x, _RARE, rare), _SEVENTHS, sevenths) for x in labels]
    else:
        labels = " ".join(rng.sample(_JAZZ if style == "jazz" else _CLASSICAL, 2)).split()
    bars = islice(cycle(rng.choice(_HARMONIC_RHYTHMS[: 4 if clean else None])), len(labels))
    ends = [math.ceil(meter * end) for end in accumulate(bars)]  # in beats
    ends[-1] += -ends[-1] % meter  # the last chord fills its bar
    lengths = np.diff([0, *ends]).tolist()
    return [(_spelt_out(label), beats) for label, beats in zip(labels, lengths, strict=True) if beats]


def _spelt_out(label: str) -> str:
    return join_label(*split_label(label))


def _recolour(rng: Random, label: str, colours: dict[str, str], chance: float) -> str:
    """By `chance`, another quality on the root of a plain major or minor chord."""
    root, _, quality = label.partition(":")
    if quality not in colours or rng.random() >= chance:
        return label
    return f"{root}:{rng.choice(colours[quality].split())}"


def lab_chart(path: Path, rng: Random, seconds: float, clean: bool) -> Chart:
    """An excerpt in the file's chord rhythm. Unless `clean`, it is transposed and gains rare chords."""
    timeline = read_lab(path)
    chords = [segment for segment in timeline if parse_chord(segment.label).root is not None]
    segments = excerpt(chords, *choose_excerpt(rng, chords, seconds))
    if not clean:
        moved = transpose_timeline(Timeline(segments), rng.randrange(12))
        chance = rng.choice((0, 0, 0.3))
        colours = {label: _recolour(rng, label, _RARE, chance) for label in sorted(set(moved.labels))}
        segments = [replace(segment, label=colours[segment.label]) for segment in moved]
    chart = make_chart(segments, *_beat_and_meter(np.array([segment.duration for segment in chords])))
    return chart if clean else with_drifting_tempo(chart, rng)


def _beat_and_meter(durations: np.ndarray) -> tuple[float, int]:
    """The beat, in seconds, of which the durations are most nearly multiples, and the beats in a bar."""
    beats = np.geomspace(0.36, 0.9, 200)
    counts = durations / beats[:, None]
    fit = np.cos(2 * np.pi * counts).mean(1) + 0.3 * np.cos(np.pi * counts).mean(1)
    whole = np.round(counts[fit.argmax()])
    return float(beats[fit.argmax()]), 3 if np.mean(whole % 3 == 0) > np.mean(whole % 2 == 0) else 4
