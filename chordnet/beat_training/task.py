"""`task: beats`: learn from the `.beats` file beside each recording."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mir_eval.beat
import numpy as np
from torch import Tensor

from chordnet.beat_training.augment import retimed, varied_chroma, varied_spectrum
from chordnet.beat_training.features import SPECTRUM
from chordnet.beat_training.targets import beat_losses, beat_targets
from chordnet.corpus.tracks import Track
from chordnet.decoding.beats import find_beats
from chordnet.features.front_end import Features
from chordnet.models.model import Model
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.files import read_beats
from chordnet.tasks import Task


class BeatTask(Task):
    label_kind = "beats"

    def label_files(self, track: Track) -> Sequence[Path]:
        path = track.recording.with_suffix(".beats")
        return [path] if path.is_file() else []

    def targets(self, track: Track, frames: int) -> np.ndarray:
        return beat_targets(_labelled_beats(track), frames).astype(np.float16)

    def losses(self, outputs: dict[str, Tensor], targets: Tensor) -> dict[str, Tensor]:
        return beat_losses(outputs["beats"], targets)

    def varied(self, arrays: dict[str, Any], random: np.random.Generator) -> dict[str, Any]:
        arrays = retimed(arrays, random)
        arrays["chroma"] = varied_chroma(arrays["chroma"], random)
        if SPECTRUM in arrays:
            arrays[SPECTRUM] = varied_spectrum(arrays[SPECTRUM], random)
        return arrays

    def validate(
        self, model: Model, features: Features, targets: Tensor, track: Track
    ) -> dict[str, tuple[Any, float]]:
        outputs = model.networks[0](features)
        true, found = _labelled_beats(track), find_beats({"beats": outputs["beats"][0].cpu().numpy()})
        beats, downbeats = f_measures(true, found)
        return {
            "loss": (float(sum(self.losses(outputs, targets).values())), targets.shape[1]),
            "beat_f": (beats, 1),
            "downbeat_f": (downbeats, 1),
        }


def f_measures(true: Beats, found: Beats) -> tuple[float, float]:
    """Of the beats and of the downbeats, in percent, with a tolerance of 70 ms."""

    def measure(reference: tuple[float, ...], estimate: tuple[float, ...]) -> float:
        if not (reference and estimate):
            return 100.0 * (reference == estimate)
        return 100 * float(mir_eval.beat.f_measure(np.array(reference), np.array(estimate)))

    return measure(true.times, found.times), measure(true.downbeats, found.downbeats)


def _labelled_beats(track: Track) -> Beats:
    """An empty file says that the recording has no steady beat."""
    path = track.recording.with_suffix(".beats")
    return read_beats(path) if path.stat().st_size else Beats()
