"""Word processors' files, through the libraries of the `documents` extra: RTF and DOCX."""

import html
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any

from chordnet.errors import ChordnetError
from chordnet.sheets.items import Source
from chordnet.sheets.limits import check_limit
from chordnet.sheets.sources import Format, Rank, read_source
from chordnet.sheets.sources.finding import clean_text
from chordnet.sheets.sources.web import read_page

MAX_UNPACKED_BYTES = 30_000_000
_UNREAD_PARTS = {"txbxContent": "text boxes", "ins": "tracked changes", "sdt": "content controls"}


@contextmanager
def reading_document(name: str) -> Iterator[None]:
    """Around a library's import and use. These libraries raise errors of every kind on damaged files."""
    try:
        yield
    except ImportError:
        advice = "install chordnet with the `documents` extra, as in `pip install '.[documents]'`"
        raise ChordnetError(f"reading {name} needs a library that is missing; {advice}") from None
    except (ChordnetError, MemoryError):
        raise
    except Exception as error:
        raise ChordnetError(f"a damaged or protected {name} file ({type(error).__name__})") from None


def _read_rtf(text: str) -> Source:
    with reading_document("RTF"):
        from striprtf.striprtf import rtf_to_text

        plain = rtf_to_text(text, errors="replace")
    return read_source(clean_text(plain), "", Rank.SHEET)


def read_docx(content: bytes, unpacked_bytes: int) -> Source:
    """By way of HTML, whose reader knows tables, and chords that only their style tells from the words."""
    check_limit(unpacked_bytes, MAX_UNPACKED_BYTES, "bytes once unpacked")
    with reading_document("DOCX"):
        import docx

        document = docx.Document(io.BytesIO(content))
        page = f"<pre>{_blocks(document)}</pre>"
        unread = [name for tag, name in _UNREAD_PARTS.items() if document.element.xpath(f"//w:{tag}")]
    source = read_page(page)
    for name in unread:
        source.report(1, f"the document has {name}, whose text is not read")
    return source


def _blocks(container: Any) -> str:
    return "".join(
        _table(block) if hasattr(block, "rows") else _paragraph(block) + "<br>"
        for block in container.iter_inner_content()
    )


def _table(table: Any) -> str:
    rows = []
    for row in table.rows:
        # The library gives a merged cell once for each column that it spans.
        merged = [list(cells) for _, cells in groupby(row.cells, id)]
        rows.append("".join(f"<td colspan={len(cells)}>{_blocks(cells[0])}" for cells in merged))
    return f"<table>{''.join(f'<tr>{row}' for row in rows)}</table>"


def _paragraph(paragraph: Any) -> str:
    runs = [run for part in paragraph.iter_inner_content() for run in getattr(part, "runs", [part])]
    pieces = []
    for style, alike in groupby((run for run in runs if run.text), _style):
        text = html.escape("".join(run.text for run in alike))
        pieces.append(re.sub(r"\S+", rf'<span class="{style}">\g<0></span>', text) if style else text)
    return "".join(pieces)


def _style(run: Any) -> str:
    font = run.font
    marks = {
        "bold": font.bold,
        "italic": font.italic,
        "raised": font.superscript,
        f"c{font.color.rgb}": font.color.rgb,
    }
    return "-".join(name for name, is_set in marks.items() if is_set)


FORMAT = Format((".rtf",), _read_rtf, lambda text, suffix: text.lstrip().startswith("{\\rtf"), Rank.DATA)
