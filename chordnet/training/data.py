"""Examples for training and validation, read from the cache as they are needed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch.utils.data import Dataset

from chordnet.corpus.cache import TUNING, WAVEFORM, open_array
from chordnet.training.augment import blend, blend_share, vary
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

    def place(self, random: np.random.Generator) -> tuple[Example, int, np.ndarray]:
        """A track, a first frame in it, and each frame's offset from that one."""
        example = self.examples[int(np.searchsorted(self._thresholds[:-1], random.random()))]
        offsets = (
            np.arange(self.frames) * 2 ** random.uniform(-self.augment.stretch, self.augment.stretch)
        ).round()
        # Starts beyond either end are pulled in, or beginnings and endings would seldom be seen.
        room, overhang = max(0, example.frames - 1 - int(offsets[-1])), self.frames // 4
        first = int(np.clip(random.integers(-overhang, room + overhang + 1), 0, room))
        return example, first, offsets.astype(int)

    def _crop(self, random: np.random.Generator) -> Arrays:
        example, first, offsets = self.place(random)
        positions = (first + offsets) % example.frames  # a track shorter than a crop is looped
        return {name: _widened(open_array(path)[positions]) for name, path in example.files.items()}

    def __getitem__(self, index: int) -> Arrays:
        random = np.random.default_rng([self.seed, index])
        arrays = self._crop(random)
        if self.augment.blend:
            arrays = blend(arrays, self._crop(random), self.augment.blend, random)
        return vary(arrays, self.augment, random)


class WaveformCrops(Dataset[Arrays]):
    """The samples under each of `crops`, with the `offsets` of its frames and the whole track's tuning."""

    def __init__(self, crops: Crops, hop: int) -> None:
        self.crops, self.hop = crops, hop
        self._length = hop * math.ceil(crops.frames * 2**crops.augment.stretch)

    def _samples(self, example: Example, first: int) -> np.ndarray:
        samples = open_array(example.files[WAVEFORM])
        positions = (first * self.hop + np.arange(self._length)) % (example.frames * self.hop)
        return _widened(samples.take(positions, mode="clip")) * (positions < len(samples))

    def __getitem__(self, index: int) -> Arrays:
        random = np.random.default_rng([self.crops.seed, index])
        example, first, offsets = self.crops.place(random)
        samples = self._samples(example, first)
        if self.crops.augment.blend:
            other = self._samples(*self.crops.place(random)[:2])
            share = blend_share(self.crops.augment.blend, random)
            samples = (1 - share) * samples + share * other * (samples.std() / (other.std() + 1e-4))
        return {
            WAVEFORM: samples,
            TUNING: np.load(example.files[TUNING]),
            "targets": np.array(open_array(example.files["targets"])[(first + offsets) % example.frames]),
            "offsets": offsets,
            "index": np.array(index),
        }


class WholeTracks(Dataset[Arrays]):
    """One rank's share. Ranks must take equally many turns, so a short share ends with an empty item."""

    def __init__(self, examples: Sequence[Example], rank: int, ranks: int) -> None:
        self.examples, self.turns = examples[rank::ranks], math.ceil(len(examples) / ranks)

    def __len__(self) -> int:
        return self.turns

    def __getitem__(self, index: int) -> Arrays:
        files = self.examples[index].files if index < len(self.examples) else {}
        return {name: _widened(open_array(path)) for name, path in files.items()}


def _widened(array: np.ndarray) -> np.ndarray:
    """A copy in memory. PyTorch converts float16 ten times as fast as NumPy."""
    array = np.require(array, requirements=["WRITEABLE", "ENSUREARRAY"])
    return torch.from_numpy(array).float().numpy() if array.dtype == np.float16 else array
