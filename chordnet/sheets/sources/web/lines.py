"""Lays a page's elements out as lines of text. A chord that stands among words is put in square brackets."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from chordnet.sheets.limits import MAX_LINES, MAX_REMARK_LENGTH, check_limit
from chordnet.sheets.preparation.guessing import count_chords_and_words
from chordnet.sheets.sources.finding import count_chords
from chordnet.sheets.sources.web.tree import Element

_OPEN, _CLOSE = "\x02", "\x03"  # around a chord, until its line is complete
_CHORD = f"{_OPEN}([^{_OPEN}{_CLOSE}]*){_CLOSE}"
_IN_A_WORD = rf"{_CLOSE}[^\W\d]|[^\W\d]{_OPEN}"
_WIDEST_CELL = 20  # columns that one cell may span


class PageLine(NamedTuple):
    text: str
    is_preformatted: bool
    is_link: bool  # all its words are in links, as in a menu
    parts: list[str]  # the texts of the outermost elements on the line


@dataclass
class _Line:
    text: str = ""
    is_preformatted: bool = False
    has_plain_words: bool = False
    has_linked_words: bool = False
    parts: list[str] = field(default_factory=list)

    @property
    def is_link(self) -> bool:
        return self.has_linked_words and not self.has_plain_words


class _Context(NamedTuple):
    is_preformatted: bool = False
    is_in_link: bool = False
    is_in_part: bool = False


def lay_out(body: Element, with_hidden: bool) -> list[PageLine]:
    layout = _Layout(with_hidden)
    layout.add(body, _Context())
    is_inline = any(re.search(_IN_A_WORD, line.text) for line in layout.lines)
    return [
        PageLine(_written(line.text, is_inline), line.is_preformatted, line.is_link, line.parts)
        for line in layout.lines
    ]


def _written(text: str, is_inline: bool) -> str:
    """The line with its chords in brackets if they are among words, and else as they are shown."""
    text = re.sub(rf"\[{_CHORD}\]", r"[\1]", text.replace("\xa0", " ")).rstrip()
    others = re.sub(rf"{_CHORD}|\([^()]*\)|^[^:]{{1,30}}:", " ", text[:MAX_REMARK_LENGTH])
    words = sum(count_chords_and_words(others)) if _OPEN in text else 0
    if words > (0 if is_inline else 2):
        return re.sub(_CHORD, lambda chord: f"[{chord[1].strip('[]')}]", text)
    return re.sub(_CHORD, r"\1", text.replace(_CLOSE + _OPEN, f"{_CLOSE} {_OPEN}"))


class _Layout:
    def __init__(self, with_hidden: bool) -> None:
        self.lines = [_Line()]
        self._with_hidden = with_hidden

    def add(self, element: Element, context: _Context) -> None:
        if element.is_hidden and not self._with_hidden:
            return
        if element.chord is not None:
            self._write(f"{_OPEN}{element.chord}{_CLOSE}" if element.chord else "", context)
        elif element.tag == "br":
            self.lines.append(_Line())
        elif element.tag in ("tbody", "thead", "tfoot"):
            self._add_rows(
                [row for row in element.elements if self._with_hidden or not row.is_hidden], context
            )
        elif element.tag != "rt":  # which here gives the pronunciation
            self._add_container(element, context)

    def _add_container(self, element: Element, context: _Context) -> None:
        is_part = not element.is_block and not context.is_in_part
        inner = _Context(
            context.is_preformatted or element.is_preformatted or _has_own_lines(element),
            context.is_in_link or element.tag == "a",
            not element.is_block,
        )
        if element.is_block:
            self._end_line()
        if element.tag == "dd":
            self._write(" ", inner)
        line, start, first = self.lines[-1], len(self.lines[-1].text), len(self.lines)
        for child in _chords_first(element.children) if element.tag == "ruby" else element.children:
            if isinstance(child, str):
                self._add_text(child, inner)
            else:
                self.add(child, inner)
        if is_part and line is self.lines[-1]:
            line.parts.append(_written(line.text[start : start + MAX_REMARK_LENGTH], False).strip())
        if element.is_block and element.tag != "dt":
            self._end_line()
            # A paragraph of several lines is a stanza. An empty one is a gap.
            if element.tag in ("p", "pre") and len(self.lines) != first + 1:
                self.lines[-1].is_preformatted = inner.is_preformatted
                self.lines.append(_Line())

    def _add_text(self, text: str, context: _Context) -> None:
        text = text.replace(_OPEN, "").replace(_CLOSE, "")
        if not context.is_preformatted:
            text = re.sub("[ \t\n\r\f]+", " ", text)
            self._write(text.lstrip(" ") if self.lines[-1].text[-1:] in ("", " ") else text, context)
            return
        check_limit(len(self.lines) + text.count("\n"), MAX_LINES, "lines")
        for index, piece in enumerate(text.split("\n")):
            if index:
                self.lines[-1].is_preformatted = True
                self.lines.append(_Line())
            self._write(piece, context)

    def _write(self, text: str, context: _Context) -> None:
        line = self.lines[-1]
        line.text += text
        line.is_preformatted |= context.is_preformatted and bool(text)
        if re.search(r"\w", text):
            line.has_linked_words |= context.is_in_link
            line.has_plain_words |= not context.is_in_link

    def _end_line(self) -> None:
        if self.lines[-1].text:
            self.lines.append(_Line())

    def _add_rows(self, rows: list[Element], context: _Context) -> None:
        """A row of chords goes with the row of words below it, cell by cell."""
        grid: list[list[str]] = []  # a row for each line of the cells
        for row in rows:
            cells = [self._cell_lines(cell, context) for cell in row.elements]
            texts = [[line.text.strip(" ") for line in lines] for lines in cells]
            # A cell of a sheet has at most a chord and a word. With more, the table only arranges the page.
            if any(len(lines) > min(len(cells), 2) for lines in cells):
                self._add_grid(grid)
                grid = []
                self.lines[-1:] = [*(line for lines in cells for line in lines), _Line()]
                continue
            spread = [
                lines
                for cell, own in zip(row.elements, texts, strict=True)
                for lines in [own, *_spanned(cell)]
            ]
            grid += [list(line) for line in zip_longest(*spread, fillvalue="")] or [[]]
        self._add_grid(grid)

    def _cell_lines(self, cell: Element, context: _Context) -> list[_Line]:
        layout = _Layout(self._with_hidden)
        layout.add(cell, context)
        return layout.lines if layout.lines[-1].text else layout.lines[:-1]

    def _add_grid(self, grid: list[list[str]]) -> None:
        self._end_line()
        chords: list[str] = []
        for cells in [*grid, []]:
            is_chords = _is_chord_row(cells)
            if chords and len(cells) > 1 and not is_chords and any(cells):
                pairs = zip_longest(chords, cells, fillvalue="")
                self._add_row("".join(_marked(above) + words for above, words in _spaced(list(pairs))))
                chords = []
                continue
            if chords:
                self._add_row("  ".join(chords))
            chords = cells if is_chords else []
            if not is_chords:
                self._add_row("  ".join(cells))
        self.lines.pop(-2)  # the empty row that ended the loop

    def _add_row(self, text: str) -> None:
        self._write(text, _Context())
        self.lines.append(_Line())


def _spanned(cell: Element) -> list[list[str]]:
    """An empty cell for each further column that `cell` covers."""
    span = cell.attributes.get("colspan", "")
    return [[]] * (min(int(span), _WIDEST_CELL) - 1) if re.fullmatch("[0-9]{1,4}", span) else []


def _is_chord_row(cells: list[str]) -> bool:
    return bool(count_chords(re.sub(_CHORD, r" \1 ", " ".join(cells)))) and not any(
        "[" in cell for cell in cells
    )


def _marked(cell: str) -> str:
    return "".join(f"{_OPEN}{symbol}{_CLOSE}" for symbol in re.sub(_CHORD, r" \1 ", cell).split())


def _spaced(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Cells that split words keep their spaces as no-break ones. Where none does, each cell ends a word."""
    if any("\xa0" in (words[:1], words[-1:]) for _, words in pairs if words.strip()):
        return pairs
    return [(above, f"{words} " if words else "") for above, words in pairs]


def _chords_first(children: list[Element | str]) -> list[Element | str]:
    """The children of a ruby, with each annotation before the text that it stands over."""
    ordered: list[Element | str] = []
    base = 0
    for child in children:
        if isinstance(child, Element) and child.tag == "rt":
            ordered.insert(base, child)
            base = len(ordered)
        else:
            ordered.append(child)
    return ordered


def _has_own_lines(element: Element) -> bool:
    """Whether the element's line ends are a sheet's, kept by a style sheet that was not saved."""
    texts = [child for child in element.children if isinstance(child, str)]
    if not any("\n" in text and text.strip() for text in texts):
        return False
    if any(child.tag == "br" or (child.is_block and child.chord is None) for child in element.elements):
        return False
    shown = "".join(
        child if isinstance(child, str) else f" [{child.chord or ''}] " for child in element.children
    )
    return "\n" in shown.strip() and any(map(count_chords, shown.split("\n")[:MAX_LINES]))
