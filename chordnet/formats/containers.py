"""What an audio file's framing says about its length. Decoders play a cut-off file without a word."""

import os
from typing import BinaryIO, Literal

# Programs that write to a pipe cannot go back to fill in a size, and put one of these instead.
_PLACEHOLDER_SIZES = (
    range(0x7EFF_FF00, 0x7F00_0100),
    range(0x7FFF_E000, 0x8000_0100),
    range(0xFFFF_FF00, 2**32),
)
_CHUNK_SLACK = 64  # bytes; some writers count the header in the data's size
_OGG_PAGE = b"OggS\0"
_MAX_OGG_PAGE_BYTES = 65_307
_OGG_LAST_PAGE_FLAG = 4
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"


def is_cut_off(file: BinaryIO) -> bool:
    """Whether a WAV, AIFF, AVI, MP4, Ogg or Matroska file stops before its own framing does."""
    size = file.seek(0, os.SEEK_END)
    start = _read_at(file, 0, 128)
    if start.startswith((b"RIFF", b"RF64")) and start[8:12] in (b"WAVE", b"AVI "):
        return _chunks_overrun(file, size, "little")
    if start.startswith((b"FORM", b"RIFX")) and start[8:12] in (b"WAVE", b"AIFF", b"AIFC"):
        return _chunks_overrun(file, size, "big")
    if start[4:8] == b"ftyp":
        return _boxes_overrun(file, size)
    if start.startswith(_OGG_PAGE):
        return _last_page_overruns(_read_at(file, max(0, size - 2 * _MAX_OGG_PAGE_BYTES), size))
    return start.startswith(b"\x1a\x45\xdf\xa3") and _segment_overruns(start, size)


def mp3_states_length(file: BinaryIO) -> bool:
    """Whether an MP3 opens with a frame count. Without one its duration is a guess from the bit rate."""
    position = 0
    while (tag := _read_at(file, position, 10)).startswith(b"ID3"):
        position += 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
    frame = _read_at(file, position, 64)
    return any(name in frame for name in (b"Xing", b"Info", b"VBRI"))


def _read_at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


def _chunks_overrun(file: BinaryIO, size: int, order: Literal["little", "big"]) -> bool:
    position, long_length = 12, 0
    while position + 8 <= size:
        header = _read_at(file, position, 24)
        name, length = header[:4], int.from_bytes(header[4:8], order)
        if name == b"ds64":  # RF64 keeps the data's size here
            long_length = int.from_bytes(header[16:], order)
        if name in (b"data", b"SSND") or header[8:12] == b"movi":
            if any(length in placeholders for placeholders in _PLACEHOLDER_SIZES):
                length = long_length
            return position + 8 + length > size + _CHUNK_SLACK
        if not name.isascii() or b"\0" in name:
            return False  # lost among sloppy chunks; the decoder may do better
        position += 8 + length + length % 2
    return True


def _boxes_overrun(file: BinaryIO, size: int) -> bool:
    position, has_index = 0, False
    while position + 8 <= size:
        header = _read_at(file, position, 16)
        name, length = header[4:8], int.from_bytes(header[:4])
        has_index |= name in (b"moov", b"meta")
        if length == 1:
            length = int.from_bytes(header[8:])
        if length < 8:  # 0 stands for the rest of the file
            break
        position += length
        if position > size and name in (b"mdat", b"moov", b"moof"):
            return True
    return not has_index


def _last_page_overruns(tail: bytes) -> bool:
    if _OGG_PAGE not in tail:
        return False
    page = tail[tail.rindex(_OGG_PAGE) :]
    if len(page) < 27:
        return True
    length = 27 + page[26] + sum(page[27 : 27 + page[26]])
    # Voice recorders often leave the flag out, so a whole page is a good end too.
    return length > len(page) or (length < len(page) and not page[5] & _OGG_LAST_PAGE_FLAG)


def _segment_overruns(start: bytes, size: int) -> bool:
    before, _, after = start.partition(_MATROSKA_SEGMENT)
    if not after:
        return False
    width = 9 - after[0].bit_length()
    unknown = 2 ** (7 * width) - 1
    length = int.from_bytes(after[:width]) & unknown
    return length != unknown and len(before) + len(_MATROSKA_SEGMENT) + width + length > size
