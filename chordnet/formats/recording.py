"""A recording, from an audio file or a chroma file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.audio import read_audio
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS, read_chroma
from chordnet.formats.spill import excerpt_of

CHROMA_SUFFIXES = frozenset({".csv", ".tsv"})


@dataclass(frozen=True)
class Recording:
    """Either mono `samples` at `sample_rate`, shape (samples,), or `chroma`, shape (frames, 24)."""

    sample_rate: int
    samples: np.ndarray | None = None
    chroma: np.ndarray | None = None
    path: Path | None = None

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


def read_recording(path: Path, sample_rate: int) -> Recording:
    with blaming(path):
        if is_chroma_path(path):
            return Recording(sample_rate, chroma=read_chroma(path), path=path)
        return Recording(sample_rate, samples=read_audio(path, sample_rate), path=path)
