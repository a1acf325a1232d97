"""Running a PyTorch model on recordings of any length, on any device, with NumPy arrays in and out."""

import hashlib
from collections.abc import Callable, Collection, Sequence

import numpy as np
import torch
from torch import Tensor

from chordnet.errors import ChordnetError
from chordnet.features.front_end import Features
from chordnet.formats.recording import Recording
from chordnet.inference.chunks import Frames, in_chunks, is_one_chunk
from chordnet.inference.scorer import ALL_SCORES, Decoder, Scorer
from chordnet.models.checkpoint import weights_digest
from chordnet.models.model import Model

_TUNING_EXCERPTS, _TUNING_SECONDS = 20, 15


class TorchScorer(Scorer):
    def __init__(self, model: Model) -> None:
        self.model, self.sample_rate = model, model.sample_rate
        self.decoder = Decoder(model.language, model.settings.decoder)
        self.has_deep_chroma, self.aligner_parameters = model.extractor is not None, model.aligner_parameters
        self.on_accelerator = model.device.type != "cpu"

    @classmethod
    def on_device(cls, model: Model, device: str) -> "TorchScorer":
        try:
            return cls(model.to(torch.empty(0, device=device).device))
        except (RuntimeError, AssertionError, ImportError):
            raise ChordnetError(f"the device {device!r} is not available") from None

    @property
    def fingerprint(self) -> str:  # type: ignore[override]
        parts = (weights_digest(self.model.state_dict()), self.model.settings, self.aligner_parameters)
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    @torch.inference_mode()
    def analyse(self, recording: Recording, wanted: Collection[str]) -> Frames:
        if "triads" not in wanted:
            return self.features(recording, {"deep_chroma"} & set(wanted) if self.has_deep_chroma else ())
        frames, source = self._feature_source(recording, self.model.inputs)

        def piece(first: int, stop: int) -> Frames:
            features = source(first, stop)
            return _arrays({**features, **self.model.fuse(features)}, {"chroma", *wanted})

        return in_chunks(frames, piece)

    @torch.inference_mode()
    def analyse_together(self, recordings: Sequence[Recording], wanted: Collection[str]) -> list[Frames]:
        """Recordings longer than a song go alone."""
        if "triads" not in wanted:
            return super().analyse_together(recordings, wanted)
        sources = [self._feature_source(recording, self.model.inputs) for recording in recordings]
        songs = {k: source(0, frames) for k, (frames, source) in enumerate(sources) if is_one_chunk(frames)}
        scores = dict(zip(songs, self.model.fuse_each(list(songs.values())), strict=True))
        return [
            _arrays({**songs[k], **scores[k]}, {"chroma", *wanted})
            if k in songs
            else self.analyse(each, wanted)
            for k, each in enumerate(recordings)
        ]

    @torch.inference_mode()
    def features(self, recording: Recording, names: Collection[str]) -> Frames:
        """Chroma and the named features. A chroma file gives chroma alone, whatever is asked."""
        frames, source = self._feature_source(recording, names)
        return in_chunks(frames, lambda first, stop: _arrays(source(first, stop), {"chroma", *names}))

    @torch.inference_mode()
    def scores(self, features: Frames) -> Frames:
        """All the scores, for what `features` gave earlier."""

        def piece(first: int, stop: int) -> Frames:
            batch = {name: self._batch_of_one(values[first:stop]) for name, values in features.items()}
            return _arrays(self.model.fuse(batch), ALL_SCORES)

        return in_chunks(len(features["chroma"]), piece)

    @torch.inference_mode()
    def tuning(self, recording: Recording) -> Tensor:
        """Semitones above concert pitch, shape (1,), from excerpts spread over the recording."""
        part = -(-len(recording.audio) // _TUNING_EXCERPTS)
        length = min(part, _TUNING_SECONDS * self.sample_rate)
        excerpts = [
            recording.excerpt(first, first + length) for first in range(0, len(recording.audio), part)
        ]
        return self.model.front_end.tuning_of(self._batch_of_one(np.concatenate(excerpts)))

    def _batch_of_one(self, values: np.ndarray) -> Tensor:
        values = np.require(values, requirements=["WRITEABLE"])
        return torch.from_numpy(values)[None].to(self.model.device, torch.float32)

    def _feature_source(
        self, recording: Recording, names: Collection[str]
    ) -> tuple[int, Callable[[int, int], Features]]:
        """The number of frames, and a function from a first frame and a stop to a batch of one."""
        if recording.chroma is not None:
            chroma = recording.chroma.reshape(-1, 2, 12)
            return len(chroma), lambda first, stop: {"chroma": self._batch_of_one(chroma[first:stop])}
        hop = self.model.settings.features.hop
        frames = 1 + len(recording.audio) // hop
        # One tuning for all chunks, or a recording near a quarter tone could change key between them.
        tuning = None if is_one_chunk(frames) else self.tuning(recording)
        return frames, lambda first, stop: self.model.extract(
            self._batch_of_one(recording.excerpt(first * hop, stop * hop)), names, tuning
        )


def _arrays(batch: dict[str, Tensor], names: Collection[str]) -> Frames:
    return {name: values[0].cpu().numpy() for name, values in batch.items() if name in names}
