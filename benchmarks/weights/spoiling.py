"""Chord sheets made from Billboard's labels, with the faults of sheets that people write.

The aligner must learn how far a sheet can be trusted, and scraped sheets have no open licence. Each made
sheet has a writer of its own, from careful to careless. The rates were set so that these fit their recordings
about as well as the real sheets of `sheets-val` and `songbooks-val` do.
"""

import re
from itertools import groupby
from pathlib import Path
from random import Random
from typing import NamedTuple

from chordnet.formats.annotations import read_timeline
from chordnet.harmony.chords import compose_label, parse_chord, transpose_label
from chordnet.harmony.symbols import chord_symbol
from chordnet.harmony.timeline import Segment

# A line of salami_chords.txt: its time, then the letter and the kind of the section that it may begin.
_PHRASE = re.compile(r"^(\d[\d.e-]*)\t(?:([A-Z])'*, )?(?:([a-z][a-z -]*),)?", re.MULTILINE)
_SUNG = ("verse", "chorus", "pre-chorus", "bridge", "refrain")
# What is written in place of a chord: semitones to the root, and the triad.
_MISHEARD = {
    "maj": ((9, "min"), (9, "min"), (4, "min"), (0, "min"), (5, "maj"), (7, "maj"), (2, "min"), (2, "maj")),
    "min": ((3, "maj"), (3, "maj"), (8, "maj"), (0, "maj"), (0, "maj"), (5, "maj"), (7, "min"), (10, "maj")),
}
_PASSING_SECONDS = 1.0  # a shorter chord is often left out


class Section(NamedTuple):
    letter: str
    kind: str
    lines: list[list[Segment]]


def sections_of(song: Path) -> list[Section]:
    """From a folder of Billboard's, with a line for each phrase."""
    chords = [each for each in read_timeline(song / "full.lab") if parse_chord(each.label).root is not None]
    phrases, sections = (
        _PHRASE.findall((song / "salami_chords.txt").read_text("utf-8")),
        [Section("", "", [])],
    )
    for (start, letter, kind), (end, _, _) in zip(phrases, phrases[1:], strict=False):
        if letter or kind:
            sections.append(Section(letter, kind, []))
        if line := [each for each in chords if float(start) <= (each.start + each.end) / 2 < float(end)]:
            sections[-1].lines.append(line)
    return [section for section in sections if section.lines]


def spoiled_sheet(sections: list[Section], rng: Random) -> str:
    carelessness = rng.betavariate(1, 3.5)
    labels = sorted({each.label for section in sections for line in section.lines for each in line})
    plain = rng.random() < 0.5 + carelessness
    spelling = {label: _as_written(label, plain, 0.3 * carelessness, rng) for label in labels}
    key = rng.choice((1, 2, 3, 4, 5, 7, 8, 9, 10, 11)) if rng.random() < 0.3 else 0
    repeats, instrumentals = (
        rng.choice((0.5, 1, 1, 1)),
        rng.random() ** 0.4,
    )  # the chances that they are written
    written: dict[tuple[str, str], list[list[str]]] = {}
    text = []
    for letter, kind, lines in sections:
        chance = (repeats if (letter, kind) in written else 1) * (1 if kind in _SUNG else instrumentals)
        if text and rng.random() >= chance:
            continue
        if (letter, kind) not in written or rng.random() > 0.3 + carelessness:  # or else it is pasted again
            written[letter, kind] = [_line(line, spelling, carelessness, rng) for line in lines]
        text += ["", f"[{kind.title() if kind in _SUNG else 'Instrumental'}]"]
        for line in written[letter, kind]:
            text.append("".join(chord_symbol(transpose_label(label, key)).ljust(12) + " " for label in line))
            text += ["mina tolo sa " * len(line)] if kind in _SUNG else []
    return "\n".join(text) + "\n"


def _as_written(label: str, plain: bool, chance: float, rng: Random) -> str:
    """By `chance`, another chord."""
    chord = parse_chord(label)
    root, triad = chord.root or 0, "min" if chord.triad in ("min", "dim") else "maj"
    if rng.random() < chance * (1 if label.endswith((":maj", ":min")) else 3):
        step, triad = rng.choice(((chord.bass, "maj"),) * 4 * bool(chord.bass) + _MISHEARD[triad])
        return compose_label((root + step) % 12, triad)
    if plain and rng.random() < 0.8 or chord.triad is None:
        return compose_label(root, triad)
    return compose_label(root, chord.triad, chord.seventh, chord.bass * (rng.random() < 0.5))


def _line(line: list[Segment], spelling: dict[str, str], carelessness: float, rng: Random) -> list[str]:
    labels = []
    for chord in line:
        missed = carelessness * (1.5 if chord.duration < _PASSING_SECONDS else 0.1)
        if not labels or rng.random() > missed:
            wrong = rng.random() < 0.08 * carelessness
            labels.append(rng.choice(list(spelling.values())) if wrong else spelling[chord.label])
        if rng.random() < 0.05 * carelessness:
            labels.append(rng.choice(list(spelling.values())))
    return [label for label, _ in groupby(labels)]
