"""Files of `.npy` records end to end, of which a crop reads only its own rows."""

import math
import os
from collections.abc import Collection
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import torch

from chordnet.errors import MachineError

_DISK_BLOCK = 4096  # bytes


class Stored(NamedTuple):
    """Where an array lies on disk. Reading only the rows of a crop costs one `open` and one `read`."""

    path: str
    offset: int  # bytes
    dtype: str
    shape: tuple[int, ...]

    @property
    def end(self) -> int:
        return self.offset + np.dtype(self.dtype).itemsize * math.prod(self.shape)

    def read(self, first: int = 0, stop: int | None = None) -> np.ndarray:
        """Those rows, with float16 widened to float32."""
        stop = self.shape[0] if stop is None else min(stop, self.shape[0])
        rows = np.empty((max(0, stop - first), *self.shape[1:]), self.dtype)
        try:
            with open(self.path, "rb") as file:  # noqa: PTH123
                file.seek(self.offset + first * rows.itemsize * math.prod(self.shape[1:]))
                whole = file.readinto(rows) == rows.nbytes  # type: ignore[arg-type]
        except OSError as error:
            raise MachineError(f"{error.strerror}; the same command resumes".lower(), self.path) from None
        if not whole:
            raise MachineError("cut off while in use; the same command resumes", self.path)
        # PyTorch converts float16 ten times as fast as NumPy.
        return torch.from_numpy(rows).float().numpy() if rows.dtype == np.float16 else rows


Entry = dict[str, Stored]
"""One recording's arrays, by name."""


def append_array(file: BinaryIO, path: Path, array: np.ndarray) -> Stored:
    """Write a `.npy` record to `file`, which will be called `path`."""
    array = np.ascontiguousarray(array)
    np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
    stored = Stored(str(path), file.tell(), array.dtype.str, array.shape)
    file.write(array.tobytes())
    return stored


def find_arrays(path: Path, names: Collection[str]) -> Entry | None:
    """The records of a file, which bear these `names` in order. None if it is missing or cut off."""
    entry = {}
    try:
        with path.open("rb") as file:
            for name in names:
                np.lib.format.read_magic(file)
                shape, by_column, dtype = np.lib.format.read_array_header_1_0(file)
                entry[name] = Stored(str(path), file.tell(), dtype.str, shape)
                if by_column or file.seek(entry[name].end) > os.fstat(file.fileno()).st_size:
                    return None
    except (OSError, ValueError, EOFError):
        return None
    return entry


def has_no_holes(path: Path) -> bool:
    """For a file with no receipt, as chordnet 0.2 wrote them: a crash leaves whole blocks of zeros.

    So does digital silence, and such a file is then computed once more.
    """
    try:
        with path.open("rb") as file:
            return bytes(_DISK_BLOCK) not in iter(lambda: file.read(_DISK_BLOCK), b"")
    except OSError:
        return False
