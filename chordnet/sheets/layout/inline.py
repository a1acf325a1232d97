"""Rows that hold both words and chords: in brackets, tagged among the words, or after them."""

import re
from dataclasses import replace

from chordnet.harmony.chords import UNKNOWN
from chordnet.harmony.notation import Dialect, read_symbol
from chordnet.sheets.items import Kind, Line, Row, Span, Token
from chordnet.sheets.layout.tokens import chord_tokens, tagged_chord
from chordnet.sheets.words.headings import section_kind

_BRACKET = re.compile(r"\[([^\[\]]{0,80})\]")
_CHORD_WITH_REMARK = re.compile(r"(\S+?) ?[-–] ?[a-zA-Z]{3}")  # `[G - single strum]`


def _spaced_symbol(content: str, dialect: Dialect) -> Token | None:
    """One symbol with spaces in it, as in `[G7 add b9]`."""
    symbol, words = content.strip(), content.split()
    is_one = len(words) > 1 and symbol[-1] not in "-/" and not read_symbol(words[-1], dialect)
    is_slash = len(words) == 3 and words[1] == "/"
    label = read_symbol(symbol, dialect) if is_one or is_slash else None
    return Token(Kind.CHORD, symbol, content.index(symbol), label) if label else None


def _bracket_tokens(content: str, dialect: Dialect) -> list[Token]:
    if content.startswith("*") or section_kind(content):  # an annotation, or a heading
        return chord_tokens(Row(0, content), 0, dialect) if content[0] != "*" else []
    if spaced := _spaced_symbol(content, dialect):
        return [spaced]
    is_symbol = re.fullmatch(r"[A-H]\S*", content) or read_symbol(content.replace(" ", "?"), dialect)
    remarked = _CHORD_WITH_REMARK.match(content)
    if remarked and not read_symbol(content, dialect) and (label := read_symbol(remarked[1], dialect)):
        return [Token(Kind.CHORD, remarked[1], 0, label)]
    if is_symbol:
        return chord_tokens(Row(0, content, (Span(0, len(content)),)), 0, dialect)
    # A bar line after it makes a chord line of what could also be words.
    tokens = (
        chord_tokens(Row(0, content), 0, dialect) or chord_tokens(Row(0, f"{content} |"), 0, dialect)[:-1]
    )
    if not tokens and re.fullmatch(r"[A-Z]\S{0,12}|[a-h][#b]?m?\d?", content):
        return [Token(Kind.CHORD, content, 0, UNKNOWN)]
    if not tokens and re.fullmatch(r"\|{1,2}:|:\|{1,2}", content):
        return [Token(Kind.BAR, content, 0)]
    return tokens


def bracketed_line(row: Row, start: int, dialect: Dialect) -> Line | None:
    """The row from `start` on, if it has chords in square brackets."""
    line, position = Line(row), start
    for bracket in _BRACKET.finditer(row.text, start):
        line.words += row.text[position : bracket.start()]
        position = bracket.end()
        for token in _bracket_tokens(bracket[1], dialect):
            line.tokens.append(replace(token, start=bracket.start(1) + token.start, offset=len(line.words)))
    line.words += row.text[position:]
    known = any(token.label not in ("", UNKNOWN) for token in line.tokens)
    return line if known or (line.tokens and re.search(r"\][^\W\d]", row.text)) else None


def tagged_line(row: Row, start: int, dialect: Dialect) -> Line:
    """The row from `start` on, whose tagged chords stand among the words."""
    line, position = Line(row), start
    for span in row.tagged:
        if span.start >= position:
            line.words += row.text[position : span.start]
            token = tagged_chord(row.text, *span, dialect)
            line.tokens.append(replace(token, offset=len(line.words)))
            position = token.stop
    line.words += row.text[position:]
    return line


def line_with_chords_after(row: Row, start: int, dialect: Dialect) -> Line:
    """The sheet does not say on which word each chord falls, so they are spread evenly."""
    first = max(row.tagged[0].start, start)
    before = row.text[start:first]
    opening = len(before) - len(before.rstrip("(/ \t")) if "(" in before[-2:] else 0
    words = re.sub(r"(?<!:)[|/]$", "", before[: len(before) - opening].rstrip()).rstrip()
    tokens = chord_tokens(row, first - opening, dialect)
    word_starts = [word.start() for word in re.finditer(r"\S*\w\S*", words)] or [0]
    chords = sum(token.sounds for token in tokens)
    line, placed = Line(row, words=words), 0
    for token in tokens:
        index = max(placed + token.sounds - 1, 0)
        line.tokens.append(replace(token, offset=word_starts[index * len(word_starts) // max(chords, 1)]))
        placed += token.sounds
    return line
