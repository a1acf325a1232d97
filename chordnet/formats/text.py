"""The one place where bytes become text."""

import codecs
import re
from pathlib import Path

from chordnet.errors import ChordnetError, blaming

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(content: bytes) -> str:
    """Text with `\\n` line ends and no byte-order mark, from any common encoding."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    if "\0" in text:
        raise ChordnetError("not a text file")
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", ""))


def read_text(path: Path, max_bytes: int | None = None) -> str:
    with blaming(path):
        if max_bytes is not None and path.stat().st_size > max_bytes:
            raise ChordnetError(f"larger than the limit of {max_bytes:,} bytes")
        return decode_text(path.read_bytes())
