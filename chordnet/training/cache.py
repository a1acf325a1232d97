"""Features computed once, kept under a key that names everything that changes them.

An entry is one file: a recording's arrays as `.npy` records end to end, in the order of their names. It is
renamed into place when whole, so any number of processes and machines can fill one folder at once; at worst
two compute the same thing. Version 1 kept each array in a file of its own, and those are still found.
"""

import math
import os
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import torch

from chordnet.corpus.digests import joint_digest
from chordnet.errors import ChordnetError, MachineError
from chordnet.formats.atomic import atomic_path
from chordnet.formats.recording import Recording, is_chroma_path
from chordnet.models.checkpoint import weights_digest
from chordnet.models.torch_scorer import TorchScorer

CACHE_VERSION = 2
WAVEFORM, TUNING, DURATION = "waveform", "tuning", "duration"
_LARGEST_FLOAT16 = 6e4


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


def append_array(file: BinaryIO, path: Path, array: np.ndarray) -> Stored:
    """Write a `.npy` record to `file`, which will be called `path`."""
    array = np.ascontiguousarray(array)
    np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
    stored = Stored(str(path), file.tell(), array.dtype.str, array.shape)
    file.write(array.tobytes())
    return stored


def _records(path: Path, names: Collection[str]) -> Entry | None:
    """None for a file that is missing or damaged."""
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


class FeatureCache:
    """Some of one model's features, in float16, by the digest of the recording."""

    def __init__(self, folder: Path, scorer: TorchScorer, names: Collection[str]) -> None:
        """`names` may include `WAVEFORM`. Chroma and the duration are always kept."""
        self.folder, self.scorer = folder.absolute(), scorer
        self.names = sorted({*names, "chroma", DURATION, *([TUNING] if WAVEFORM in names else [])})

    @cached_property
    def _settings(self) -> str:
        features = self.scorer.model.settings.features
        # Keys that version 1 lacked are left out at their defaults, which keeps its entries' names.
        return features.model_dump_json(exclude={"frame_step"} if features.frame_step == 1 else set())

    @cached_property
    def _extractor(self) -> str:
        extractor = self.scorer.model.extractor
        return weights_digest(extractor.state_dict()) if extractor and "deep_chroma" in self.names else ""

    def covers(self, other: "FeatureCache") -> bool:
        """Whether its entries hold all that the other's would."""
        same_extractor = other._extractor in ("", self._extractor)
        return self._settings == other._settings and same_extractor and set(other.names) <= set(self.names)

    def _names_for(self, recording: Path) -> list[str]:
        return ["chroma", DURATION] if is_chroma_path(recording) else self.names

    def _file(self, version: int, suffix: str, *key: str) -> Path:
        name = joint_digest(key)
        return self.folder / f"v{version}/{name[:2]}/{name}{suffix}"

    def path(self, recording: Path, digest: str) -> Path:
        key = () if is_chroma_path(recording) else (self._settings, self._extractor, *self.names)
        return self._file(CACHE_VERSION, ".npys", digest, *key)

    def find(self, recording: Path, digest: str) -> Entry | None:
        names = self._names_for(recording)
        return _records(self.path(recording, digest), names) or self._find_version_1(digest, names)

    def _find_version_1(self, digest: str, names: Collection[str]) -> Entry | None:
        def path(name: str) -> Path:
            if name == TUNING:
                return self._file(1, ".npy", TUNING, path(WAVEFORM).stem)
            return self._file(
                1, ".npy", digest, name, self._settings, self._extractor * (name == "deep_chroma")
            )

        entry: Entry = {}
        for name in names:
            if found := _records(path(name), [name]):
                entry |= found
            elif name != DURATION:  # it was kept only for songs that were aligned
                return None
        return entry

    def compute(self, recording: Recording) -> dict[str, np.ndarray]:
        """On the model's device."""
        arrays = self.scorer.features(recording, set(self.names) - {WAVEFORM, TUNING, DURATION})
        if WAVEFORM in self.names and recording.samples is not None:
            arrays[WAVEFORM] = recording.samples
        arrays = {
            name: each.clip(-_LARGEST_FLOAT16, _LARGEST_FLOAT16).astype(np.float16)
            for name, each in arrays.items()
        }
        if WAVEFORM in arrays:  # a short crop could misjudge it
            arrays[TUNING] = self.scorer.tuning(recording).cpu().numpy()
        return arrays | {DURATION: np.array([recording.duration])}

    def store(self, recording: Path, digest: str, arrays: Mapping[str, np.ndarray]) -> Entry:
        path = self.path(recording, digest)
        try:
            with atomic_path(path) as temporary, temporary.open("wb") as file:
                return {name: append_array(file, path, arrays[name]) for name in self._names_for(recording)}
        except ChordnetError as error:  # whatever the cause, it is not the song's
            raise MachineError(f"the feature cache cannot be written: {error.cause}", self.folder) from None
