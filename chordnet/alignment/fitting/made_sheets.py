"""Sheets made up for calibration: right ones as bare as people's, and wrong ones that are hard to tell."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from random import Random

from chordnet.alignment.match import relabelled
from chordnet.harmony.chords import transpose_label
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.sheets.sheet import Section, Sheet, SheetChord

_DEGREES = {"I": "C:maj", "ii": "D:min", "iii": "E:min", "IV": "F:maj", "V": "G:maj", "vi": "A:min"}
_STOCK_LINES = (
    "I V vi IV", "vi IV I V", "I vi IV V", "I IV V IV", "I IV I V", "IV I V vi", "I vi ii V", "vi V IV V",
    "I iii IV V", "IV V I vi", "ii IV I V", "I V IV I",
)  # fmt: skip


def _sheet_of(sections: Iterable[Iterable[Sequence[str]]]) -> Sheet:
    """From sections of lines of labels."""
    lines = [(section, line) for section, lines in enumerate(sections) for line in lines]
    chords = tuple(
        SheetChord(label, label, number + 1, 1, phrase=number, section=section)
        for number, (section, line) in enumerate(lines)
        for label in line
    )
    return Sheet(chords, (Section(),) * (lines[-1][0] + 1))


def stock_sheet(random: Random) -> Sheet:
    """One to three of pop's commonest progressions, as a song's sections."""
    key, lines = random.randrange(12), random.sample(_STOCK_LINES, random.randint(1, 3))
    progressions = [[transpose_label(_DEGREES[each], key) for each in line.split()] for line in lines]
    return _sheet_of([line] * random.choice((1, 2, 4)) for line in progressions * random.randint(1, 3))


def shuffled(sheet: Sheet, random: Random) -> Sheet:
    """The right chords in the right key and proportions, in a wrong order."""
    return relabelled(sheet, random.sample(sheet.labels, len(sheet.chords)))


def outline(sheet: Sheet) -> Sheet | None:
    """Plain triads, with each line given once, as players jot a song down. None if it has no triads."""
    triads = [
        (chord, TRIAD_VOCABULARY.labels[index])
        for chord in sheet.chords
        if 0 <= (index := TRIAD_VOCABULARY.index(chord.label)) < TRIAD_VOCABULARY.no_chord
    ]
    if sheet.is_sequence:
        labels = [label for label, _ in groupby(label for _, label in triads)]
        lines = [labels[first : first + 4] for first in range(0, min(len(labels), 32), 4)]
    else:
        lines = [[label for _, label in line] for _, line in groupby(triads, lambda pair: pair[0].phrase)]
    distinct = list(dict.fromkeys(map(tuple, lines)))
    return _sheet_of(distinct[k : k + 2] for k in range(0, len(distinct), 2)) if distinct else None
