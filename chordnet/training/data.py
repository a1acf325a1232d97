"""Examples for training and validation, read from the cache as they are needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from torch.utils.data import Dataset

from chordnet.corpus.cache import open_array
from chordnet.training.augment import add_noise, blend, transpose
from chordnet.training.config import AugmentConfig

Arrays = dict[str, np.ndarray]
"""Features by name, shape (frames, rows, bins), and the `targets`."""


@dataclass(frozen=True)
class Example:
    """A prepared track. `folder` numbers the folder it came from, and `files` are its cached `Arrays`."""

    name: str
    folder: int
    frames: int
    files: dict[str, Path]


class Crops(Dataset[Arrays]):
    """Crop `k` depends only on the seed and `k`: not on the ranks or workers, nor on a run being resumed."""

    def __init__(
        self,
        examples: Sequence[Example],
        frames: int,
        seed: int,
        augment: AugmentConfig,
        folder_weights: Sequence[float] = (),
    ) -> None:
        self.examples, self.frames, self.seed, self.augment = examples, frames, seed, augment
        chances = np.array([example.frames for example in examples], float)
        if folder_weights:
            folders = np.array([example.folder for example in examples])
            chances *= np.array(folder_weights)[folders] / np.bincount(folders, chances)[folders]
        self._thresholds = chances.cumsum() / chances.sum()

    def _crop(self, random: np.random.Generator) -> Arrays:
        example = self.examples[int(np.searchsorted(self._thresholds[:-1], random.random()))]
        offsets = (
            np.arange(self.frames) * 2 ** random.uniform(-self.augment.stretch, self.augment.stretch)
        ).round()
        # Starts beyond either end are pulled in, or beginnings and endings would seldom be seen.
        room, overhang = max(0, example.frames - 1 - int(offsets[-1])), self.frames // 4
        first = int(np.clip(random.integers(-overhang, room + overhang + 1), 0, room))
        # A track shorter than a crop is looped.
        positions = (first + offsets.astype(int)) % example.frames
        return {name: _widened(open_array(path)[positions]) for name, path in example.files.items()}

    def __getitem__(self, index: int) -> Arrays:
        random = np.random.default_rng([self.seed, index])
        arrays = self._crop(random)
        if self.augment.blend:
            arrays = blend(arrays, self._crop(random), self.augment.blend, random)
        if self.augment.noise:
            arrays = add_noise(arrays, self.augment.noise, random)
        if self.augment.transpose:
            arrays = transpose(arrays, int(random.integers(-5, 7)), spectrum_too=True)
        if self.augment.pitch_shift:
            arrays = transpose(arrays, int(random.integers(12)), spectrum_too=False)
        return arrays


class WholeTracks(Dataset[Arrays]):
    def __init__(self, examples: Sequence[Example]) -> None:
        self.examples = examples

    def __len__(self) -> int:
        return len(self.examples)

    def __getitem__(self, index: int) -> Arrays:
        return {name: _widened(open_array(path)) for name, path in self.examples[index].files.items()}


def _widened(array: np.ndarray) -> np.ndarray:
    return np.array(array, np.float32 if array.dtype == np.float16 else array.dtype)
