"""Reads rows in their context: drops legends, settles words that look like chords, and pairs the lines."""

import re
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from chordnet.harmony.notation import Dialect
from chordnet.sheets.fingerings import FINGERING, is_diagram
from chordnet.sheets.items import (
    Aside,
    Blank,
    End,
    Item,
    Jump,
    KeyChange,
    Kind,
    Line,
    Mark,
    Repeat,
    Row,
    Source,
    Start,
)
from chordnet.sheets.layout.lines import classify, find_habits
from chordnet.sheets.layout.tokens import is_also_a_word
from chordnet.sheets.layout.unused import unused_repeats
from chordnet.sheets.limits import MAX_CHORDS, MAX_LINE_LENGTH, check_limit
from chordnet.sheets.words.headings import find_heading
from chordnet.sheets.words.languages import any_word

_LIST_LABEL = rf"(?i)\W{{0,8}}(?:(?P<legend>{any_word('chord_list')})|{any_word('strumming')}) ?(?:[:\]]|$)"
_TAB_WIDTH = 8
_LEAST_SPACED_LINES = 4


def read_layout(source: Source, dialect: Dialect) -> list[Item]:
    """The items of a sheet in written order, and then its asides."""
    habits = find_habits(source.rows, dialect)
    items: list[Item] = []
    asides: list[Item] = []
    label, written = None, 0
    for row in source.entries:
        if isinstance(row, KeyChange):  # it does not move chords that are letters
            continue
        if not isinstance(row, Row):
            (asides if isinstance(row, Aside) else items).append(row)
            continue
        announced, label = label, re.match(_LIST_LABEL, row.text)
        found = [] if label else classify(row, habits)
        lines = [item for item in found if isinstance(item, Line)]
        if label or any(_is_legend(line, announced, source.line_below(row)) for line in lines):
            items += [item for item in found if isinstance(item, Start)]
            continue
        source.problems += unused_repeats(row, found, dialect)
        items += [item for item in found if not isinstance(item, Aside)]
        asides += [item for item in found if isinstance(item, Aside)]
        written += sum(len(line.symbols) for line in lines)
        check_limit(written, MAX_CHORDS, "chords")
    items = _single_spaced(_without_fingerings(items))
    _settle_lone_words(items)
    return _repeats_below_their_stanzas(_paired(items)) + asides


def _symbols(item: Item | None) -> list[str]:
    return item.symbols if isinstance(item, Line) else []


def _is_words(item: Item | None) -> bool:
    return isinstance(item, Line) and not item.tokens and bool(item.words)


def _is_legend(line: Line, label: re.Match[str] | None, below: str) -> bool:
    """Whether the chords name the diagrams below, or are the list that a label above announces."""
    symbols = line.symbols
    if symbols and is_diagram(below) and not (len(symbols) > 1 and re.fullmatch(rf"\s*{FINGERING}", below)):
        return True
    if not label or label.string[label.end() :].strip() or not symbols:
        return False
    if not label["legend"]:
        return set(symbols) == {"D"}  # down strokes
    return len(set(symbols)) == len(symbols) and (not below or bool(find_heading(below)))


def _without_fingerings(items: list[Item]) -> list[Item]:
    pairs = zip(items, [*items[1:], None], strict=False)
    return [item for item, below in pairs if not (isinstance(item, Line) and _gives_fingerings(item, below))]


def _gives_fingerings(line: Line, below: Item | None) -> bool:
    """As `G 320003` does. A fingering in brackets above words is only a reminder."""
    fingerings = [token for token in line.tokens if token.kind is Kind.FINGERING]
    is_reminder = _is_words(below) and all(line.row.text[token.start - 1] == "(" for token in fingerings)
    return bool(fingerings) and 2 * len(fingerings) >= len(line.symbols) and not is_reminder


def _single_spaced(items: list[Item]) -> list[Item]:
    """Without the blank line that some editors put after every line."""
    followers = [following for item, following in pairwise(items) if isinstance(item, Line)]
    if len(followers) < _LEAST_SPACED_LINES or not all(isinstance(item, Blank) for item in followers):
        return items
    if not any(_symbols(item) and _is_words(later) for item, later in zip(items, items[2:], strict=False)):
        return items
    pairs = pairwise([Blank(), *items])
    return [item for above, item in pairs if isinstance(above, Blank) or not isinstance(item, Blank)]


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


def _paired(items: list[Item]) -> list[Item]:
    """Join each line of chords with the words below it."""
    paired: list[Item] = []
    waiting: Line | None = None  # a line of chords that has no words yet
    for item in _headings_above_chords(items):
        last = paired[-1] if paired else None
        if waiting and isinstance(item, Line) and _is_words(item):
            _set_words(waiting, item)
            waiting = None
        elif isinstance(item, Repeat) and isinstance(last, Line) and item.line == last.row.number:
            if item.endless:
                paired.append(item)
            else:  # a comment at the end of the line
                last.plays = item.plays
        else:
            paired.append(item)
            if not isinstance(item, Mark | Jump):
                waiting = item if isinstance(item, Line) and item.tokens and not item.words.strip() else None
    return paired


def _headings_above_chords(items: list[Item]) -> list[Item]:
    """In a stanza that opens with chords over `Chorus: words`, the chords belong to the chorus."""
    items = [Blank(), *items]
    for index in range(len(items) - 3):
        blank, chords, start, words = items[index : index + 4]
        opens_stanza = isinstance(blank, Blank) and isinstance(chords, Line) and not chords.words
        if opens_stanza and isinstance(start, Start) and isinstance(words, Line) and _is_words(words):
            items[index + 1 : index + 3] = (
                [start, chords] if start.line == words.row.number else [chords, start]
            )
    return items[1:]


def _repeats_below_their_stanzas(items: list[Item]) -> list[Item]:
    """An instruction that heads a stanza, as `Repeat and fade:` may, is about that stanza."""
    moved: list[Item] = []
    held: list[Item] = []
    for above, item, below in zip([Blank(), *items], items, [*items[1:], None], strict=False):
        if isinstance(item, Blank | Start | End):
            moved += held
            held = []
        # A count below a heading is left to the whole section.
        heads = isinstance(item, Repeat) and isinstance(above, (Blank | Start) if item.endless else Blank)
        (held if heads and isinstance(below, Line) else moved).append(item)
    return moved + held


def _set_words(chords: Line, words: Line) -> None:
    over, under = _display_columns(chords.row.text), _display_columns(words.words)
    chords.tokens = [replace(token, offset=bisect_left(under, over[token.start])) for token in chords.tokens]
    chords.words, chords.below = words.words, words.row
    if not any(token.kind is Kind.COUNT for token in chords.tokens):
        chords.plays = max(chords.plays, words.plays)
    opens = any(token.opens_repeat for token in chords.tokens)
    closes = any(token.closes_repeat for token in chords.tokens)
    for sign in words.signs:
        if opens if sign.opens_repeat else closes:
            continue  # the chord line says so too
        # A sign before the first word, or after the last, also takes in the chords that overhang them.
        is_first, is_last = not words.words[: sign.offset].strip(), sign.offset >= len(words.words)
        chords.signs.append(
            replace(sign, offset=0 if is_first else MAX_LINE_LENGTH if is_last else sign.offset)
        )


def _display_columns(text: str) -> Sequence[int]:
    """Where each character, and the end, stands on screen."""
    if text.isascii() and "\t" not in text:
        return range(len(text) + 1)
    columns = [0]
    for character in text:
        if character == "\t":
            width = _TAB_WIDTH - columns[-1] % _TAB_WIDTH
        elif unicodedata.category(character) == "Mn":
            width = 0
        else:
            width = 2 if unicodedata.east_asian_width(character) in "WF" else 1
        columns.append(columns[-1] + width)
    return columns
