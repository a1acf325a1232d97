"""Text to `Sheet`, by the stages that this package's docstring lists."""

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from chordnet.errors import blaming
from chordnet.sheets.dialect_names import stated_dialect
from chordnet.sheets.glossary import Glossary, read_glossary
from chordnet.sheets.items import Source
from chordnet.sheets.limits import MAX_BYTES, MAX_REMARK_LENGTH, check_limit
from chordnet.sheets.readings import read_all_ways
from chordnet.sheets.sequence import is_sequence, parse_sequence, sequence_sheet
from chordnet.sheets.sheet import Sheet
from chordnet.sheets.sources import formats, read_source
from chordnet.sheets.sources.files import DOCUMENT_SUFFIXES, file_source
from chordnet.sheets.words.remarks import read_remark

SHEET_SUFFIXES = frozenset(suffix for format in formats() for suffix in format.suffixes) | {
    *DOCUMENT_SUFFIXES
}
Words = Glossary | str | os.PathLike[str] | None
_HEADER_ROWS = 30  # in which a title is looked for


def read_sheet(path: Path, *, dialect: str = "", words: Words = None) -> Sheet:
    """Read a chord sheet, or an untimed sequence of Harte labels, from a file.

    Args:
        path: A file in any format of docs/sheets.md, in any common encoding and with any line ends. Its
            content decides the format, except that `.onsong`, `.md`, `.tex` and `.sg` are taken at their
            word.
        dialect: How the sheet spells its chords, such as `german` or `italian,small-major`. By default
            that is guessed.
        words: A YAML file of the sheet's own words for headings, repeats and the capo.

    Returns:
        The chords in playing order at sounding pitch, with `path` set. Text that was not used and spellings
        that were guessed are listed in its `problems`.

    Raises:
        ChordnetError: The file cannot be read, has no chords, or is past a limit. The message names it.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("boats.cho").write_text("{title: Paper Boats}\\n[Am]Paper [F]boats")
        >>> sheet = read_sheet(Path("boats.cho"))
        >>> sheet.title, sheet.labels
        ('Paper Boats', ['A:min', 'F:maj'])
    """
    path = Path(path)
    return decode_sheet(_content(path), path, dialect=dialect, words=words)


def decode_sheet(content: bytes, path: Path, *, dialect: str = "", words: Words = None) -> Sheet:
    """As `read_sheet`, for the bytes of the file at `path`."""
    with blaming(path):
        sheet = _parse(file_source(content, path.suffix.lower()), dialect, words)
    others = tuple(replace(other, path=path) for other in sheet.other_readings)
    return replace(sheet, path=path, other_readings=others)


def parse_sheet(text: str, *, dialect: str = "", words: Words = None) -> Sheet:
    """Read a chord sheet, or an untimed sequence of Harte labels, from its text.

    Args:
        text: The whole sheet, in any format of docs/sheets.md and with any line ends.
        dialect: How the sheet spells its chords, such as `german` or `italian,small-major`. By default
            that is guessed.
        words: A YAML file of the sheet's own words for headings, repeats and the capo.

    Returns:
        The same as `read_sheet` gives for a file of this text, with no `path`.

    Raises:
        ChordnetError: The text has no chords, or is past a limit.

    Example:
        >>> sheet = parse_sheet("Capo 2\\nC     G     x2\\nPaper boats")
        >>> sheet.labels
        ['D:maj', 'A:maj', 'D:maj', 'A:maj']
        >>> [chord.lyric for chord in sheet.chords[:2]]
        ['Paper', 'boats']
    """
    check_limit(len(text), MAX_BYTES, "characters")
    text = re.sub("\r\n|[\r\u2028\u2029]", "\n", text.replace("\ufeff", ""))
    return _parse(read_source(unicodedata.normalize("NFC", text), suffix=""), dialect, words)


def sheet_from_labels(labels: Sequence[str]) -> Sheet:
    """Make a sheet of a complete sequence of chords at sounding pitch.

    Args:
        labels: Harte labels in playing order, with every repeat written out. Each counts as a line.

    Returns:
        A sheet of one section whose `is_sequence` is true. Labels stay as written, except `aug7` and `maj11`,
        which are respelt so that mir_eval can encode them.

    Raises:
        ChordnetError: There is no label, one is not Harte's, or there are more than 5,000.

    Example:
        >>> sheet_from_labels(["N", "C:maj", "G:aug7"]).labels
        ['N', 'C:maj', 'G:aug(b7)']
    """
    return sequence_sheet([(label, line, 1) for line, label in enumerate(labels, 1)], labels)


def sheet_name(path: Path) -> tuple[str, str]:
    """The artist and title that a file states, without reading its chords. Either may be empty.

    Failing a title, a web page gives the text of its `<title>`.
    """
    with blaming(path):
        source = file_source(_content(path), path.suffix.lower())
    for row in source.rows[:_HEADER_ROWS]:
        if remark := read_remark(row.text[:MAX_REMARK_LENGTH]):
            source.tag(remark.name, remark.value)
    return source.name("artist"), source.name("title") or source.name("page_title")


def _content(path: Path) -> bytes:
    with blaming(path), path.open("rb") as file:
        return file.read(MAX_BYTES + 1)


def _parse(source: Source, dialect: str, words: Words) -> Sheet:
    stated = stated_dialect(dialect)
    glossary = words if isinstance(words, tuple) else read_glossary(words) if words else ()
    if not any(row.tagged for row in source.rows) and is_sequence(source.lines):
        return parse_sequence(source.lines)
    return read_all_ways(source, stated, glossary)
