"""Keeping the samples of a long recording out of memory.

Two hours of audio take 317 MB, but a model reads only a few minutes at a time. So samples past a limit are
written to a temporary file, which is then mapped as an ordinary array. The file has no name, and vanishes
with the array.
"""

import mmap
import tempfile
from contextlib import suppress
from typing import IO

import numpy as np

MOST_BYTES_IN_MEMORY = 32_000_000  # 12 minutes at 11,025 Hz


class SampleBuffer:
    """Collects float32 samples whose number is not known beforehand."""

    def __init__(self) -> None:
        self._pending = bytearray()
        self._file: IO[bytes] | None = None
        self._may_spill = True

    def append(self, samples: np.ndarray) -> None:
        self._pending += samples.data
        if self._may_spill and len(self._pending) > MOST_BYTES_IN_MEMORY:
            self._spill()

    def finish(self) -> np.ndarray:
        """All the samples, shape (samples,)."""
        if self._file:
            self._spill()
        if not self._file:
            return np.frombuffer(self._pending, np.float32)
        with self._file:
            mapped = mmap.mmap(self._file.fileno(), 0)
        return np.ndarray(len(mapped) // np.float32().itemsize, np.float32, mapped)

    def _spill(self) -> None:
        try:
            self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            while self._pending:
                del self._pending[: self._file.write(self._pending)]
        except OSError:  # a full or read-only disk: memory will have to do
            self._may_spill = False
            if self._file:
                with self._file:
                    self._file.seek(0)
                    self._pending[:0] = self._file.read()
                self._file = None


def excerpt_of(samples: np.ndarray, first: int, stop: int) -> np.ndarray:
    """`samples[first:stop]`. The pages of a mapped file are let go, or they would add up to the whole."""
    if not isinstance(samples.base, mmap.mmap):
        return samples[first:stop]
    excerpt = samples[first:stop].copy()
    with suppress(AttributeError, OSError):  # Windows has no madvise
        samples.base.madvise(mmap.MADV_DONTNEED)
    return excerpt
