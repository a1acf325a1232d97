"""From a file's bytes to its source. What is not text is read, or refused by name, by its first bytes."""

import io
import zipfile

from chordnet.errors import ChordnetError
from chordnet.formats.text import decode_text
from chordnet.sheets.items import Source
from chordnet.sheets.limits import MATCH_COMMAND, MAX_BYTES
from chordnet.sheets.sources import read_source
from chordnet.sheets.sources.documents import read_docx
from chordnet.sheets.sources.pdf import read_pdf
from chordnet.sheets.sources.records import many_songs
from chordnet.sheets.sources.scores import not_read

DOCUMENT_SUFFIXES = (".docx", ".pdf")
_TABLE_SUFFIXES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson")
_DATABASES = {b"SQLite format 3\0": "an SQLite database", b"PAR1\x15": "a Parquet table"}
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old Word or Excel file",
    b"\x18FICHIER GUITAR": "Guitar Pro",
    b"BCFZ": "Guitar Pro",
    b"MThd\0": "MIDI",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_ARCHIVES = {  # by how the name of a member ends
    "xl/workbook.xml": "an Excel workbook",
    "ppt/presentation.xml": "PowerPoint",
    ".mscx": "MuseScore",
    ".gpif": "Guitar Pro",
    ".opf": "EPUB",
    ".iwa": "Apple Pages",
    "content.xml": "OpenDocument",
    "META-INF/container.xml": "MusicXML",
}


def file_source(content: bytes, suffix: str) -> Source:
    """`content` may be cut off anywhere past `MAX_BYTES`."""
    for start, name in _DATABASES.items():
        if content.startswith(start):
            raise many_songs(name)
    for start, name in _NOT_READ.items():
        if content.startswith(start):
            raise not_read(name)
    if len(content) > MAX_BYTES:
        advice = f"; for a table of many songs, use {MATCH_COMMAND}" if suffix in _TABLE_SUFFIXES else ""
        raise ChordnetError(f"larger than the limit of {MAX_BYTES:,} bytes{advice}")
    if content[:1024].lstrip().startswith(b"%PDF-"):
        return read_pdf(content)
    if content.startswith(b"PK\x03\x04"):
        return _read_archive(content)
    return read_source(decode_text(content), suffix)


def _read_archive(content: bytes) -> Source:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise ChordnetError("a damaged or cut-off ZIP or DOCX file") from None
    if any(member.filename.startswith("word/") for member in members):
        return read_docx(content, sum(member.file_size for member in members))
    names = (name for end, name in _ARCHIVES.items() if any(m.filename.endswith(end) for m in members))
    raise not_read(next(names, "a ZIP archive"))
