"""PDF files with a text layer, through pdfminer.six.

A PDF has only characters and their places. In a proportional font a count of spaces says nothing, so each
chord is put over the character that is printed below it.
"""

import io
import logging
import re
import unicodedata
import zlib
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from statistics import median
from typing import Any, NamedTuple

from chordnet.errors import ChordnetError
from chordnet.sheets.items import Source
from chordnet.sheets.limits import MANY_SONGS_ADVICE, MAX_CHARACTERS, check_limit
from chordnet.sheets.sources import Rank, read_source
from chordnet.sheets.sources.documents import MAX_UNPACKED_BYTES, reading_document
from chordnet.sheets.sources.finding import count_chords

_MAX_PAGES = 12
_MOST_PAGES_OF_A_SONG = 4
# In units of the font's size:
_WORD_GAP = 0.15  # the least that is a space
_SPACE = 0.3  # the width of one
_LINE_TOLERANCE = 0.55  # a raised figure is still on its line
_STANZA_GAP = 1.9  # from line to line
_GUTTER = 1.0  # the least between two columns
_WIDEST_SPACE = 0.75  # a typewriter's is 0.6
_WIDEST_GAP = 100  # spaces
_STANZA_STEP = 1.4  # times the usual step from line to line
_COLUMN_STARTS = (0.3, 0.85)  # where a second column may start, as a share of the text's width


class _Glyph(NamedTuple):
    left: float  # in points
    right: float
    baseline: float  # from the foot of the page
    size: float
    text: str


def read_pdf(content: bytes) -> Source:
    _check_unpacked_size(content)
    with reading_document("PDF"):
        pages = _pages(content)
    lines = [line for page in pages for column in _columns(page) for line in _text_lines(_rows(column))]
    text = unicodedata.normalize("NFC", "\n".join(lines))
    if not text.strip() or text.count("(cid:") > len(lines):
        raise ChordnetError("this PDF has no text that can be read; a scanned page needs OCR first")
    source = read_source(text, "", Rank.SHEET)
    if len(pages) > _MOST_PAGES_OF_A_SONG:
        source.report(1, f"{len(pages)} pages are read as one song; {MANY_SONGS_ADVICE}")
    return source


def _check_unpacked_size(content: bytes) -> None:
    """The library unpacks streams with no limit."""
    size = 0
    for stream in re.finditer(rb"(?<!end)stream\r?\n", content):
        data: bytes | memoryview = memoryview(content)[stream.end() :]
        with suppress(zlib.error):
            while data:  # what is unpacked may be packed again
                data = zlib.decompressobj().decompress(data, MAX_UNPACKED_BYTES + 1)
                size += len(data)
                check_limit(size, MAX_UNPACKED_BYTES, "bytes once unpacked")


def _pages(content: bytes) -> list[list[_Glyph]]:
    from pdfminer.converter import PDFPageAggregator
    from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
    from pdfminer.pdfpage import PDFPage

    logging.getLogger("pdfminer").setLevel(logging.CRITICAL)  # it warns of every oddity of a font
    pages = list(PDFPage.get_pages(io.BytesIO(content), maxpages=_MAX_PAGES + 1))
    check_limit(len(pages), _MAX_PAGES, f"pages; {MANY_SONGS_ADVICE}")
    resources = PDFResourceManager()
    device = PDFPageAggregator(resources)
    found = []
    for page in pages:
        PDFPageInterpreter(resources, device).process_page(page)
        found.append(list(_glyphs(device.get_result())))
        check_limit(sum(map(len, found)), MAX_CHARACTERS, "characters")
    return found


def _glyphs(item: Any) -> Iterator[_Glyph]:
    from pdfminer.layout import LTChar, LTContainer

    if isinstance(item, LTContainer):
        for child in item:
            yield from _glyphs(child)
    elif isinstance(item, LTChar) and item.upright and item.size > 0 and item.get_text().strip():
        text = item.get_text()
        ligature = unicodedata.normalize("NFKC", text) if "\ufb00" <= text <= "\ufb06" else text
        yield _Glyph(item.x0, item.x1, item.matrix[5], item.size, ligature)


def _rows(glyphs: list[_Glyph]) -> list[list[_Glyph]]:
    """The glyphs of each line, from the top and from the left."""
    rows: list[list[_Glyph]] = []
    for glyph in sorted(glyphs, key=lambda glyph: -glyph.baseline):
        if rows and rows[-1][0].baseline - glyph.baseline < _LINE_TOLERANCE * glyph.size:
            rows[-1].append(glyph)
        else:
            rows.append([glyph])
    return [sorted(row) for row in rows]


def _columns(page: list[_Glyph]) -> list[list[_Glyph]]:
    """The page in reading order: what spans it at the top, and then each side of a gutter."""
    rows = _rows(page)
    if not rows:
        return []
    size, left, right = median(g.size for g in page), min(page).left, max(glyph.right for glyph in page)
    first, last = (left + share * (right - left) for share in _COLUMN_STARTS)
    starts = {round(glyph.left) for glyph in page if first < glyph.left < last}
    for edge in sorted(starts)[:1000]:
        crossing = [n for n, row in enumerate(rows) if _crosses(row, edge - _GUTTER * size, edge - 1)]
        top = max((n + 1 for n in crossing if n < len(rows) - 1), default=0)  # the last row may be a footer
        body = [glyph for row in rows[top:] for glyph in row]
        sides = [[g for g in body if g.left < edge - 1], [g for g in body if g.left >= edge - 1]]
        if 2 * top < len(rows) and all(map(_is_column, sides)):
            return [[glyph for row in rows[:top] for glyph in row], *sides]
    return [page]


def _crosses(row: list[_Glyph], start: float, stop: float) -> bool:
    index = bisect_left(row, stop, key=lambda glyph: glyph.left)
    return index > 0 and row[index - 1].right > start


def _is_column(glyphs: list[_Glyph]) -> bool:
    """Chords that overhang their words, or follow them, are no column: that has both chords and words."""
    lines = [_spelt(row, min(glyphs).left)[0] for row in _rows(glyphs)]
    return any(map(count_chords, lines)) and sum(bool(re.search(r"[^\W\d]{4}", line)) for line in lines) > 1


def _spelt(row: list[_Glyph], margin: float) -> tuple[str, list[float]]:
    """A row's text, and where each character starts."""
    text, places, previous = "", [], _Glyph(margin - 1, margin, 0, 0, "")
    for glyph in row:
        if glyph.text == previous.text and glyph.left - previous.left < _WORD_GAP * glyph.size:
            continue  # printed twice, to look bold
        gap = glyph.left - previous.right
        if gap > _WORD_GAP * glyph.size:
            is_wide = gap > _WIDEST_SPACE * glyph.size
            spaces = int(min(gap / (_SPACE * glyph.size), _WIDEST_GAP)) if is_wide else 1
            text += " " * spaces
            places += [previous.right + gap * n / spaces for n in range(spaces)]
        text += glyph.text
        places += [glyph.left] * len(glyph.text)
        previous = glyph
    return text, places


def _text_lines(rows: list[list[_Glyph]]) -> Iterator[str]:
    margin = min((row[0].left for row in rows), default=0)
    spelt = [_spelt(row, margin) for row in rows]
    steps = [above[0].baseline - below[0].baseline for above, below in zip(rows, rows[1:], strict=False)]
    usual_step = sorted(steps)[len(steps) // 3] if steps else 0
    for index, (text, places) in enumerate(spelt[:-1]):
        below, places_below = spelt[index + 1]
        if steps[index] > max(_STANZA_GAP * rows[index][0].size, _STANZA_STEP * usual_step):
            yield from (text, "")
        elif count_chords(text) and "[" not in text and not count_chords(below):
            yield _over(text, places, places_below)
        else:
            yield text
    yield from (text for text, _ in spelt[-1:])


def _over(chords: str, places: list[float], places_below: list[float]) -> str:
    text = ""
    for symbol in re.finditer(r"\S+", chords):
        place = places[symbol.start()]
        after = bisect_left(places_below, place)
        near = range(max(after - 1, 0), min(after + 1, len(places_below)))
        column = (
            after if after == len(places_below) else min(near, key=lambda n: abs(places_below[n] - place))
        )
        text = (f"{text} " if text else "").ljust(column) + symbol[0]
    return text
