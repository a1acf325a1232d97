"""What the stages of the reader hand on.

A front end gives a `Source`, whose entries are rows of text and whatever structure its format states
outright. The layout stage turns the rows into items too, so that only items reach the last stage.
"""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Literal, NamedTuple

from chordnet.harmony.notation import Dialect
from chordnet.sheets.choices import Choices
from chordnet.sheets.limits import MANY_SONGS_ADVICE, MAX_LINES, MAX_REMARK_LENGTH, check_limit
from chordnet.sheets.sheet import Problem
from chordnet.sheets.visible import visible


class Span(NamedTuple):
    start: int
    stop: int


class Role(Enum):
    """What the source says about a row."""

    TEXT = auto()  # nothing: it may be chords, words, a heading or an instruction
    COMMENT = auto()  # it is never sung
    GRID = auto()  # it is bars of chords, between margins
    CHORDS_AFTER = auto()  # it is words and then their chords
    VERBATIM = auto()  # it is tablature or a score, and not to be played


@dataclass(frozen=True)
class Row:
    """A line without markup, or a piece of one that starts `indent` characters in."""

    number: int
    text: str
    tagged: tuple[Span, ...] = ()  # the parts of `text` that are known to be chords
    role: Role = Role.TEXT
    indent: int = 0
    time: float | None = None  # seconds, from a time stamp

    def piece(self, start: int, stop: int | None = None) -> "Row":
        text = self.text[start:stop].rstrip()
        inside = (span for span in self.tagged if start <= span.start and span.stop <= start + len(text))
        tagged = tuple(Span(span.start - start, span.stop - start) for span in inside)
        return replace(self, text=text, tagged=tagged, indent=self.indent + start)


class Kind(Enum):
    CHORD = auto()
    BASS = auto()  # `/B`: the last chord over a new bass
    BAR = auto()  # with any repeat sign and ending number
    BEAT = auto()
    SAME = auto()  # `%` or `%%`
    COUNT = auto()
    OPEN = auto()
    CLOSE = auto()
    FINGERING = auto()
    WORD = auto()


@dataclass(frozen=True)
class Token:
    kind: Kind
    text: str
    start: int  # in the row's text
    label: str = ""  # of a chord, at written pitch; the note's name for a bass
    tagged: bool = False
    optional: bool = False
    offset: int = 0  # in the line's words

    @property
    def stop(self) -> int:
        return self.start + len(self.text)

    @property
    def sounds(self) -> bool:
        return self.kind in (Kind.CHORD, Kind.BASS)

    @property
    def opens_repeat(self) -> bool:
        return self.kind is Kind.BAR and (":" in self.text[1:] or "𝄆" in self.text)

    @property
    def closes_repeat(self) -> bool:
        return self.kind is Kind.BAR and self.text.startswith((":", "𝄇"))


@dataclass
class Line:
    """Chords, words, or chords with their words."""

    row: Row
    tokens: list[Token] = field(default_factory=list)  # the chords, and the marks written among them
    words: str = ""
    signs: list[Token] = field(default_factory=list)  # repeat signs written among the words
    plays: int = 1
    inferred: bool = False  # the tokens are another line's
    below: Row | None = None  # has the words, where they stand under the chords

    @property
    def words_row(self) -> Row:
        return self.below or self.row

    @property
    def symbols(self) -> list[str]:
        return [token.text for token in self.tokens if token.kind is Kind.CHORD]


@dataclass(frozen=True)
class Aside:
    """Words that take no part in the playing order, such as a comment."""

    row: Row
    words: str


@dataclass(frozen=True)
class Heading:
    name: str
    plays: int = 1
    source: str = ""  # the section whose chords it takes, where it names one


@dataclass(frozen=True)
class Start:
    """A section begins. One that is `closed` ends at `End` and at no blank line; a `recall` has no body."""

    line: int
    heading: Heading
    closed: bool = False
    recall: bool = False


@dataclass(frozen=True)
class End:
    """A closed section ends."""


@dataclass(frozen=True)
class Blank:
    """An empty line, or a rule."""


@dataclass(frozen=True)
class Tablature:
    """A line of tablature."""


@dataclass(frozen=True)
class Repeat:
    """A count that stands alone. Where it is `endless`, the number of plays is only a least."""

    line: int
    plays: int
    endless: bool = False


@dataclass(frozen=True)
class Shift:
    """The chords that follow sound this many semitones above what is written."""

    semitones: int


@dataclass(frozen=True)
class KeyChange:
    """The sheet states a key, or a step up from the last one. It moves only chords that are numerals."""

    key: str = ""
    semitones: int = 0


Place = Literal["segno", "coda", "fine"]


@dataclass(frozen=True)
class Mark:
    """A place that a jump goes back to (the segno) or plays up to (To Coda, Fine)."""

    line: int
    place: Place


@dataclass(frozen=True)
class Jump:
    """Da capo or dal segno: go back, and play up to the mark named by `until`, if any."""

    line: int
    to_segno: bool
    until: Place | None


Item = Line | Aside | Start | End | Blank | Tablature | Repeat | Shift | Mark | Jump
Entry = Row | KeyChange | Item


class Tag(NamedTuple):
    value: str
    line: int = 1


@dataclass
class Source:
    """A sheet out of its file format."""

    lines: list[str] = field(default_factory=list)  # becomes `Sheet.lines`
    entries: list[Entry] = field(default_factory=list)
    tags: dict[str, Tag] = field(default_factory=dict)  # title, artist, key, capo, tuning, flow; as written
    times: dict[int, list[float]] = field(default_factory=dict)  # the seconds of each line's time stamps
    problems: list[Problem] = field(default_factory=list)
    at_sounding_pitch: bool = False  # the capo only changes what the source's program displays
    dialect: Dialect | None = None  # where the format fixes how chords are spelt
    choices: Choices = field(default_factory=Choices)

    def copy(self, choices: Choices) -> "Source":
        """For one reading, whose stages change it."""
        lists = {name: getattr(self, name).copy() for name in ("lines", "entries", "tags", "problems")}
        return replace(self, **lists, choices=choices)

    @property
    def rows(self) -> list[Row]:
        return [entry for entry in self.entries if isinstance(entry, Row)]

    def new_line(self) -> None:
        self.lines.append("")
        check_limit(len(self.lines), MAX_LINES, "lines")

    def write(self, text: str, role: Role = Role.TEXT, tagged: tuple[Span, ...] = ()) -> None:
        """Add `text` to the last line, as a row of its own."""
        self.entries.append(Row(len(self.lines), text.rstrip(), tagged, role, len(self.lines[-1])))
        self.lines[-1] += text

    def tag(self, name: str, value: str, line: int = 1) -> None:
        """The first statement of each kind counts."""
        if value.strip():
            self.tags.setdefault(name, Tag(value.strip(), line))

    def name(self, tag: str) -> str:
        """The title or the artist, or empty."""
        return visible(self.tags[tag].value[:MAX_REMARK_LENGTH]) if tag in self.tags else ""

    def report(self, line: int, message: str) -> None:
        self.problems.append(Problem(line, message))

    def report_another_song(self, line: int) -> None:
        self.report(line, f"another song starts here, and only the first is read; {MANY_SONGS_ADVICE}")

    def line_below(self, row: Row) -> str:
        return self.lines[row.number] if row.number < len(self.lines) else ""
