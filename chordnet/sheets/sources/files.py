from chordnet.formats.text import decode_text
from chordnet.sheets.items import Source
from chordnet.sheets.limits import MAX_BYTES, check_limit
from chordnet.sheets.sources import read_source


def file_source(content: bytes, suffix: str) -> Source:
    check_limit(len(content), MAX_BYTES, "bytes")
    return read_source(decode_text(content), suffix)
