"""Telling how training is going: a bar on a terminal, and a line a minute for logs."""

import logging
import time
from typing import Any

import lightning
from tqdm import tqdm

from chordnet.cluster.logs import Pace

logger = logging.getLogger(__name__)

_LOSS_SECONDS = 1.0  # between the bar's readings of the loss, each of which makes a GPU finish its queue


class Progress(lightning.Callback):
    """Counts optimiser steps on standard error, where Lightning's bar counts batches on standard output."""

    def on_train_start(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        first, total = trainer.global_step, trainer.max_steps
        if first:
            logger.info("resuming after step %d", first)
        hidden = None if trainer.is_global_zero else True
        self._bar = tqdm(
            desc="training", total=total, initial=first, unit="step", disable=hidden, leave=False
        )
        self._pace, self._step, self._shown = Pace("step", total, first), first, 0.0

    def on_train_batch_end(
        self, trainer: lightning.Trainer, module: lightning.LightningModule, outputs: Any, *_: Any
    ) -> None:
        if trainer.global_step == self._step:
            return
        self._step = trainer.global_step
        self._bar.update()
        is_logged = self._pace.is_due or self._step in (self._pace.start + 1, trainer.max_steps)
        if is_logged or (not self._bar.disable and time.monotonic() - self._shown >= _LOSS_SECONDS):
            loss = f"loss {float(outputs['loss']) * trainer.accumulate_grad_batches:.3f}"
            self._shown = time.monotonic()
            self._bar.set_postfix_str(loss, refresh=False)
            if is_logged:
                self._pace.log(self._step, f", {loss}")

    def on_train_end(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        self._bar.close()

    def on_exception(self, *_: Any) -> None:
        if hasattr(self, "_bar"):
            self._bar.close()
