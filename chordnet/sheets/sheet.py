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
class Problem:
    line: int
    message: str


@dataclass(frozen=True)
class Sheet:
    """Chords in playing order, with repeats written out and `capo` and `tuning` applied."""

    chords: tuple[SheetChord, ...]
    sections: tuple[Section, ...] = (Section(),)
    lines: tuple[str, ...] = ()  # the text without markup
    capo: int | None = None  # None where the sheet does not say
    tuning: int = 0  # semitones
    title: str = ""
    artist: str = ""
    is_sequence: bool = False  # plain Harte labels, which claim to be complete and at sounding pitch
    problems: tuple[Problem, ...] = ()
    path: Path | None = None

    @property
    def labels(self) -> list[str]:
        return [chord.label for chord in self.chords]
