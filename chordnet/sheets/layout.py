"""Decides what each line of a sheet is, and puts chords with the words below them."""

import re
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from chordnet.harmony.chords import UNKNOWN
from chordnet.sheets.chordpro import UNSUNG_BLOCKS, Directives, grid_line, inline_line, read_directive
from chordnet.sheets.dialects import CHORDONOMICON_SECTION
from chordnet.sheets.fingerings import FINGERING, is_diagram, is_strum, is_tablature
from chordnet.sheets.headings import (
    COUNT,
    Heading,
    find_heading,
    is_endless,
    read_count,
    read_heading,
    read_recalls,
    section_kind,
)
from chordnet.sheets.items import Blank, Item, Line, Repeat, Start, Tablature
from chordnet.sheets.remarks import MAX_REMARK_LENGTH
from chordnet.sheets.sheet import Problem
from chordnet.sheets.sources import Row
from chordnet.sheets.symbols import Dialect, read_symbol
from chordnet.sheets.tokens import Kind, Token, chord_tokens, is_also_a_word

_LIST_LABEL = re.compile(
    r"(?i)\W{0,8}(?:(?P<legend>chords?(?: used| needed| list| shapes| diagrams)?|acordes|аккорды)"
    r"|strum(?:ming)?(?: pattern)?|rhythm|pattern|batida|бой) ?(?:[:\]]|$)"
)
_LAST_COUNT = re.compile(rf"[(\[]?(?:(?i:repeat) )?{COUNT}[)\]]?\W{{0,3}}$")
_ONLY_REPEAT = re.compile(
    rf"(?i)\W{{0,40}}(?:(?:repeat|play)\W{{0,3}})?(?:{COUNT}|repeat)(?:\W{{0,40}}|\W.{{0,14}}fade.*)"
)
_LETTER = re.compile(r"[^\W\d_]")


def _display_columns(text: str) -> Sequence[int]:
    """Where each character, and the end, stands on screen."""
    if text.isascii() and "\t" not in text:
        return range(len(text) + 1)
    columns = [0]
    for character in text:
        wide = unicodedata.east_asian_width(character) in "WF"
        width = (
            8 - columns[-1] % 8 if character == "\t" else 0 if unicodedata.combining(character) else 1 + wide
        )
        columns.append(columns[-1] + width)
    return columns


def _with_count(line: Line) -> Line:
    """Take a closing `x2` off the line's words."""
    count = _LAST_COUNT.search(line.words, max(len(line.words) - 30, 0))
    if count and not re.match(r"(?i)twice|bis|\w+ times", count[0]):  # unbracketed, these are sung
        line.words, line.plays = line.words[: count.start()], read_count(count[0]) or 1
    return line


def _music(row: Row, start: int, dialect: Dialect) -> Line | None:
    """The line from `start` on, if it has chords."""
    inline = inline_line(row, start, dialect) if "[" in row.text and not row.tagged else None
    if inline and _LETTER.search(re.sub(COUNT, "", inline.words)):
        plain = chord_tokens(Row(row.number, inline.words), 0, dialect)
        if not plain or all(is_also_a_word(token.text) for token in plain if token.kind is Kind.CHORD):
            return _with_count(inline)
    if tokens := chord_tokens(row, start, dialect):
        return Line(row, tokens)
    return inline


def _chordonomicon(row: Row, dialect: Dialect) -> list[Item]:
    """Sections and chords, leaving out the other cells where the row comes from the data set's table."""
    tags = list(CHORDONOMICON_SECTION.finditer(row.text))
    first = row.text.rfind(",", 0, tags[0].start()) + 1 if tags else 0
    last = (row.text + ",").index(",", first)
    items: list[Item] = [Line(row)]
    for cell in re.compile(r'[^\s"]+').finditer(row.text, first, last):
        if tag := CHORDONOMICON_SECTION.fullmatch(cell[0]):
            items += [Start(row.number, Heading(f"{tag[1].capitalize()} {tag[2]}")), Line(row)]
        elif isinstance(line := items[-1], Line) and (tags or "," not in row.text):
            label = read_symbol(cell[0], dialect) or UNKNOWN
            line.tokens.append(Token(Kind.CHORD, cell[0], cell.start(), label))
    return [item for item in items if not isinstance(item, Line) or item.tokens]


def _headed(row: Row, dialect: Dialect, letters_are_sections: bool) -> list[Item]:
    """A heading with any chords or words on its line, or nothing where the line has no heading."""
    found = find_heading(row.text)
    if not found:
        return []
    name, end, certain = found
    rest = row.text[end:]
    if row.tagged and row.tagged[0][0] < end:
        return []
    if not section_kind(name) and _music(Row(row.number, name), 0, dialect) or read_symbol(name, dialect):
        rehearsal = letters_are_sections and re.fullmatch("[A-H]", name) and not rest
        return [Start(row.number, Heading(name))] if rehearsal else []
    remark = rest[:MAX_REMARK_LENGTH]
    if "[" in row.text[:end] and not section_kind(name):
        if name.startswith("*") or not _LETTER.search(name) or re.match(r"[^\W\d]", rest):
            return []
        if _ONLY_REPEAT.fullmatch(name):
            return []
    if music := _music(row, end, dialect):
        return [Start(row.number, read_heading(name)), music]
    unremarked = re.sub(rf"{COUNT}|\([^()]*\)", "", remark)
    bare = not _LETTER.search(unremarked) or read_recalls(remark)
    if not (certain or bare and (section_kind(name) or len(name.split()) == 1 or name[-1].isdigit())):
        return []
    start = Start(row.number, read_heading(name, remark if bare else ""))
    sung = not bare and len(remark.split()) > 3 and "[" not in row.text[:end]
    return [start, Line(row, words=" " * end + rest)] if sung else [start]


def _classify(row: Row, dialect: Dialect, letters_are_sections: bool) -> list[Item]:
    text = row.text
    if not text:
        return [Blank()]
    if dialect.roots == "chordonomicon":
        return _chordonomicon(row, dialect)
    if not row.tagged and is_tablature(text):
        return [Tablature()] if re.search(r"[\w|]", text) else [Blank()]
    if is_strum(text) or text.startswith("#"):
        return []
    short = text.strip() if len(text) <= MAX_REMARK_LENGTH else ""
    if not row.tagged and (recalls := read_recalls(short)):
        return [Start(row.number, heading, recall="[" not in text or len(recalls) > 1) for heading in recalls]
    if headed := _headed(row, dialect, letters_are_sections):
        return headed
    if music := _music(row, 0, dialect):
        return [music]
    if _ONLY_REPEAT.fullmatch(short) or (is_endless(short) and re.match(r"(?i)\W*repeat", short)):
        plays = read_count(short)
        return [Repeat(plays or 2, endless=not plays and is_endless(short))]
    if row.tagged or not _LETTER.search(text) or re.search(FINGERING, text) or "(address)" in text:
        return []
    return [_with_count(Line(row, words=text))]


def _symbols(item: Item | None) -> list[str]:
    return [token.text for token in item.tokens if token.kind is Kind.CHORD] if isinstance(item, Line) else []


def _is_words(item: Item | None) -> bool:
    return isinstance(item, Line) and not item.tokens


def _without_legends(items: list[Item], rows: Sequence[Row]) -> list[Item]:
    kept: list[Item] = []
    for item, following in pairwise([*items, None]):
        if isinstance(item, Line) and item.tokens:
            fingerings = [token for token in item.tokens if token.kind is Kind.FINGERING]
            in_passing = _is_words(following) and all(item.row.text[t.start - 1] == "(" for t in fingerings)
            below = rows[item.row.number].text if item.row.number < len(rows) else ""
            if is_diagram(below) or (
                2 * len(fingerings) >= len(_symbols(item)) and fingerings and not in_passing
            ):
                continue
        if item is not None:
            kept.append(item)
    return kept


def _settle_lone_words(items: list[Item]) -> None:
    """A line such as `A` or `La La` is sung if it stands where the words of a chord line would."""
    if not any(map(_is_words, items)):
        return
    uses = Counter(symbol for item in items for symbol in set(_symbols(item)))
    tagged = any(isinstance(item, Line) and item.row.tagged for item in items)
    for above, item, below in zip(items, items[1:], [*items[2:], None], strict=False):
        symbols = _symbols(item)
        if not isinstance(item, Line) or item.row.tagged or item.words or len(set(symbols)) != 1:
            continue
        chant = len(symbols) > 1 and len(symbols[0]) > 1 and "  " not in item.row.text.strip()
        unlikely = tagged or chant or (uses[symbols[0]] == 1 and not _is_words(below))
        if is_also_a_word(symbols[0]) and _symbols(above) and unlikely and len(item.tokens) == len(symbols):
            item.tokens, item.words = [], item.row.text


def _single_spaced(items: list[Item]) -> list[Item]:
    """Without the blank line that some editors put after every line."""
    lines = [(item, following) for item, following in pairwise(items) if isinstance(item, Line)]
    if len(lines) < 4 or not all(isinstance(following, Blank) for _, following in lines):
        return items
    apart = zip(items, items[2:], strict=False)
    if not any(_symbols(item) and _is_words(following) for item, following in apart):
        return items
    pairs = pairwise([Blank(), *items])
    return [item for above, item in pairs if isinstance(above, Blank) or not isinstance(item, Blank)]


def _paired(items: list[Item]) -> list[Item]:
    paired: list[Item] = []
    for item in items:
        above = paired[-1] if paired else None
        if isinstance(item, Line) and not item.tokens and isinstance(above, Line) and not above.words:
            over, under = _display_columns(above.row.text), _display_columns(item.words)
            above.offsets = {token.start: bisect_left(under, over[token.start]) for token in above.tokens}
            above.words = item.words
            if not any(token.kind is Kind.COUNT for token in above.tokens):
                above.plays = item.plays
        else:
            paired.append(item)
    return paired


def read_layout(
    rows: Sequence[Row], remarks: set[int], dialect: Dialect, problems: list[Problem]
) -> list[Item]:
    """The items of a sheet, leaving out the lines numbered in `remarks`."""
    letters_are_sections = not any(
        re.search(r"\[[A-H][^\]\s]{0,8}\] ?[^\s:]", row.text) for row in rows
    ) and any(
        "|" in row.text or (not row.text.startswith("[") and read_symbol(word, dialect))
        for row in rows
        for word in row.text.split()[:1]
    )
    items: list[Item] = []
    directives, listing = Directives(), ""
    for row in rows:
        directive = read_directive(row.text)
        if directives.block in UNSUNG_BLOCKS and not (directive and directive[0].startswith("end_of_")):
            continue
        if directive and not (
            section_kind(directive[0]) and directive[0] != "chorus" and "_" not in directive[0]
        ):
            items += directives.follow(*directive, row.number)
        elif directives.block == "grid":
            items += grid_line(row, dialect)
        elif label := _LIST_LABEL.match(row.text):
            listing = "" if row.text[label.end() :].strip() else "legend" if label["legend"] else "strum"
        elif row.number not in remarks:
            found = _classify(row, dialect, letters_are_sections)
            symbols = _symbols(found[0]) if found else []
            listed = set(symbols) == {"D"} if listing == "strum" else len(set(symbols)) == len(symbols) > 0
            following = rows[row.number].text if row.number < len(rows) else ""
            if not (listing and listed and (listing == "strum" or not following or find_heading(following))):
                items += found
            listing = ""
    if directives.block in UNSUNG_BLOCKS:
        problems.append(Problem(directives.opened_at, f"the {directives.block} block is never closed"))
    items = _single_spaced(_without_legends(items, rows))
    _settle_lone_words(items)
    return _paired(items)
