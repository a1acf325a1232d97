"""Examples for training and validation, read from the cache as they are needed."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from torch.utils.data import Dataset, default_collate

from chordnet.errors import ChordnetError
from chordnet.training.augment import blend, blend_share, vary
from chordnet.training.cache import TUNING, WAVEFORM, Stored
from chordnet.training.config import AugmentConfig
from chordnet.training.examples import TARGETS, Example

Arrays = dict[str, np.ndarray]
"""Features by name, shape (frames, rows, bins), and the `targets`."""


class Crops(Dataset[Arrays]):
    """Crop `k` depends only on the seed and `k`: not on the ranks or workers, nor on a run being resumed."""

    def __init__(
        self,
        examples: Sequence[Example],
        frames: int,
        seed: int,
        augment: AugmentConfig,
        source_weights: Sequence[float] = (),
    ) -> None:
        self.examples, self.frames, self.seed, self.augment = examples, frames, seed, augment
        chances = np.array([example.frames for example in examples], float)
        if source_weights:
            sources = np.array([example.source for example in examples])
            chances *= np.array(source_weights)[sources] / np.bincount(sources, chances)[sources]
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
        return {name: _rows(stored, first + offsets) for name, stored in example.arrays.items()}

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
        stored, start, whole = example.arrays[WAVEFORM], first * self.hop, example.frames * self.hop
        if start + self._length <= stored.shape[0]:
            return stored.read(start, start + self._length)
        return np.pad(stored.read(), (0, whole - stored.shape[0]))[(start + np.arange(self._length)) % whole]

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
            TUNING: example.arrays[TUNING].read(),
            TARGETS: _rows(example.arrays[TARGETS], first + offsets),
            "offsets": offsets,
            "index": np.array(index),
        }


class Batches(Dataset[Arrays]):
    """Hands on an error in place of its batch. Raised in a loader process, it would come with a traceback."""

    def __init__(self, crops: Dataset[Arrays]) -> None:
        self.crops = crops

    def __getitems__(self, indices: Sequence[int]) -> list[Arrays] | ChordnetError:
        try:
            return [self.crops[index] for index in indices]
        except ChordnetError as error:
            return error


def collate(crops: list[Arrays] | ChordnetError) -> Any:
    return crops if isinstance(crops, ChordnetError) else default_collate(crops)


class WholeTracks(Dataset[Arrays]):
    """One rank's share. Ranks must take equally many turns, so a short share ends with an empty item."""

    def __init__(self, examples: Sequence[Example], rank: int, ranks: int) -> None:
        self.examples, self.turns = examples[rank::ranks], math.ceil(len(examples) / ranks)

    def __len__(self) -> int:
        return self.turns

    def __getitem__(self, index: int) -> Arrays:
        arrays = self.examples[index].arrays if index < len(self.examples) else {}
        return {name: stored.read() for name, stored in arrays.items()}


def _rows(stored: Stored, positions: np.ndarray) -> np.ndarray:
    """At rising `positions`. A track shorter than a crop is looped."""
    if positions[-1] >= stored.shape[0]:
        return stored.read()[positions % stored.shape[0]]
    return stored.read(int(positions[0]), int(positions[-1]) + 1)[positions - positions[0]]
