"""Groups items into sections as they are written.

Where the verses have headings, a section runs to the next heading. Otherwise writers head only the chorus,
or nothing, and a blank line ends a section.
"""

import re
from dataclasses import dataclass, field, replace

from chordnet.sheets.items import Blank, End, Heading, Item, Jump, Line, Mark, Repeat, Shift, Start
from chordnet.sheets.limits import MAX_SECTIONS, check_limit
from chordnet.sheets.words.headings import section_kind

_VERSE_NUMBER = re.compile(r"\s*(\d\d?)[.):]\s*[^\W\d]")
_OPENING_LETTERS = 6  # two stanzas that share these are taken for versions of one


@dataclass(eq=False)
class Part:
    """A section as written."""

    line: int
    heading: Heading
    shift: int = 0  # semitones, as it starts
    closed: bool = False  # the source says where it ends
    recall: bool = False  # it is an instruction to play another section
    items: list[Item] = field(default_factory=list)
    copies: list["Part"] = field(default_factory=list)  # what it plays again, before any items of its own

    @property
    def name(self) -> str:
        return self.heading.name

    @property
    def kind(self) -> str:
        return section_kind(self.name)

    @property
    def lines(self) -> list[Line]:
        return [item for item in self.items if isinstance(item, Line)]

    @property
    def has_chords(self) -> bool:
        """Of its own or inferred, and not by copying a whole section."""
        return any(isinstance(item, Line) and item.tokens for item in self.items)


def group_sections(items: list[Item]) -> list[Part]:
    grouper = _Grouper(items)
    for index, item in enumerate(items):
        grouper.add(item, index)
        check_limit(len(grouper.parts), MAX_SECTIONS, "sections")
    for part in grouper.parts:
        _name_by_number(part)
    return grouper.parts


class _Grouper:
    def __init__(self, items: list[Item]) -> None:
        self.parts: list[Part] = []
        self._open: Part | None = None  # takes the next line
        self._shift = 0
        self._after_blank = False
        self._has_lines = False
        self._tight: set[str] = set()  # headings seen with their body directly below
        self._inside_repeat = _inside_repeat_signs(items)
        self._verses_are_headed = any(
            isinstance(item, Start) and section_kind(item.heading.name) == "verse" and not item.recall
            for index, item in enumerate(items)
            if not _is_outline(items[index : index + 4])
        )

    def add(self, item: Item, index: int) -> None:
        if isinstance(item, Start):
            if not self._amends_heading(item):
                self._begin(Part(item.line, item.heading, self._shift, item.closed, item.recall))
        elif isinstance(item, Line):
            self._add_line(item, may_split=index not in self._inside_repeat)
        elif isinstance(item, End):
            self._open = None
        elif isinstance(item, Blank):
            self._after_blank = True
        elif isinstance(item, Repeat) and self.parts and not (self.parts[-1].items or item.endless):
            self.parts[-1].heading = replace(self.parts[-1].heading, plays=item.plays)
        else:
            self._shift = item.semitones if isinstance(item, Shift) else self._shift
            if not self.parts and isinstance(item, Mark | Jump):
                self.parts.append(Part(item.line, Heading("")))
            if self._open or (self.parts and isinstance(item, Repeat | Mark | Jump)):
                self.parts[-1].items.append(item)

    def _begin(self, part: Part) -> None:
        self.parts.append(part)
        self._open = None if part.recall else part
        self._after_blank = self._has_lines = False

    def _amends_heading(self, start: Start) -> bool:
        """Join `start` to the heading directly above, if it only adds to that."""
        part, new = self._open, start.heading
        if not part or part.items or self._after_blank:
            return False
        kind, plays = section_kind(new.name), max(part.heading.plays, new.plays)
        if start.recall:  # `[Solo]`, then `as verse 1`
            amends = part.kind != "chorus" or section_kind(new.source) == part.kind
        elif start.closed:  # `{comment: Chorus}`, then `{start_of_chorus}`
            amends = kind == part.kind and not part.closed
        else:  # `[Verse]`, then `[John]`; or `{start_of_verse}`, then `Intro:`
            amends = part.closed or (bool(part.kind) and not kind)
        if amends:
            renames = (
                part.closed and kind and not start.recall and (part.kind != "chorus" or kind == "chorus")
            )
            part.heading = Heading(new.name if renames else part.name, plays, new.source)
            part.closed |= start.closed
        return amends

    def _add_line(self, line: Line, may_split: bool) -> None:
        part = self._open
        if part is None or (self._after_blank and may_split and self._ends_at_blank(part, line)):
            self._begin(part := Part(line.row.number, Heading(""), self._shift))
        elif self._after_blank:
            part.items.append(Blank())
        elif not self._has_lines:
            self._tight.add(part.name)
        part.items.append(line)
        self._after_blank, self._has_lines = False, True

    def _ends_at_blank(self, part: Part, following: Line) -> bool:
        if part.closed:
            return False
        if not self._verses_are_headed:
            if self._has_lines:
                return not _is_lead_in(part, following)
            # A heading whose body once followed directly, and now does not, stands for that section.
            return part.name in self._tight or self._has_other_words(part, following)
        singing_starts = part.kind == "intro" and bool(following.words)
        return self._has_lines and (singing_starts or not part.name)

    def _has_other_words(self, part: Part, following: Line) -> bool:
        """Whether a chorus of this name was written before, and did not open with the words that follow."""
        if part.kind != "chorus" or following.tokens:
            return False
        namesakes = (other for other in self.parts if other.name.lower() == part.name.lower())
        sung = (plain(line.words) for other in namesakes for line in other.lines if line.words.strip())
        opening = next(sung, None)
        return opening is not None and opening[:_OPENING_LETTERS] != plain(following.words)[:_OPENING_LETTERS]


def _is_outline(items: list[Item]) -> bool:
    """Whether the items open like `Verse: G C D`, a line that stands alone before the next heading."""
    match items:
        case [Start() as start, Line() as line, Start(), *_] | [
            Start() as start,
            Line() as line,
            Blank(),
            Start(),
        ]:
            return line.row.number == start.line and not line.words.strip()
    return False


def _is_lead_in(part: Part, following: Line) -> bool:
    """Whether a chorus has only one chord under its heading so far, and its words come next."""
    if part.kind != "chorus" or len(part.items) != 1 or not isinstance(first := part.items[0], Line):
        return False
    return len(first.symbols) == 1 and not first.words.strip() and bool(following.words.strip())


def plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _inside_repeat_signs(items: list[Item]) -> set[int]:
    """The indexes of the items after a line with `|:`, up to the one with its `:|`."""
    inside: set[int] = set()
    opened = None
    for index, item in enumerate(items):
        if isinstance(item, Start):
            opened = None
        for sign in [*item.tokens, *item.signs] if isinstance(item, Line) else []:
            if sign.closes_repeat and opened is not None:
                inside.update(range(opened + 1, index + 1))
                opened = None
            if sign.opens_repeat:
                opened = index
    return inside


def _name_by_number(part: Part) -> None:
    """A stanza whose words open with `2.` is verse 2."""
    sung = [line for line in part.lines if line.words.strip()]
    is_verse = len(sung) > 1 and not _VERSE_NUMBER.match(sung[1].words)  # and no title or numbered list
    if not part.name and is_verse and (number := _VERSE_NUMBER.match((first := sung[0]).words)):
        part.heading = replace(part.heading, name=f"Verse {number[1]}")
        first.words = " " * (number.end() - 1) + first.words[number.end() - 1 :]
