"""Checkpoints that are always whole, and stopping on a signal without losing a step."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.plugins.io import TorchCheckpointIO
from torch import distributed

from chordnet.errors import ChordnetError
from chordnet.formats.atomic import atomic_path
from chordnet.models.checkpoint import load_model, read_training_checkpoint
from chordnet.training.ranks import Ranks

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGUSR1") if hasattr(signal, name)]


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
    A signal is acted on after the present step, or after the present song of a validation.
    """

    def __init__(self, path: Path, every: int, ranks: Ranks) -> None:
        self.path, self.every, self.ranks = path, every, ranks
        self._step = self._saved_step = self._signal = 0

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Outside this, a signal ends the process at once, which loses nothing."""
        before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
        self._listen()
        try:
            yield
        finally:
            if threading.current_thread() is threading.main_thread():
                for number, handler in before.items():
                    signal.signal(number, handler)

    def _listen(self) -> None:
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                signal.signal(number, self._note)

    def _note(self, number: int, _: object) -> None:
        self._signal = number

    def on_train_start(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        self._step = self._saved_step = trainer.global_step
        self.on_validation_start(trainer, module)

    def on_validation_start(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        # Lightning has put in its own handler for SIGTERM, which would stop without saving.
        self._listen()
        trainer._signal_connector.received_sigterm = False

    def on_train_batch_end(self, trainer: lightning.Trainer, *_: Any, **__: Any) -> None:
        if trainer.global_step != self._step:
            self._step = trainer.global_step
            if self._step % self.every == 0 or self._step == trainer.max_steps:
                self._save(trainer)
            self.stop_if_asked(trainer)

    def on_validation_batch_end(self, trainer: lightning.Trainer, *_: Any, **__: Any) -> None:
        self.stop_if_asked(trainer)

    def stop_if_asked(self, trainer: lightning.Trainer) -> None:
        # A signal may reach one rank only, or reach the ranks in different steps.
        asked = torch.tensor(self._signal)
        if self.ranks.count > 1:
            distributed.all_reduce(asked, distributed.ReduceOp.MAX, self.ranks.group)
        if asked:
            self._save(trainer)
            raise Stopped(int(asked), self._step)

    def _save(self, trainer: lightning.Trainer) -> None:
        if self._saved_step == self._step:
            return
        if not all(weight.isfinite().all() for weight in trainer.lightning_module.parameters()):
            raise ChordnetError(f"training diverged by step {self._step}; lower optimiser.learning_rate")
        # Not `save_checkpoint`, whose barrier would leave the other ranks waiting if rank 0's disk is full.
        checkpoint = trainer._checkpoint_connector.dump_checkpoint(weights_only=False)
        self.ranks.first(lambda: WholeCheckpoints().save_checkpoint(checkpoint, self.path))
        self._saved_step = self._step


def ignore_stop_signals(worker: int) -> None:
    """For loader processes, which must outlive a signal sent to the whole job until the run has saved.

    They still end when the run tells them to, or when it is gone.
    """
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
