"""Features computed once, kept under a key that names everything that changes them.

An entry is one file of a recording's arrays, in the order of their names, with a receipt beside it. It is
renamed into place when whole, so any number of processes and machines can fill one folder at once; at worst
two compute the same thing.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from chordnet.data.arrays import Entry, append_array, find_arrays, has_no_holes
from chordnet.errors import ChordnetError, MachineError
from chordnet.features.plugins import is_class_name
from chordnet.features.specs import feature_spec
from chordnet.formats.atomic import atomic_path
from chordnet.formats.receipts import Work, joint_digest, receipt_beside
from chordnet.formats.recording import Recording, is_chroma_path
from chordnet.models.checkpoint import weights_digest
from chordnet.models.torch_scorer import TorchScorer

CACHE_VERSION = 2
WAVEFORM, TUNING, DURATION = "waveform", "tuning", "duration"
_LARGEST_FLOAT16 = 6e4


class FeatureCache:
    """Some of one model's features, in float16, by the digest of the recording."""

    def __init__(self, folder: Path, scorer: TorchScorer, names: Collection[str]) -> None:
        """`names` may include `WAVEFORM`. Chroma and the duration are always kept."""
        self.folder, self.scorer = folder.absolute(), scorer
        self.names = sorted({*names, "chroma", DURATION, *([TUNING] if WAVEFORM in names else [])})
        self._features = [name for name in self.names if name not in (WAVEFORM, TUNING, DURATION)]

    @cached_property
    def _settings(self) -> str:
        features = self.scorer.model.settings.features
        # Keys that version 1 lacked are left out at their defaults, which keeps its entries' names.
        return features.model_dump_json(exclude={"frame_step"} if features.frame_step == 1 else set())

    @cached_property
    def _extractor(self) -> str:
        extractor = self.scorer.model.extractor
        return weights_digest(extractor.state_dict()) if extractor and "deep_chroma" in self.names else ""

    @cached_property
    def _own_features(self) -> list[str]:
        """What a user's features declare. Ours are described by the settings."""
        specs = map(feature_spec, filter(is_class_name, self._features))
        return [f"{each.cache_key} {each.sample_rate} {each.frame_rate} {each.shape}" for each in specs]

    def covers(self, other: "FeatureCache") -> bool:
        """Whether its entries hold all that the other's would."""
        same_extractor = other._extractor in ("", self._extractor)
        return self._settings == other._settings and same_extractor and set(other.names) <= set(self.names)

    def _names_for(self, recording: Path) -> list[str]:
        return ["chroma", DURATION] if is_chroma_path(recording) else self.names

    def _file(self, version: int, suffix: str, *key: str) -> Path:
        name = joint_digest(key)
        return self.folder / f"v{version}/{name[:2]}/{name}{suffix}"

    def _path(self, recording: Path, digest: str) -> Path:
        if is_chroma_path(recording):
            return self._file(CACHE_VERSION, ".npys", digest)
        key = (self._settings, self._extractor, *self.names, *self._own_features)
        return self._file(CACHE_VERSION, ".npys", digest, *key)

    def find(self, recording: Path, digest: str) -> Entry | None:
        """None for an entry that is missing or damaged."""
        names = self._names_for(recording)
        return _intact(self._path(recording, digest), names) or self._find_version_1(digest, names)

    def _find_version_1(self, digest: str, names: Collection[str]) -> Entry | None:
        """It kept each array in a file of its own."""

        def path(name: str) -> Path:
            if name == TUNING:
                return self._file(1, ".npy", TUNING, path(WAVEFORM).stem)
            extractor = self._extractor if name == "deep_chroma" else ""
            return self._file(1, ".npy", digest, name, self._settings, extractor)

        entry: Entry = {}
        for name in names:
            if found := _intact(path(name), [name]):
                entry |= found
            elif name != DURATION:  # it was kept only for songs that were aligned
                return None
        return entry

    def compute(self, recording: Recording) -> dict[str, np.ndarray]:
        """On the model's device."""
        arrays = self.scorer.features(recording, self._features)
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
        path = self._path(recording, digest)
        try:
            with atomic_path(path) as temporary, temporary.open("wb") as file:
                entry = {name: append_array(file, path, arrays[name]) for name in self._names_for(recording)}
            _work(path).finish([path])
        except ChordnetError as error:  # whatever the cause, it is not the song's
            raise MachineError(f"the feature cache cannot be written: {error.cause}", self.folder) from None
        return entry


def _work(path: Path) -> Work:
    return Work(receipt_beside(path), [path.name])


def _intact(path: Path, names: Collection[str]) -> Entry | None:
    if (entry := find_arrays(path, names)) is None:
        return None
    work = _work(path)
    if work.earlier:
        return entry if work.is_done() else None
    if not has_no_holes(path):
        return None
    with suppress(ChordnetError):  # a shared cache may be read-only
        work.finish([path])
    return entry
