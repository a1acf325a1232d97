"""ChordPro: directives in braces, and chords in brackets among the words."""

import re
from dataclasses import dataclass, field, replace

from chordnet.harmony.chords import UNKNOWN
from chordnet.harmony.notation import Dialect
from chordnet.sheets.headings import read_heading, section_kind
from chordnet.sheets.items import End, Item, Line, Shift, Start
from chordnet.sheets.remarks import MAX_REMARK_LENGTH
from chordnet.sheets.sources import Row
from chordnet.sheets.tokens import Kind, Token, chord_tokens

_DIRECTIVE = re.compile(r"\{\s*([+\w.]+)(-[\w!]+)?[:\s]*(.*)\}")
_BRACKET = re.compile(r"\[([^\[\]]{0,80})\]")
_BLOCKS = {"c": "chorus", "v": "verse", "b": "bridge", "t": "tab", "g": "grid"}
_SHORT = {"t": "title", "st": "subtitle", "ns": "new_song"}
_SHORT |= {f"so{letter}": f"start_of_{block}" for letter, block in _BLOCKS.items()}
_SHORT |= {f"eo{letter}": f"end_of_{block}" for letter, block in _BLOCKS.items()}
_SHORT |= dict.fromkeys(("c", "ci", "cb", "comment_italic", "comment_box", "highlight"), "comment")
UNSUNG_BLOCKS = ("tab", "abc", "ly", "svg", "textblock")


def read_directive(text: str) -> tuple[str, str] | None:
    """A directive's long name and its value."""
    text = text.strip()
    match = _DIRECTIVE.fullmatch(text) if text.endswith("}") else None
    return (_SHORT.get(match[1].lower(), match[1].lower()), match[3].strip()) if match else None


@dataclass
class Directives:
    """The state that directives set: the open block, and the transpositions in force."""

    block: str = ""
    opened_at: int = 0
    shifts: list[int] = field(default_factory=list)

    def follow(self, name: str, value: str, line: int) -> list[Item]:
        value = re.sub(r'^label="(.*)"$', r"\1", value[:MAX_REMARK_LENGTH])
        if name.startswith("start_of_"):
            self.block, self.opened_at = name.removeprefix("start_of_"), line
            if self.block in (*UNSUNG_BLOCKS, "grid"):
                return []
            title = self.block.capitalize()
            label = value if section_kind(value) == section_kind(title) else f"{title} {value}".strip()
            return [Start(line, read_heading(label or title), closed=True)]
        if name.startswith("end_of_"):
            self.block = ""
            return [] if name.removeprefix("end_of_") in (*UNSUNG_BLOCKS, "grid") else [End()]
        if name == "chorus":
            source = value if section_kind(value) == "chorus" else "Chorus"
            return [Start(line, replace(read_heading("Chorus", value), source=source), recall=True)]
        if name == "transpose":
            if amount := re.match(r"[+-]?\d{1,3}", value):
                self.shifts.append((self.shifts[-1] if self.shifts else 0) + int(amount[0]))
            elif self.shifts:
                self.shifts.pop()
            return [Shift(self.shifts[-1] if self.shifts else 0)]
        return []


def grid_line(row: Row, dialect: Dialect) -> list[Item]:
    """A row of a grid, without its margins."""
    first, last = row.text.find("|"), row.text.rfind("|")
    if first < 0 or row.text[first + 1 : first + 2] in ("S", "s"):
        return []
    count = re.match(r"[:\d.]?\s*(?:x\d+)?", row.text[last + 1 :])
    stop = last + 1 + (count.end() if count else 0) if last > first else len(row.text)
    start = first - row.text[:first].endswith(":")
    cells = tuple(cell.span() for cell in re.compile(r"[A-Z][^\s|~]*").finditer(row.text, start, stop))
    return [Line(row, chord_tokens(Row(row.number, row.text[:stop], cells), start, dialect))]


def _bracket_tokens(row: Row, bracket: re.Match[str], dialect: Dialect) -> list[Token]:
    content, start = bracket[1], bracket.start(1)
    if content.startswith("*"):
        return []
    tagged = ((0, len(content)),) if re.fullmatch(r"[A-H]\S*", content) and not section_kind(content) else ()
    tokens = chord_tokens(Row(row.number, content, tagged), 0, dialect)
    if not tokens and not tagged and not section_kind(content):
        tokens = chord_tokens(Row(row.number, f"{content} |"), 0, dialect)[:-1]
        if not tokens and re.fullmatch(r"[A-Z]\S{0,12}", content):
            tokens = [Token(Kind.CHORD, content, 0, UNKNOWN)]
    return [replace(token, start=start + token.start) for token in tokens]


def inline_line(row: Row, start: int, dialect: Dialect) -> Line | None:
    """The line from `start` on, if it has chords in brackets."""
    line, position = Line(row), start
    for bracket in _BRACKET.finditer(row.text, start):
        line.words += row.text[position : bracket.start()]
        position = bracket.end()
        for token in _bracket_tokens(row, bracket, dialect):
            line.tokens.append(token)
            line.offsets[token.start] = len(line.words)
    line.words += row.text[position:]
    known = any(token.label not in ("", UNKNOWN) for token in line.tokens)
    return line if known or (line.tokens and re.search(r"\][^\W\d]", row.text)) else None
