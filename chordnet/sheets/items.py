"""What the lines of a sheet turn out to be, in written order."""

from dataclasses import dataclass, field

from chordnet.sheets.headings import Heading
from chordnet.sheets.sources import Row
from chordnet.sheets.tokens import Token


@dataclass
class Line:
    """Chords, words, or chords with their words."""

    row: Row
    tokens: list[Token] = field(default_factory=list)
    words: str = ""
    offsets: dict[int, int] = field(default_factory=dict)  # from a token's start to its place in `words`
    plays: int = 1


@dataclass(frozen=True)
class Start:
    """A section begins. One that is `closed` ends at `End` and at no blank line; a `recall` has no body."""

    line: int
    heading: Heading
    closed: bool = False
    recall: bool = False


@dataclass(frozen=True)
class End:
    pass


@dataclass(frozen=True)
class Blank:
    pass


@dataclass(frozen=True)
class Tablature:
    pass


@dataclass(frozen=True)
class Repeat:
    """A count that stands alone. Where it is `endless`, the number of plays is only a least."""

    plays: int
    endless: bool = False


@dataclass(frozen=True)
class Shift:
    """The chords that follow sound this many semitones above what is written."""

    semitones: int


Item = Line | Start | End | Blank | Tablature | Repeat | Shift
