"""A chord sheet, as understood."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class SheetChord:
    """One chord as played. `label` is the sounding Harte label; `symbol` is what the sheet wrote."""

    label: str
    symbol: str
    line: int  # from 1, in `Sheet.lines`
    column: int  # from 1, in characters
    lyric: str = ""  # the words sung until the next chord
    phrase: int = 0  # counts the lines as played, repeats written out
    section: int = 0  # indexes `Sheet.sections`
    optional: bool = False  # in brackets, or a passing chord
    inferred: bool = False  # borrowed for words that have no chords of their own
    bars: float | None = None  # length, where a bar chart gives it


@dataclass(frozen=True)
class Section:
    """One section as played, so a repeated chorus appears each time."""

    name: str = ""
    kind: str = ""  # intro, verse, prechorus, chorus, bridge, solo, outro, or empty


@dataclass(frozen=True)
class LyricLine:
    """One line of words as played, with chords or without.

    Attributes:
        text: The words, without chords and with single spaces.
        line: Where they are written: from 1, in `Sheet.lines`.
        section: The section that they belong to, which `Sheet.sections` lacks if it has no chords.
        stanza: Counts the sections as played, those with no chords too.
        first_chord: How many of `Sheet.chords` are played before the line.
        offsets: Chord `first_chord + k` stands over `text[offsets[k]]`, or past the end.
        time: The seconds of its time stamp, if the sheet has one.
        aside: It is outside the playing order, and may not be sung: a comment, words after a heading, or
            a section that the stated order leaves out.
    """

    text: str
    line: int
    section: Section = Section()
    stanza: int = 0
    first_chord: int = 0
    offsets: tuple[int, ...] = ()
    time: float | None = None
    aside: bool = False


@dataclass(frozen=True)
class Problem:
    """Something on a line, counted from 1, that the reader could not use or had to guess."""

    line: int
    message: str


@dataclass(frozen=True)
class Sheet:
    """A song's chords in playing order, with repeats written out and capo and tuning applied.

    Attributes:
        chords: Every chord as played, with its place in the text and its words.
        sections: Every section as played. `SheetChord.section` indexes it.
        lines: The text without markup. `SheetChord.line` and `Problem.line` count it from 1.
        capo: The fret that the labels include, or None where the sheet does not say.
        tuning: The semitones from standard tuning that the labels include.
        title: The song's title, or empty.
        artist: Its artist, or empty.
        is_sequence: Whether this is a plain list of Harte labels, which claims to be complete and at
            sounding pitch.
        problems: What was not used or was guessed, in the order of the lines.
        path: The file that was read, if any.
        other_readings: Up to seven whole sheets that the same text could also mean, such as with `B` as
            B natural and not B flat. They have no other readings of their own.
        lyrics: Every line of words in playing order. Prose around the song is among them, since only a
            recording can show that it is not sung.

    Example:
        >>> from chordnet.sheets.reader import parse_sheet
        >>> sheet = parse_sheet("{capo: 2}\\n[C]Paper [G]boats")
        >>> sheet.capo, sheet.labels
        (2, ['D:maj', 'A:maj'])
        >>> sheet.chords[1].symbol, sheet.chords[1].lyric
        ('G', 'boats')
    """

    chords: tuple[SheetChord, ...]
    sections: tuple[Section, ...] = (Section(),)
    lines: tuple[str, ...] = ()
    capo: int | None = None
    tuning: int = 0
    title: str = ""
    artist: str = ""
    is_sequence: bool = False
    problems: tuple[Problem, ...] = ()
    path: Path | None = None
    other_readings: tuple["Sheet", ...] = ()
    lyrics: tuple[LyricLine, ...] = ()

    @property
    def labels(self) -> list[str]:
        """The sounding Harte label of each chord."""
        return [chord.label for chord in self.chords]
