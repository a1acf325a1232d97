"""Finds text that looks like a repeat, in a row from which no repeat was taken."""

import re
from collections.abc import Iterator

from chordnet.harmony.notation import Dialect
from chordnet.sheets.fingerings import FINGERING, is_tablature
from chordnet.sheets.items import Item, Kind, Line, Repeat, Role, Row, Start
from chordnet.sheets.layout.lines import is_for_the_hands
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.sheet import Problem
from chordnet.sheets.words.counts import COUNT_IN_DIGITS, REPEAT

_REPEAT_LIKE = rf"{COUNT_IN_DIGITS}|(?:^\W*|[(\[]|\s\s){REPEAT}|(?<!\S)[|/]{{1,2}}:|:[|/]{{1,2}}(?!\S)"
_NO_REPEAT = r"1\D|\D{1,2}1(?!\d)|[xX]\d+[-(]?\d"  # one play, or a fingering
_MOST_WORDS = 8  # in a line that could be an instruction
_SHOWN = 40  # characters


def unused_repeats(row: Row, found: list[Item], dialect: Dialect) -> Iterator[Problem]:
    text = row.text[:MAX_REMARK_LENGTH]
    repeat = re.search(_REPEAT_LIKE, text)
    if not repeat or re.match(_NO_REPEAT, text[repeat.start() :]) or any(map(_repeats, found)):
        return
    if row.role is Role.VERBATIM or is_for_the_hands(row, dialect) or is_tablature(text):
        return
    has_chords = any(isinstance(item, Line) and item.symbols for item in found)
    if (has_chords or len(text.split()) <= _MOST_WORDS) and not re.search(FINGERING, text):
        shown = " ".join(text[repeat.start() :].split())[:_SHOWN]
        yield Problem(row.number, f"{shown!r} looks like a repeat, but is not followed")


def _repeats(item: Item) -> bool:
    if isinstance(item, Line):
        marks = (t.kind is Kind.COUNT or t.opens_repeat or t.closes_repeat for t in item.tokens)
        return item.plays > 1 or bool(item.signs) or any(marks)
    if isinstance(item, Start):
        return item.heading.plays > 1 or bool(item.heading.source)
    return isinstance(item, Repeat)
