"""Arrays computed once, kept under a key that names everything that changes them.

Each entry is one `.npy` file, renamed into place when whole, so any number of processes and machines can
fill one folder at once: at worst two compute the same thing.
"""

import hashlib
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np
import torch

from chordnet.errors import blaming
from chordnet.features.front_end import Features
from chordnet.formats.atomic import atomic_path
from chordnet.formats.recording import is_chroma_path, read_recording
from chordnet.models.checkpoint import weights_digest
from chordnet.models.model import Model

CACHE_VERSION = 1
WAVEFORM = "waveform"
TUNING = "tuning"
_DURATION = "duration"


def file_digest(path: Path) -> str:
    with blaming(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def open_array(path: Path) -> np.ndarray:
    """Memory-mapped, so only what is read takes memory, and only while it is used."""
    with path.open("rb") as file:  # `np.load` opens it three times, which is much of the cost of a crop
        np.lib.format.read_magic(file)
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
        return np.memmap(file, dtype, "r", file.tell(), shape, "F" if fortran else "C")


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder / f"v{CACHE_VERSION}"

    def path(self, *key: str) -> Path:
        name = hashlib.sha256("\0".join(key).encode()).hexdigest()[:32]
        return self.folder / name[:2] / f"{name}.npy"

    def holds(self, path: Path) -> bool:
        try:
            open_array(path)
        except (OSError, ValueError, EOFError):
            return False
        return True

    def store(self, path: Path, array: np.ndarray) -> None:
        with atomic_path(path) as temporary, temporary.open("wb") as file:
            np.save(file, array)

    def entry(self, compute: Callable[[], np.ndarray], *key: str) -> Path:
        """The file of the array that `key` names, computed if it is missing or damaged."""
        path = self.path(*key)
        if not self.holds(path):
            self.store(path, compute())
        return path


class FeatureCache(Cache):
    """A model's features in float16, keyed by the recording's content and the front end's settings."""

    def __init__(self, folder: Path, model: Model) -> None:
        super().__init__(folder)
        self.model = model
        self._settings = model.settings.features.model_dump_json()
        self._extractor = weights_digest(model.extractor.state_dict()) if model.extractor else ""

    def features(self, recording: Path, names: Collection[str]) -> dict[str, Path]:
        """The files of chroma and the named features, which may include `WAVEFORM`.

        A chroma file gives chroma alone.
        """
        digest, wanted = file_digest(recording), {"chroma", *names}
        if is_chroma_path(recording):
            wanted &= {"chroma", _DURATION}
        paths = {
            name: self.path(digest, name, self._settings, self._extractor if name == "deep_chroma" else "")
            for name in sorted(wanted)
        }
        if missing := [name for name, path in paths.items() if not self.holds(path)]:
            loaded = read_recording(recording, self.model.sample_rate)
            with blaming(recording):
                computed = self.model.features(loaded, missing)
            for name in missing:
                if name == _DURATION:
                    self.store(paths[name], np.array([loaded.duration]))
                else:
                    array = loaded.audio if name == WAVEFORM else computed[name].numpy()
                    self.store(paths[name], array.clip(-6e4, 6e4).astype(np.float16))
        return paths

    def tuning(self, waveform: Path) -> Path:
        """The file of a cached waveform's tuning, shape (1,), which a short crop of it could misjudge."""

        def compute() -> np.ndarray:
            samples = torch.from_numpy(np.load(waveform)).float()[None]
            return self.model.tuning_from_excerpts(samples).cpu().numpy()

        return self.entry(compute, TUNING, waveform.stem)

    def load(self, recording: Path, names: Collection[str]) -> tuple[Features, float]:
        """Features in memory, and the recording's length in seconds."""
        arrays = {name: np.load(path) for name, path in self.features(recording, {*names, _DURATION}).items()}
        duration = float(arrays.pop(_DURATION)[0])
        return {name: torch.from_numpy(array).float() for name, array in arrays.items()}, duration
