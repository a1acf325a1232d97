"""Checks of a config's network on its devices, with three rendered songs. Each returns what it found."""

import copy
import signal
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import lightning
import numpy as np
import torch
from torch import Tensor
from torch.utils.data import default_collate

from chordnet.cluster.hardware import agreed_precision
from chordnet.cluster.ranks import Ranks
from chordnet.cluster.saving import STOP_SIGNALS, Stopped
from chordnet.config.keys import Config
from chordnet.data import Crops, PreparedCorpus
from chordnet.data.inventory import Inventory
from chordnet.data.preparing import Preparation, Round
from chordnet.data.songs import find_songs
from chordnet.data.splits import splits
from chordnet.errors import ChordnetError
from chordnet.formats.recording import read_recording
from chordnet.inference.chunks import Frames
from chordnet.models.checkpoint import load_model, weights_digest
from chordnet.models.model import Model
from chordnet.models.torch_scorer import TorchScorer
from chordnet.synthesis.batch import Recipe, render_corpus
from chordnet.tasks.task import task_of
from chordnet.training import TrainingModule
from chordnet.training.fit import fit
from chordnet.training.run_folder import CHECKPOINT_FILE

_SONGS, _SONG_SECONDS = 3, 12.0
_STEPS, _STOP_AFTER = 7, 2
_TOLERANCE = 0.02  # of the size of an array; GPUs round convolutions to about three digits
_LEAST_COSINE, _MOST_LOST = 0.9, 0.1  # of gradients in mixed precision, against fp32's
_GRADIENT_SECONDS = 4  # of each of two crops
_LOSS_SCALE = 1024.0  # as Lightning scales the loss for float16
_AUTOCAST = {"bf16-mixed": torch.bfloat16, "16-mixed": torch.float16}


def largest_difference(found: Frames, expected: Frames) -> str:
    """Relative to each array's size. One that is too large, or not a number, is an error."""
    errors = {
        name: float(np.linalg.norm(found[name] - values) / (np.linalg.norm(values) + 1e-9))
        for name, values in expected.items()
    }
    for name, error in errors.items():
        if not error <= _TOLERANCE:
            raise ChordnetError(f"{name} differs from the CPU's by {error:.1%}")
    return f"{', '.join(errors)} are within {max(errors.values()):.3%} of the CPU's"


def cosine_of(first: Tensor, second: Tensor) -> float:
    """In float64, since a sum of 40 million products in float32 is off by up to a percent."""
    return float(torch.cosine_similarity(first.cpu().double(), second.cpu().double(), 0))


class _Watch(lightning.Callback):
    """Notes the weights that training starts from and when each step ends, and may send the stop signal."""

    def __init__(self, stop_after: int | None = None) -> None:
        self.stop_after, self.first_step, self.weights = stop_after, 0, ""
        self.times: dict[int, float] = {}

    def on_train_start(self, trainer: lightning.Trainer, module: Any) -> None:
        self.first_step, self.weights = trainer.global_step, weights_digest(module.model.state_dict())

    def on_train_batch_end(self, trainer: lightning.Trainer, *_: Any, **__: Any) -> None:
        self.times.setdefault(trainer.global_step, time.perf_counter())
        if trainer.global_step == self.stop_after and trainer.is_global_zero:
            signal.raise_signal(STOP_SIGNALS[-1])


class Rehearsal:
    """The user's config, with other data and fewer steps, in a scratch `folder` that all ranks see."""

    def __init__(self, config: Config, folder: Path, ranks: Ranks) -> None:
        values = config.model_dump()
        values["output"] = folder / "run"
        values["data"] |= dict.fromkeys(("unlabelled", "weights", "val", "sheets"), ())
        values["data"] |= {"train": folder / "songs", "cache": None, "folds": 0, "val_share": 0.3, "jobs": 1}
        values["trainer"] |= {"steps": _STEPS, "validate_every": _STEPS, "save_every": _STEPS, "loggers": ()}
        values["trainer"] |= {"keep": "last", "patience": None}
        self.config, self.ranks = Config.checked(values), ranks
        self._watch = _Watch()

    @cached_property
    def _corpus(self) -> PreparedCorpus:
        config, ranks, task = self.config, self.ranks, task_of(self.config)
        ranks.first(lambda: render_corpus(Recipe(config.data.train[0], _SONG_SECONDS, clean=True), _SONGS))
        songs = find_songs(task, Inventory(config.output), ranks)
        round = Round(task.initial_model(), config.output, config.output)
        return Preparation(task, songs, splits(config, songs)[0], round, ranks).stored_or_new()

    def features(self) -> str:
        corpus = self._corpus
        songs = len(corpus.training) + len(corpus.validation)
        return f"{', '.join(sorted(corpus.inputs))} of {songs} rendered songs"

    def agreement(self) -> str:
        """The config's features, and the shipped model's scores, on each rank's device against the CPU's."""
        song = min(self.config.data.train[0].glob("*.flac"))
        own, shipped = self._corpus, load_model("default")

        def outputs(device: torch.device) -> Frames:
            def scorer(model: Model) -> TorchScorer:
                return TorchScorer(copy.deepcopy(model).eval().to(device))

            features = scorer(own.model).features(read_recording(song, own.model.sample_rate), own.inputs)
            scores = scorer(shipped).analyse(read_recording(song, shipped.sample_rate), {"triads"})
            return features | {"scores": np.exp(scores["triads"])}

        cpu = torch.device("cpu")
        return self.ranks.each(lambda: largest_difference(outputs(self.ranks.device), outputs(cpu)))[0]

    def gradients(self) -> str:
        """Those in the run's precision must be finite, reach the weights, and point as fp32's do."""
        config, device = self.config, self.ranks.device
        precision = agreed_precision(config.trainer, self.ranks)
        data = config.data.model_copy(
            update={"crop_seconds": min(config.data.crop_seconds, _GRADIENT_SECONDS)}
        )
        task = task_of(config.model_copy(update={"data": data}))
        # Validation songs have their features cached, even where training computes them from waveforms.
        crops = Crops(replace(self._corpus, task=task, training=self._corpus.validation))

        def gradient(dtype: torch.dtype | None) -> Tensor:
            torch.manual_seed(config.seed)  # the same dropout both times
            module = TrainingModule(self._corpus).to(device)
            batch = {name: each.to(device) for name, each in default_collate([crops[0], crops[1]]).items()}
            with torch.autocast(device.type, dtype or torch.bfloat16, enabled=dtype is not None):
                loss = torch.stack(list(module.losses(batch).values())).sum()
            (loss * (_LOSS_SCALE if dtype is torch.float16 else 1)).backward()
            return torch.cat([each.grad.flatten() for each in module.parameters() if each.grad is not None])

        def compare() -> str:
            exact = gradient(None)
            used = gradient(_AUTOCAST[precision]) if precision in _AUTOCAST else exact
            if not (used.isfinite().all() and used.any()):
                raise ChordnetError(f"in {precision} they are all zero or not finite")
            if used is exact:
                return f"finite in {precision}"
            cosine = cosine_of(used, exact)
            lost = float(((used == 0) & (exact != 0)).float().mean())
            found = (
                f"in {precision} they have a cosine of {cosine:.3f} with fp32's, and {lost:.1%} fell to zero"
            )
            if cosine < _LEAST_COSINE or lost > _MOST_LOST:
                finer = (
                    "16-mixed or 32-true" if precision == "bf16-mixed" and device.type != "cpu" else "32-true"
                )
                raise ChordnetError(f"{found}; set trainer.precision {finer}")
            return found

        return self.ranks.each(compare)[0]

    def resuming(self) -> str:
        folder, last = self.config.output, self.config.output / CHECKPOINT_FILE
        with suppress(Stopped):
            fit(self._corpus, folder, self.ranks, [_Watch(_STOP_AFTER)])
        saved = self.ranks.first(lambda: weights_digest(self._corpus.task.open_trained(last).state_dict()))
        fit(self._corpus, folder, self.ranks, [self._watch])
        if set(self.ranks.gather((self._watch.first_step, self._watch.weights))) != {(_STOP_AFTER, saved)}:
            raise ChordnetError("the run did not go on from the step and the weights that it saved")
        return f"saved on {STOP_SIGNALS[-1].name} after step {_STOP_AFTER}, resumed, and validated"

    def pace(self) -> str:
        """Of the steps that `resuming` took, less the first, which warms up."""
        times, device = self._watch.times, self.ranks.device
        rate = (_STEPS - _STOP_AFTER - 1) / (times[_STEPS] - times[_STOP_AFTER + 1])
        peak = max(self.ranks.gather(_peak_bytes(device)))
        memory = f"; peak memory {peak / 1e9:.1f} GB on {device.type}" if peak else ""
        return f"{rate:.3g} steps a second with {self.config.trainer.batch_size} crops a step{memory}"


def _peak_bytes(device: torch.device) -> int:
    if device.type == "cuda":
        return torch.cuda.max_memory_reserved(device)
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
