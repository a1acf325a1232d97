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

from chordnet.cluster.ranks import Ranks
from chordnet.config.keys import TrainerConfig
from chordnet.errors import ChordnetError
from chordnet.formats.atomic import atomic_path
from chordnet.models.checkpoint import read_training_checkpoint

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, name)]


class Stopped(SystemExit):
    """A signal ended the run after a save. The status is the one that a shell gives for that signal."""

    def __init__(self, number: int, step: int) -> None:
        super().__init__(128 + number)
        self.number = number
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
        return read_training_checkpoint(Path(path))


class Saver(lightning.Callback):
    """Saves only between optimiser steps, the one place from which a run continues exactly.

    Lightning's `ModelCheckpoint` can save amid accumulated gradients after a resume, and not on a signal.
    A signal is acted on after the present step, or after the present song of a validation.
    """

    def __init__(self, path: Path, settings: TrainerConfig, ranks: Ranks, saved_step: int) -> None:
        self.path, self.ranks = path, ranks
        # It saves before each validation too. Resumed from within one, Lightning would score too few songs.
        self._intervals = (settings.save_every, settings.validate_every, settings.steps)
        self._step = self._saved_step = saved_step
        self._signal = 0

    @contextmanager
    def listening(self, trainer: lightning.Trainer) -> Iterator[None]:
        """Outside this, a signal ends the process at once, which loses nothing."""
        # Lightning's handler for SIGTERM would stop without saving, and can leave the ranks out of step.
        trainer._signal_connector.register_signal_handlers = lambda: None  # type: ignore[method-assign]
        numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
        if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:  # as a shell leaves it for a background job
            numbers = [number for number in numbers if number != signal.SIGINT]
        before = {number: signal.signal(number, self._note) for number in numbers}
        try:
            yield
            self._stop_if_asked(trainer)
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
        if self._signal:  # it came after the ranks last compared their signals
            signal.raise_signal(self._signal)

    def _note(self, number: int, _: object) -> None:
        if number == self._signal == signal.SIGINT:  # a second Ctrl-C does not wait for the step
            raise Stopped(number, self._saved_step)
        self._signal = self._signal or number

    def on_train_batch_end(self, trainer: lightning.Trainer, *_: Any, **__: Any) -> None:
        if trainer.global_step != self._step:
            self._step = trainer.global_step
            if any(self._step % interval == 0 for interval in self._intervals):
                self._save(trainer)
            self._stop_if_asked(trainer)

    def on_validation_batch_end(self, trainer: lightning.Trainer, *_: Any, **__: Any) -> None:
        self._stop_if_asked(trainer)

    def _stop_if_asked(self, trainer: lightning.Trainer) -> None:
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
        # Not `save_checkpoint`, whose barrier would leave the other ranks waiting if rank 0's disk is full.
        checkpoint = trainer._checkpoint_connector.dump_checkpoint(weights_only=False)

        def write() -> None:
            if not all(values.isfinite().all() for values in checkpoint["state_dict"].values()):
                raise ChordnetError(f"training diverged by step {self._step}; lower optimiser.learning_rate")
            WholeCheckpoints().save_checkpoint(checkpoint, self.path)

        self.ranks.first(write)
        self._saved_step = self._step


def ignore_stop_signals(_worker: int) -> None:
    """For loader processes, which must outlive a signal sent to the whole job until the run has saved.

    They still end when the run tells them to, or when it is gone.
    """
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
