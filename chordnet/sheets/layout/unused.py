"""Finds text that looks like chords or like a repeat, but from which nothing was taken.

It checks the outcome for each row with cruder tests than the reader's own, so it also catches layouts that
the reader has never heard of.
"""

import re
from collections.abc import Iterator
from itertools import groupby

from chordnet.harmony.notation import Dialect, read_note, read_symbol
from chordnet.sheets.fingerings import FINGERING, is_tablature
from chordnet.sheets.items import Item, Kind, Line, Repeat, Role, Row, Span, Start
from chordnet.sheets.layout.lines import is_for_the_hands
from chordnet.sheets.layout.tokens import is_also_a_word
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.sheet import Problem
from chordnet.sheets.words.counts import COUNT_IN_DIGITS, REPEAT

_CELL = re.compile(r"[^\s|,;()\[\]{}<>^*.-]+")
_BRACKETED = re.compile(r"[(\[{<]([^\s()\[\]{}<>]{1,12})[)\]}>][^\W\d]")
_REPEAT_LIKE = rf"{COUNT_IN_DIGITS}|(?:^\W*|[(\[]|\s\s){REPEAT}|(?<!\S)[|/]{{1,2}}:|:[|/]{{1,2}}(?!\S)"
_NO_REPEAT = r"1\D|\D{1,2}1(?!\d)|[xX]\d+[-(]?\d"  # one play, or a fingering
_TAKEN = "\0"  # stands in for the characters of a chord that was used
_LEAST_RUN = 3  # fewer chords in a row are usually talked about, not played
_MOST_WORDS = 8  # in a line that could be an instruction
_SHOWN = 40  # characters


def unused_text(row: Row, found: list[Item], dialect: Dialect) -> Iterator[Problem]:
    text = row.text[:MAX_REMARK_LENGTH]
    if not text or is_for_the_hands(row, dialect) or is_tablature(text) or re.search(FINGERING, text):
        return
    lines = [item for item in found if isinstance(item, Line)]
    taken = [
        Span(start := line.row.indent + token.start - row.indent, start + len(token.text))
        for line in lines
        for token in line.tokens[:MAX_REMARK_LENGTH]
        if token.sounds
    ]
    for start, stop in taken:
        text = text[:start] + _TAKEN * len(text[start:stop]) + text[stop:]
    if chords := _unused_chords(text, dialect, is_remark=bool(taken) or row.role is Role.COMMENT):
        yield Problem(row.number, f"{_shown(chords)!r} looks like chords, but is not used")
    may_instruct = taken or len(text.split()) <= _MOST_WORDS
    if may_instruct and row.role is not Role.VERBATIM and not any(map(_repeats, found)):
        repeat = re.search(_REPEAT_LIKE, text)
        if repeat and not re.match(_NO_REPEAT, text[repeat.start() :]):
            start = repeat.end() - len(repeat[0].rpartition(_TAKEN)[2])
            shown = _shown(row.text[start:MAX_REMARK_LENGTH])
            yield Problem(row.number, f"{shown!r} looks like a repeat, but is not followed")


def _shown(text: str) -> str:
    return " ".join(text.split())[:_SHOWN]


def _unused_chords(text: str, dialect: Dialect, is_remark: bool) -> str:
    """A run of symbols outside a sentence, two set off at the end, or any in brackets in a word."""
    if bracketed := [match[0][:-1] for match in _BRACKETED.finditer(text) if read_symbol(match[1], dialect)]:
        return " ".join(bracketed)
    if "->" in text or "=" in text:  # chords to swap
        return ""
    for are_chords, cells in groupby(_CELL.finditer(text), lambda cell: bool(read_symbol(cell[0], dialect))):
        run = list(cells)
        symbols = {cell[0] for cell in run}
        if not are_chords or len(symbols) < 2 or all(map(is_also_a_word, symbols)):
            continue
        before, is_last = text[: run[0].start()], not _CELL.search(text, run[-1].end())
        goes_on = re.match(r" [^\W\d]", text[run[-1].end() :])
        if (is_remark or goes_on) and all(read_note(symbol, dialect) for symbol in symbols):
            continue  # the notes of a bass line or of a chord, or the alphabet
        is_set_off = is_last and re.search(r"(?:^|\s\s|\t|\| ?)$", before)
        is_in_sentence = not is_last and re.search(r"[^\W\d]{2} $", before)
        if is_set_off or (len(run) >= _LEAST_RUN and not is_in_sentence):
            return text[run[0].start() : run[-1].end()]
    return ""


def _repeats(item: Item) -> bool:
    if isinstance(item, Line):
        marks = (t.kind is Kind.COUNT or t.opens_repeat or t.closes_repeat for t in item.tokens)
        return item.plays > 1 or bool(item.signs) or any(marks)
    if isinstance(item, Start):
        return item.heading.plays > 1 or bool(item.heading.source)
    return isinstance(item, Repeat)
