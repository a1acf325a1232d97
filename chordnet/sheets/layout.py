"""Reads lines in their context: follows directives, drops legends, and puts chords with their words."""

import re
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from chordnet.harmony.notation import Dialect
from chordnet.sheets.chordpro import UNSUNG_BLOCKS, Directives, grid_line, read_directive
from chordnet.sheets.fingerings import is_diagram
from chordnet.sheets.headings import (
    find_heading,
)
from chordnet.sheets.items import Blank, Item, Line
from chordnet.sheets.limits import MAX_CHORDS, check_limit
from chordnet.sheets.lines import classify, classify_comment, find_habits
from chordnet.sheets.sheet import Problem
from chordnet.sheets.sources import Row
from chordnet.sheets.tokens import Kind, is_also_a_word

_LIST_LABEL = re.compile(
    r"(?i)\W{0,8}(?:(?P<legend>chords?(?: used| needed| list| shapes| diagrams)?|acordes|аккорды)"
    r"|strum(?:ming)?(?: pattern)?|rhythm|pattern|batida|бой) ?(?:[:\]]|$)"
)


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


def _symbols(item: Item | None) -> list[str]:
    return [token.text for token in item.tokens if token.kind is Kind.CHORD] if isinstance(item, Line) else []


def _is_words(item: Item | None) -> bool:
    return isinstance(item, Line) and not item.tokens


def _text_below(row: Row, rows: Sequence[Row]) -> str:
    return rows[row.number].text if row.number < len(rows) else ""


def _without_legends(items: list[Item], rows: Sequence[Row]) -> list[Item]:
    kept: list[Item] = []
    for item, following in pairwise([*items, None]):
        if isinstance(item, Line) and item.tokens:
            fingerings = [token for token in item.tokens if token.kind is Kind.FINGERING]
            in_passing = _is_words(following) and all(item.row.text[t.start - 1] == "(" for t in fingerings)
            below = _text_below(item.row, rows)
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
        chant = len(symbols) > 1 and symbols[0][1:] not in ("", "m") and "  " not in item.row.text.strip()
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


def _is_listed(label: re.Match[str] | None, symbols: list[str], below: str) -> bool:
    """Whether `symbols` are the list announced by a label such as `Chords:` on the line above."""
    if not label or label.string[label.end() :].strip() or not symbols:
        return False
    if not label["legend"]:
        return set(symbols) == {"D"}
    return len(set(symbols)) == len(symbols) and (not below or bool(find_heading(below)))


def read_layout(
    rows: Sequence[Row], remarks: set[int], dialect: Dialect, problems: list[Problem]
) -> list[Item]:
    """The items of a sheet, leaving out the lines numbered in `remarks`."""
    habits, directives = find_habits(rows, dialect), Directives()
    items: list[Item] = []
    label, written = None, 0
    for row in rows:
        directive = read_directive(row.text)
        if directives.block in UNSUNG_BLOCKS and not (directive and directive[0].startswith("end_of_")):
            continue
        announced, label = label, _LIST_LABEL.match(row.text)
        if label or row.number in remarks:
            continue
        if directive and directive[0] == "comment":
            items += classify_comment(row, directive[1], habits)
        elif directive:
            items += directives.follow(*directive, row.number)
        else:
            found = grid_line(row, dialect) if directives.block == "grid" else classify(row, habits)
            symbols = [symbol for item in found for symbol in _symbols(item)]
            if not _is_listed(announced, symbols, _text_below(row, rows)):
                items += found
                written += len(symbols)
                check_limit(written, MAX_CHORDS, "chords")
    if directives.block in UNSUNG_BLOCKS:
        problems.append(Problem(directives.opened_at, f"the {directives.block} block is never closed"))
    items = _single_spaced(_without_legends(items, rows))
    _settle_lone_words(items)
    return _paired(items)
