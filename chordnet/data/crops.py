"""Examples for training and validation, read from the cache as they are needed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from torch.utils.data import Dataset

from chordnet.data.arrays import Stored
from chordnet.data.augment import TARGETS, blend, vary
from chordnet.data.cache import DURATION, TUNING, WAVEFORM
from chordnet.data.prepared import PreparedCorpus, PreparedTrack, duration_of
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS

Arrays = dict[str, Any]


class Crops(Dataset[Arrays]):
    """Augmented excerpts of a corpus's training tracks, as a PyTorch data set.

    Crop `k` depends only on the seed and `k`: not on the ranks or workers, nor on a run being resumed. Its
    length is `trainer.steps` batches, but any `k` may be asked for. A crop is a dictionary:

    - each feature by its name, shape (frames, rows, bins), and `targets`, shape (frames, ...);
    - `track`, its track's index in `corpus.training`, and `frames`, the frames that it took from that track;
    - `semitones`, by which augmentation transposed it.
    """

    def __init__(self, corpus: PreparedCorpus) -> None:
        self.tracks, self.task, self.config = corpus.training, corpus.task, corpus.config
        self.names = sorted({"chroma", *corpus.inputs})
        self.frames = round(self.config.data.crop_seconds / CHROMA_FRAME_SECONDS)
        chances = np.array([track.frames for track in self.tracks], float)
        if weights := self.config.source_weights:
            sources = np.array([track.source for track in self.tracks])
            chances *= np.array(weights)[sources] / np.bincount(sources, chances)[sources]
        self._thresholds = chances.cumsum() / chances.sum()

    def __len__(self) -> int:
        return self.config.trainer.steps * self.config.trainer.batch_size

    def __getitem__(self, index: int) -> Arrays:
        random = np.random.default_rng([self.config.seed, index])
        number, rows = self.place(random)
        arrays = self._features(number, rows) | {TARGETS: self.targets(number, rows)}
        if most := self.config.augment.blend:
            arrays = blend(arrays, self._features(*self.place(random)), most, random)
        arrays, semitones = vary(arrays, self.task, random)
        frames = rows % self.tracks[number].frames
        return arrays | {"track": number, "frames": frames, "semitones": semitones}

    def __iter__(self) -> Any:
        return map(self.__getitem__, range(len(self)))

    def place(self, random: np.random.Generator) -> tuple[int, np.ndarray]:
        """A track's index, and rising frames in it. They run past the end of a track that is too short."""
        number, stretch = (
            int(np.searchsorted(self._thresholds[:-1], random.random())),
            self.config.augment.stretch,
        )
        offsets = (np.arange(self.frames) * 2 ** random.uniform(-stretch, stretch)).round().astype(int)
        # Starts beyond either end are pulled in, or beginnings and endings would seldom be seen.
        room, overhang = max(0, self.tracks[number].frames - 1 - offsets[-1]), self.frames // 4
        return number, offsets + np.clip(random.integers(-overhang, room + overhang + 1), 0, room)

    def targets(self, number: int, rows: np.ndarray) -> np.ndarray:
        return self.task.stretched(_span(self.tracks[number].targets, rows), rows - rows[0])

    def _features(self, number: int, rows: np.ndarray) -> Arrays:
        return {name: _span(self.tracks[number].features[name], rows)[rows - rows[0]] for name in self.names}


def _span(stored: Stored, rows: np.ndarray) -> np.ndarray:
    """All from the first of `rows` to the last. A track shorter than a crop is looped."""
    first, stop = int(rows[0]), int(rows[-1]) + 1
    if stop > stored.shape[0]:
        return stored.read()[np.arange(first, stop) % stored.shape[0]]
    return stored.read(first, stop)


class WholeTracks(Dataset[Arrays]):
    """Each track's features, `duration`, `targets` and index as `track`. An index past the end is empty."""

    def __init__(self, tracks: Sequence[PreparedTrack]) -> None:
        self.tracks = tracks

    def __len__(self) -> int:
        return len(self.tracks)

    def __getitem__(self, index: int) -> Arrays:
        if index >= len(self.tracks):
            return {}
        track = self.tracks[index]
        features = {name: track.features[name].read() for name in track.features.keys() - {WAVEFORM, TUNING}}
        return features | {
            DURATION: duration_of(track.features),
            TARGETS: track.targets.read(),
            "track": index,
        }
