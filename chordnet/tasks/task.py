"""The interface between what is learned and the code that prepares and fits."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
import torch
from torch import Tensor

from chordnet.config.keys import Config
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.features.front_end import Features
from chordnet.features.plugins import import_class, is_class_name
from chordnet.models.checkpoint import load_model
from chordnet.models.model import Model, ModelSettings
from chordnet.models.network import Network

_TASKS = {
    "chords": "chordnet.tasks.chords:ChordTask",
    "deep_chroma": "chordnet.tasks.notes:DeepChromaTask",
    "beats": "chordnet.beat_training.task:BeatTask",
}


class Task(ABC):
    """The config key `task` names a subclass, as `my.module:MyTask`. It must define the first three methods.

    Attributes:
        config: The run's config.
        monitor: The validation figure by which `trainer.keep` and `trainer.patience` judge.
        higher_is_better: Whether that figure should rise.
        label_kind: What a song lacks if `label_files` finds nothing, for messages.
    """

    monitor = "loss"
    higher_is_better = False
    label_kind = "labels"

    def __init__(self, config: Config) -> None:
        self.config = config

    @abstractmethod
    def label_files(self, track: Track) -> Sequence[Path]:
        """The files from which a track's targets come. A track with none is not used."""

    @abstractmethod
    def targets(self, track: Track, frames: int) -> np.ndarray:
        """Shape (frames, ...), at 2048 / 44100 s a frame. A `ChordnetError` leaves the track out."""

    @abstractmethod
    def losses(self, outputs: dict[str, Tensor], targets: Tensor) -> dict[str, Tensor]:
        """Scalars by name, for one network's `outputs` on a batch. They are logged and summed."""

    def stretched(self, targets: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The targets of a crop that takes these `rows`. `augment.stretch` repeats or skips some."""
        return targets[rows]

    def transposed(self, targets: Any, semitones: int) -> Any:
        """A crop's targets for music that is `semitones` higher. With `data.waveforms` they are a tensor."""
        return targets

    def varied(self, arrays: dict[str, Any], random: np.random.Generator) -> dict[str, Any]:
        """Augmentation of the task's own, applied last to a crop's features and `targets`."""
        return arrays

    def initial_model(self) -> Model:
        """The model that `init` names, or else a new one."""
        torch.manual_seed(self.config.seed)
        return self.open_model(self.config.init) if self.config.init else self.new_model()

    def open_model(self, name: str | Path) -> Model:
        """A model that the config names."""
        return load_model(name, trust_code=self.config.trust_code)

    def open_trained(self, path: Path) -> Model:
        """A model that this run wrote. A config that names a network's class has trusted code already."""
        return load_model(path, trust_code=self.config.trust_code or is_class_name(self.config.network.kind))

    def new_model(self) -> Model:
        config = self.config
        settings = {"features": config.features, "networks": (config.network,), "decoder": config.decoder}
        if "deep_chroma" not in config.network.inputs:
            return Model(ModelSettings.checked(settings))
        source = self.open_model(config.extractor_from)
        if source.extractor is None:
            raise ChordnetError("has no deep chroma extractor", config.extractor_from)
        # The HCQT, which it reads, is the same at either frame step.
        needed = source.settings.features
        if needed.model_copy(update={"frame_step": config.features.frame_step}) != config.features:
            raise ChordnetError(f"its extractor needs other features: {needed}", config.extractor_from)
        model = Model(ModelSettings.checked({**settings, "extractor": source.settings.extractor}))
        model.extractor = source.extractor
        if vmf := source.aligner_parameters.get("vmf"):  # they were fitted to that extractor
            model.aligner_parameters = {"vmf": vmf}
        return model

    def networks(self, model: Model) -> dict[Network, frozenset[str]]:
        """The parts of `model` that can learn this task, each with the features that it reads."""
        if not model.networks:
            raise ChordnetError("has no network but a deep chroma extractor", self.config.init)
        pairs = zip(model.networks, model.settings.networks, strict=True)
        return {cast(Network, network): frozenset(settings.inputs) for network, settings in pairs}

    def outputs(self, network: Network, features: Features) -> dict[str, Tensor]:
        return network(features)

    def validate(
        self, model: Model, features: Features, targets: Tensor, track: Track
    ) -> dict[str, tuple[Any, float]]:
        """Figures for one whole song, as (value, weight) by name. The songs' weighted means are reported.

        `features` and `targets` are a batch of one, and `features["duration"]` is the song's, in seconds.
        A value that is an array is not reported, and its weighted sum goes to `pictures`.
        """
        networks = [each for each, inputs in self.networks(model).items() if inputs <= features.keys()]
        losses = [sum(self.losses(self.outputs(each, features), targets).values()) for each in networks]
        return {"loss": (float(sum(losses)) / len(losses), targets.shape[1])}

    def pictures(
        self, model: Model, features: Features, targets: Tensor, sums: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Matplotlib figures by name, for TensorBoard. The arguments are the first validation song's."""
        return {}


def task_of(config: Config) -> Task:
    name = _TASKS.get(config.task, config.task)
    if not is_class_name(name):
        raise ChordnetError(f"unknown task {name!r}; use {', '.join(_TASKS)} or module:Class")
    task = import_class(name, Task)
    if missing := sorted(task.__abstractmethods__):  # type: ignore[attr-defined]
        raise ChordnetError(f"the task {name} must define {', '.join(missing)}")
    return task(config)
