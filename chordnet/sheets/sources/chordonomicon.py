"""A row of the Chordonomicon data set: `<verse_1> C Fsmin A/Cs`, alone or in its table."""

import re

from chordnet.harmony.notation import Dialect
from chordnet.sheets.items import Heading, Row, Source, Span, Start
from chordnet.sheets.sources import Format
from chordnet.sheets.sources.plain import read_plain

_SECTION = r"<([a-z]{3,20})_(\d{1,3})>"
_OWN_SPELLING = r"\b[CDFG]s(?:min|maj|\d|\b)|no3d"


def _read_row(source: Source, row: Row) -> None:
    tags = list(re.finditer(_SECTION, row.text))
    if not tags and "," in row.text:  # the table's header
        return
    first = row.text.rfind(",", 0, tags[0].start()) + 1 if tags else 0
    last = (row.text + ",").index(",", first)
    starts, stops = [first, *(tag.end() for tag in tags)], [*(tag.start() for tag in tags), last]
    for tag, start, stop in zip([None, *tags], starts, stops, strict=True):
        if tag:
            source.entries.append(Start(row.number, Heading(f"{tag[1].capitalize()} {tag[2]}")))
        text = row.text[start : min(stop, last)]
        if cells := tuple(Span(*cell.span()) for cell in re.finditer(r'[^\s"]+', text)):
            source.entries.append(Row(row.number, text.rstrip(), cells, indent=start))


def _read(text: str) -> Source:
    plain = read_plain(text)
    source = Source(plain.lines, dialect=Dialect("chordonomicon"))
    for row in plain.rows:
        if source.entries and re.match(r'\d+,"?<', row.text):
            source.report_another_song(row.number)
            break
        _read_row(source, row)
    return source


def _recognises(text: str, suffix: str) -> bool:
    is_bare_row = (
        "\n" not in text.strip() and re.search(_OWN_SPELLING, text) and not re.search(r"[<\[{]", text)
    )
    return bool(is_bare_row or re.search(_SECTION, text))


FORMAT = Format((), _read, _recognises)
