"""Training the deep chroma extractor on the notes of MIDI files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from torch import Tensor
from torch.nn import functional

from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.features.front_end import Features
from chordnet.features.specs import feature_spec
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.models.model import Model, ModelSettings
from chordnet.models.network import Network
from chordnet.synthesis.notes import read_notes
from chordnet.tasks.task import Task

_OCTAVES = 11  # enough for MIDI's 128 pitches


class DeepChromaTask(Task):
    label_kind = "MIDI file"

    def label_files(self, track: Track) -> Sequence[Path]:
        return [track.notes] if track.notes else []

    def targets(self, track: Track, frames: int) -> np.ndarray:
        """The pitch classes of the lowest note, the middle ones and the highest: int8, (frames, 3, 12)."""
        assert track.notes is not None
        roll = np.zeros((frames, 12 * _OCTAVES), bool)
        for note in read_notes(track.notes):
            first, stop = np.ceil(np.array([note.start, note.end]) / CHROMA_FRAME_SECONDS).astype(int)
            roll[first:stop, note.pitch] = True
        lowest = roll & (roll.cumsum(1) == 1)
        highest = roll & (roll[:, ::-1].cumsum(1)[:, ::-1] == 1)
        voices = np.stack([lowest, roll & ~lowest & ~highest, highest], 1)
        return np.asarray(voices.reshape(frames, 3, _OCTAVES, 12).any(2), np.int8)

    def losses(self, outputs: dict[str, Tensor], targets: Tensor) -> dict[str, Tensor]:
        """Summed over the 12 pitch classes, and averaged over voices and frames."""
        return {"notes": 12 * functional.binary_cross_entropy_with_logits(outputs["notes"], targets.float())}

    def transposed(self, targets: Any, semitones: int) -> Any:
        return feature_spec("deep_chroma").transposed(targets, semitones)

    def new_model(self) -> Model:
        return Model(ModelSettings(features=self.config.features, extractor=self.config.extractor))

    def networks(self, model: Model) -> dict[Network, frozenset[str]]:
        if model.extractor is None:
            raise ChordnetError("has no deep chroma extractor", self.config.init)
        return {model.extractor: frozenset({"hcqt"})}

    def outputs(self, network: Network, features: Features) -> dict[str, Tensor]:
        return {"notes": network(features["hcqt"])}
