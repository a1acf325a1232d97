"""Two habits that only the whole sheet reveals: chords in round brackets, and chords after their words.

One line like `(A)nd so` or `in the key of C` proves nothing. Either habit is accepted where it accounts for
more lines than the usual layouts do.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from chordnet.sheets.fingerings import is_tablature
from chordnet.sheets.items import Role, Row, Source, Span
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.preparation.guessing import (
    could_be_chord,
    count_chords_and_words,
    has_chords,
    is_capital_chord,
)
from chordnet.sheets.words.counts import COUNT
from chordnet.sheets.words.headings import find_heading, names_section

_OTHER_BRACKET = r"\((?:[^()]|\([^()]{1,8}\)){1,40}\)|\{[^{}]{1,24}\}"
_CELL = rf"(?P<mark>[(\[]?{COUNT}[)\]]?|[|:/()\[\]*.,…–—-])|[^\s|:()\[\]*.,…–—-]+"
_GAP = r"\|(?!:)(?<!:\|)|\t|\s\s"
_RUN_TOGETHER = r"[A-Ha-h](?:is|#)?[2-9]?"  # one chord of `DhGA7`
_WORDS_LIKE_CHORDS = r"(?i)[a-h]o|as|es|des|his|halt|ama|ami"
_LEAST_LINES_WITHOUT_GAP = 3


def _text_rows(source: Source) -> list[Row]:
    return [row for row in source.rows if row.role is Role.TEXT and row.text and not is_tablature(row.text)]


def _opens_with_chord(content: str) -> bool:
    """As `C`, `C G`, `C///` and `C - single strum` do, and `A long time ago` does not."""
    first = re.match(r"\s*([^\s*↓–-]+?)[/*↓]*(?:\s*$|\s*([–-])|\s)", content)
    if not first or not is_capital_chord(first[1]):
        return False
    return bool(first[2]) or not count_chords_and_words(content[first.end() :])[1]


def _squared(text: str) -> str:
    def square(bracket: re.Match[str]) -> str:
        return f"[{bracket[0][1:-1]}]" if _opens_with_chord(bracket[0][1:-1]) else bracket[0]

    return re.sub(_OTHER_BRACKET, square, text)


def _has_words_after_a_chord(text: str) -> bool:
    return count_chords_and_words(re.sub(r"^[^\[]*|\[[^\[\]]*\]", " ", text))[1] > 0


def square_the_brackets(source: Source) -> None:
    """Rewrite `(G)word` and `{G}word` as `[G]word`, where that is how the sheet gives its chords."""
    rows = _text_rows(source)
    squared = {row: text for row in rows if not row.tagged and (text := _squared(row.text)) != row.text}
    sung = sum("[" not in row.text and _has_words_after_a_chord(text) for row, text in squared.items())
    if not sung or sung <= sum(
        bool(row.tagged) or has_chords(row.text) for row in rows if row not in squared
    ):
        return
    for index, row in enumerate(source.entries):
        if isinstance(row, Row) and row in squared:
            source.entries[index] = replace(row, text=squared[row])
            line = source.lines[row.number - 1]
            source.lines[row.number - 1] = (
                line[: row.indent] + squared[row] + line[row.indent + len(row.text) :]
            )


class _Ending(NamedTuple):
    """The chords at the end of a line of words."""

    chords: tuple[Span, ...]
    after_gap: bool  # a bar, a tab or several spaces set them off


def _symbols(cell: re.Match[str]) -> list[Span]:
    if could_be_chord(cell[0]) and not re.fullmatch(_WORDS_LIKE_CHORDS, cell[0]):
        return [Span(*cell.span())]
    is_no_word = re.search("[A-H]", cell[0][1:]) or cell.string.endswith(("\t", "  "), 0, cell.start())
    if is_no_word and re.fullmatch(f"(?:{_RUN_TOGETHER})+", cell[0]):
        return [Span(*part.span()) for part in re.compile(_RUN_TOGETHER).finditer(cell.string, *cell.span())]
    return []


def _ending(text: str) -> _Ending | None:
    if not count_chords_and_words(text)[1] and re.search(r"(?i)\b(?:re|mi|sol|la|si)", text):
        return None  # all are chords, in syllables
    chords: list[Span] = []
    words_end = 0
    for cell in reversed(list(re.finditer(_CELL, text))):
        if not cell["mark"] and not _symbols(cell):
            words_end = cell.end()
            break
        chords[:0] = [] if cell["mark"] else _symbols(cell)
    heading = find_heading(text)
    is_heading = heading and heading.end >= words_end and (heading.certain or names_section(heading.name))
    if not chords or not words_end or is_heading or re.fullmatch(r"\s*\w+(?: \w+)?:", text[: words_end + 1]):
        return None
    # What stands before the first gap is sung, though it may look like a chord.
    gap = re.compile(_GAP).search(text, words_end, chords[-1].start)
    if not gap and (text[chords[0].start - 1] not in " (" or re.search(r"[.,…]$", text)):
        return None
    return _Ending(tuple(span for span in chords if not gap or span.start >= gap.end()), bool(gap))


def mark_chords_after_words(source: Source) -> None:
    """Tag the chords of lines such as `the words | C G`, where that is how the sheet gives them."""
    rows = _text_rows(source)
    plain = (
        row for row in rows if not row.tagged and "[" not in row.text and len(row.text) <= MAX_REMARK_LENGTH
    )
    endings = {row: ending for row in plain if (ending := _ending(row.text))}
    # `Riff  C G` and `G  stop  C D` are chord lines with a remark.
    sung = {row: ending for row, ending in endings.items() if count_chords_and_words(row.text)[1] > 1}
    if 2 * sum(ending.after_gap for ending in sung.values()) > len(sung):
        endings = {row: ending for row, ending in endings.items() if ending.after_gap}
    elif len(sung) < _LEAST_LINES_WITHOUT_GAP:
        return
    symbols = {row.text[slice(*span)] for row, ending in endings.items() for span in ending.chords}
    usual = sum(bool(row.tagged) or (row not in endings and _is_usual(row, source)) for row in rows)
    if len(symbols) < 2 or len(sung.keys() & endings.keys()) <= usual:
        return
    source.entries = [
        replace(row, tagged=endings[row].chords, role=Role.CHORDS_AFTER)
        if isinstance(row, Row) and row in endings
        else row
        for row in source.entries
    ]


def _is_usual(row: Row, source: Source) -> bool:
    """Whether the row has chords in brackets, or is chords above a line that is only words."""
    below = source.line_below(row)[:MAX_REMARK_LENGTH]
    return has_chords(row.text) and ("[" in row.text or (bool(below) and not _ending(below)))
