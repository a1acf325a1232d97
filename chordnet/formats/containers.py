"""What an audio file's framing says about its length. Decoders play a cut-off file without a word.

Most containers state the size of each of their parts, so walking the parts tells how large the whole file
should be.
"""

import io
import math
import os
import zlib
from typing import Any, BinaryIO, Literal

# Programs that write to a pipe cannot go back to fill in a size, and put one of these instead.
_PLACEHOLDER_SIZES = (
    range(0x7EFF_FF00, 0x7F00_0100),
    range(0x7FFF_E000, 0x8000_0100),
    range(0xFFFF_FF00, 2**32),
)
_UNKNOWN_SIZE = math.inf  # of a file that is cut before it says how much is to come
_ID3_HEADER_BYTES = 10
_ID3_FOOTER_FLAG = 0x10
_MAX_ID3_PADDING = 65_536
_WAV_HEADER_BYTES = 512
_XING_HAS_FRAMES, _XING_HAS_BYTES = 1, 2
_OGG_PAGE = b"OggS\0"
_OGG_HEADER_BYTES = 27
_MAX_OGG_PAGE_BYTES = 65_307
_OGG_LAST_PAGE_FLAG = 4
_OGG_CHECKSUM = slice(22, 26)
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"


class WithoutId3(io.RawIOBase):
    """A file as if it began after its ID3 tags, which taggers put in front of any kind of audio."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.skipped = file, 0
        while (tag := self.read_at(0, _ID3_HEADER_BYTES)).startswith(b"ID3") and tag[9:]:
            body = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
            self.skipped += body + _ID3_HEADER_BYTES * (2 if tag[5] & _ID3_FOOTER_FLAG else 1)
        if self.skipped:
            following = self.read_at(0, _MAX_ID3_PADDING)
            if following[4:8] != b"ftyp":  # MP4's own first bytes are zeros
                self.skipped += len(following) - len(following.lstrip(b"\0"))
        self.seek(0)

    def read_at(self, position: int, count: int) -> bytes:
        self._file.seek(self.skipped + position)
        return self._file.read(count)

    def readinto(self, buffer: Any) -> int:
        content = self._file.read(len(buffer))
        buffer[: len(content)] = content
        return len(content)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset + self.skipped * (whence == os.SEEK_SET), whence) - self.skipped


def missing_share(file: WithoutId3) -> float:
    """The share of its stated bytes that a WAV, AIFF, AVI, MP3, MP4, Ogg or Matroska file lacks, 0 to 1."""
    size = file.seek(0, os.SEEK_END)
    stated = _stated_size(file, size)
    return 1 - size / stated if stated > max(size, 0) else 0.0


def is_untagged_wav(file: WithoutId3) -> bool:
    """Whether it is a WAV file with no name before its sound, and nothing after it."""
    size, start = file.seek(0, os.SEEK_END), file.read_at(0, _WAV_HEADER_BYTES)
    is_plain = start.startswith(b"RIFF") and b"data" in start and not file.skipped
    has_name = any(chunk in start for chunk in (b"INAM", b"IART", b"ID3"))
    return is_plain and not has_name and _stated_size(file, size) >= size - 1  # chunks have even lengths


def mp3_states_length(file: WithoutId3) -> bool:
    """Whether an MP3 opens with a frame count. Without one its duration is a guess from the bit rate."""
    return any(name in file.read_at(0, 64) for name in (b"Xing", b"Info", b"VBRI"))


def completed_ogg(file: WithoutId3) -> bytes | None:
    """A cut-off Ogg file with its last page filled up with zeros; None for any other file.

    Decoders drop a page whose checksum fails, and one page can hold several seconds.
    """
    size = file.seek(0, os.SEEK_END)
    if file.read_at(0, len(_OGG_PAGE)) != _OGG_PAGE or not size < _end_of_last_page(file, size) < math.inf:
        return None
    content = file.read_at(0, size).ljust(int(_end_of_last_page(file, size)), b"\0")
    start = content.rindex(_OGG_PAGE, 0, size)
    page = bytearray(content[start:])
    page[_OGG_CHECKSUM] = bytes(4)
    # Ogg's CRC-32 is zlib's with the order of the bits reversed, and no inversions.
    reversed_bits = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
    checksum = zlib.crc32(page.translate(reversed_bits), 0xFFFF_FFFF) ^ 0xFFFF_FFFF
    page[_OGG_CHECKSUM] = checksum.to_bytes(4).translate(reversed_bits)
    return content[:start] + page


def _stated_size(file: WithoutId3, size: int) -> float:
    """0 where the file does not say."""
    start = file.read_at(0, 128)
    if start.startswith((b"RIFF", b"RF64")) and start[8:12] in (b"WAVE", b"AVI "):
        return _end_of_data_chunk(file, size, "little")
    if start.startswith((b"FORM", b"RIFX")) and start[8:12] in (b"WAVE", b"AIFF", b"AIFC"):
        return _end_of_data_chunk(file, size, "big")
    if start[4:8] == b"ftyp":
        return _end_of_boxes(file, size)
    if start.startswith(_OGG_PAGE):
        return _end_of_last_page(file, size)
    if start.startswith(b"\x1a\x45\xdf\xa3"):
        return _end_of_segment(start)
    return _xing_size(start) if start.startswith(b"\xff") else 0


def _end_of_data_chunk(file: WithoutId3, size: int, order: Literal["little", "big"]) -> float:
    position, long_length = 12, 0
    while position + 8 <= size:
        header = file.read_at(position, 24)
        name, length = header[:4], int.from_bytes(header[4:8], order)
        if name == b"ds64":  # RF64 keeps the data's size here
            long_length = int.from_bytes(header[16:], order)
        if name in (b"data", b"SSND") or header[8:12] == b"movi":
            if any(length in placeholders for placeholders in _PLACEHOLDER_SIZES):
                length = long_length
            counts_header = length == size  # some writers give the file's size as the data's
            return size if counts_header else position + 8 + length
        if not name.isascii() or b"\0" in name:
            return 0  # lost among sloppy chunks; the decoder may do better
        position += 8 + length + length % 2
    return _UNKNOWN_SIZE


def _end_of_boxes(file: WithoutId3, size: int) -> float:
    position, has_index = 0, False
    while position + 8 <= size:
        header = file.read_at(position, 16)
        name, length = header[4:8], int.from_bytes(header[:4])
        has_index |= name in (b"moov", b"meta")
        if length == 1:
            length = int.from_bytes(header[8:])
        if length < 8:  # 0 stands for the rest of the file
            break
        position += length
        if position > size and name in (b"mdat", b"moov", b"moof") and has_index:
            return position
    return 0 if has_index else _UNKNOWN_SIZE


def _end_of_last_page(file: WithoutId3, size: int) -> float:
    tail = file.read_at(max(0, size - 2 * _MAX_OGG_PAGE_BYTES), size)
    if _OGG_PAGE not in tail:
        return 0
    page = tail[tail.rindex(_OGG_PAGE) :]
    header = page[:_OGG_HEADER_BYTES].ljust(_OGG_HEADER_BYTES, b"\0")
    segments = header[-1]
    length = _OGG_HEADER_BYTES + segments + sum(page[_OGG_HEADER_BYTES:][:segments])
    # Voice recorders often leave the flag out, so a whole page is a good end too.
    is_last = header[5] & _OGG_LAST_PAGE_FLAG or length == len(page)
    return size - len(page) + length if is_last else _UNKNOWN_SIZE


def _end_of_segment(start: bytes) -> int:
    before, _, after = start.partition(_MATROSKA_SEGMENT)
    if not after:
        return 0
    width = 9 - after[0].bit_length()
    unknown = 2 ** (7 * width) - 1
    length = int.from_bytes(after[:width]) & unknown
    return 0 if length == unknown else len(before) + len(_MATROSKA_SEGMENT) + width + length


def _xing_size(frame: bytes) -> int:
    fields = frame.partition(b"Xing")[2] or frame.partition(b"Info")[2]
    flags = int.from_bytes(fields[:4])
    place = 8 if flags & _XING_HAS_FRAMES else 4
    return int.from_bytes(fields[place : place + 4]) if flags & _XING_HAS_BYTES else 0
