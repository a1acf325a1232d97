"""Checkpoints that are always whole, and stopping on a signal without losing a step."""

import signal
import threading
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.plugins.io import TorchCheckpointIO

from chordnet.errors import ChordnetError
from chordnet.formats.atomic import atomic_path
from chordnet.models.checkpoint import load_model, read_training_checkpoint

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGUSR1") if hasattr(signal, name)]


class Stopped(SystemExit):
    """A signal ended the run after a save. The status is the one that a shell gives for that signal."""

    def __init__(self, number: int, step: int) -> None:
        super().__init__(128 + number)
        self.summary = f"stopped by {signal.Signals(number).name} after step {step}"


class WholeCheckpoints(TorchCheckpointIO):
    """Renames a checkpoint into place when it is whole, and reads one without running code from it."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        # Through a file object a full disk is an OSError, not an error of torch's own.
        with atomic_path(Path(path)) as temporary, temporary.open("wb") as file:
            try:
                torch.save(checkpoint, file)
            except RuntimeError as error:
                raise error.__context__ if isinstance(error.__context__, OSError) else error from None

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        load_model(Path(path))  # checks the format's version and the weights' checksum
        return read_training_checkpoint(Path(path))


class Saver(lightning.Callback):
    """Saves only between optimiser steps, the one place from which a run continues exactly.

    Lightning's `ModelCheckpoint` can save amid accumulated gradients after a resume, and not on a signal.
    """

    def __init__(self, path: Path, every: int) -> None:
        self.path, self.every, self._step, self._signal = path, every, 0, 0

    def on_train_start(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        self._step = trainer.global_step
        if threading.current_thread() is threading.main_thread():
            for number in _STOP_SIGNALS:  # Lightning puts the old handlers back afterwards
                signal.signal(number, self._note)

    def _note(self, number: int, _: object) -> None:
        self._signal = number

    def on_train_batch_end(
        self,
        trainer: lightning.Trainer,
        module: lightning.LightningModule,
        outputs: Any,
        batch: Any,
        index: int,
    ) -> None:
        if trainer.global_step == self._step:
            return
        self._step = trainer.global_step
        # A signal may reach one rank only, or reach the ranks in different steps.
        stop = int(trainer.strategy.reduce(torch.tensor(self._signal, device=module.device), reduce_op="max"))
        if stop or self._step % self.every == 0 or self._step == trainer.max_steps:
            if not all(weight.isfinite().all() for weight in module.parameters()):
                raise ChordnetError(f"training diverged by step {self._step}; lower optimiser.learning_rate")
            trainer.save_checkpoint(self.path, weights_only=False)
        if stop:
            raise Stopped(stop, self._step)


def ignore_requeue_signal(worker: int) -> None:
    """For loader processes, which must outlive a SIGUSR1 sent to the whole job until the run has saved."""
    if hasattr(signal, "SIGUSR1"):
        signal.signal(signal.SIGUSR1, signal.SIG_IGN)
