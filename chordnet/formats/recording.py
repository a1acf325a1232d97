"""A recording, from an audio file or a chroma file."""

from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.audio import read_audio
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS, is_chroma_table, parse_chroma, read_chroma
from chordnet.formats.spill import excerpt_of
from chordnet.formats.tags import Tags, read_tags
from chordnet.formats.text import decode_text

CHROMA_SUFFIXES = frozenset({".csv", ".tsv"})
_SNIFFED_BYTES = 8192


@dataclass(frozen=True)
class Recording:
    """Either mono `samples` at `sample_rate`, shape (samples,), or `chroma`, shape (frames, 24)."""

    sample_rate: int
    samples: np.ndarray | None = None
    chroma: np.ndarray | None = None
    path: Path | None = None
    tags: Tags = Tags()  # noqa: RUF009

    @property
    def duration(self) -> float:
        """Seconds."""
        if self.chroma is not None:
            return len(self.chroma) * CHROMA_FRAME_SECONDS
        return len(self.audio) / self.sample_rate

    @property
    def audio(self) -> np.ndarray:
        if self.samples is None:
            raise ChordnetError("this model needs audio, not a chroma file", self.path)
        return self.samples

    def excerpt(self, first: int, stop: int) -> np.ndarray:
        """The samples from `first` up to `stop`. Read this way, a long recording takes little memory."""
        return excerpt_of(self.audio, first, stop)


def is_chroma_path(path: Path) -> bool:
    return path.suffix.lower() in CHROMA_SUFFIXES


def read_recording(source: Path | bytes | BinaryIO, sample_rate: int) -> Recording:
    """From a file, its content, or a binary file object, which is read from where it stands to its end."""
    if not isinstance(source, Path):
        with blaming(None):
            return _decode(source if isinstance(source, bytes) else _content(source), sample_rate)
    with blaming(source):
        if is_chroma_path(source):
            return Recording(sample_rate, chroma=read_chroma(source), path=source)
        return Recording(sample_rate, read_audio(source, sample_rate), path=source, tags=read_tags(source))


def _content(file: BinaryIO) -> bytes:
    try:
        content = file.read()
    except ValueError:  # it is closed, or tried to decode the audio as text
        content = None
    if not isinstance(content, bytes):
        raise ChordnetError("a file object must be open for reading, in binary mode")
    return content


def _decode(content: bytes, sample_rate: int) -> Recording:
    try:
        is_chroma = is_chroma_table(decode_text(content[:_SNIFFED_BYTES]).split("\n"))
    except ChordnetError:
        is_chroma = False
    if is_chroma:
        return Recording(sample_rate, chroma=parse_chroma(decode_text(content), "chroma"))
    return Recording(sample_rate, read_audio(content, sample_rate), tags=read_tags(content))
