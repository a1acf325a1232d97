"""The one place where bytes become text."""

import codecs
import re
import unicodedata
from pathlib import Path

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.codepages import decode_legacy, likeliest_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE_ENCODINGS = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\v", "\f", "\x85", "\u2028", "\u2029")
_PADDING = "\0\x1a"  # left at the end by DOS editors and by fixed-size blocks
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_STRAY_BYTE = "[\udc80-\udcff]"  # as `surrogateescape` leaves it
_SNIFF_SIZE = 8192


def decode_text(content: bytes) -> str:
    """Composed (NFC) text with `\\n` line ends and no byte-order mark, from any common encoding."""
    wide = _wide_encoding(content[:_SNIFF_SIZE])
    text = content.decode(wide, "replace") if wide else _decode_narrow(content)
    text = text.rstrip(_PADDING).replace("\ufeff", "")
    start = text[:_SNIFF_SIZE]
    if "\0" in text or len(_CONTROL.findall(start)) > 1 + len(start) // 50:
        raise ChordnetError("not a text file")
    for line_end in _LINE_ENDS:
        if line_end[0] in text:
            text = text.replace(line_end, "\n")
    return unicodedata.normalize("NFC", text)


def encoding_of(start: bytes) -> str:
    """The codec for a file that begins so. The last character may be cut."""
    if wide := _wide_encoding(start[:_SNIFF_SIZE]):
        return wide
    whole_characters = re.sub(rb"[\xc2-\xf4][\x80-\xbf]{0,2}\Z", b"", start)
    return "utf-8-sig" if _is_utf8(whole_characters) else likeliest_code_page(start)


def read_text(path: Path, max_bytes: int | None = None) -> str:
    with blaming(path), path.open("rb") as file:
        content = file.read(-1 if max_bytes is None else max_bytes + 1)
        if max_bytes is not None and len(content) > max_bytes:
            raise ChordnetError(f"larger than the limit of {max_bytes:,} bytes")
        return decode_text(content)


def first_lines(path: Path) -> list[str]:
    """The whole lines in a file's first few kilobytes; none if it cannot be read as text."""
    try:
        with path.open("rb") as file:
            content = file.read(_SNIFF_SIZE)
        lines = decode_text(content).split("\n")
    except (OSError, ChordnetError):
        return []
    return lines[:-1] if len(content) == _SNIFF_SIZE and len(lines) > 1 else lines


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or else by the zero bytes that go with ASCII characters."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if b"\0" not in start.rstrip(b"\0") and start[1:2] != b"\0":
        return None
    plain = {name: len(re.findall(r"[\t-\r -~]", start.decode(name, "replace"))) for name in _WIDE_ENCODINGS}
    # UTF-32 read as UTF-16 has as many ASCII characters, with zeros between them.
    fitting = [name for name in plain if "\0" not in start.decode(name, "replace").rstrip("\0")]
    best = max(fitting, key=plain.__getitem__, default=None)
    if best is None or plain[best] <= len(start) // 40:
        raise ChordnetError("not a text file")
    return best


def _is_utf8(content: bytes) -> bool:
    """Also if a few bytes were pasted in from elsewhere, or the last character is cut in two."""
    text = content.decode(errors="surrogateescape")
    return len(re.findall(r"[^\0-\x7f]", text)) >= 3 * len(re.findall(_STRAY_BYTE, text))


def _decode_narrow(content: bytes) -> str:
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode()
    except UnicodeDecodeError:
        if not _is_utf8(content):
            return decode_legacy(content)
    text = content.decode(errors="surrogateescape")
    return re.sub(_STRAY_BYTE, lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
