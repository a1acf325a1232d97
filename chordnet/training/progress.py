"""Telling how a run is going: a bar on a terminal, and lines for logs."""

import logging
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import lightning
from tqdm import tqdm

from chordnet.errors import blaming

logger = logging.getLogger(__name__)

Item = TypeVar("Item")

_LINE_SECONDS = 60


@contextmanager
def _level(name: str, level: int) -> Iterator[None]:
    source = logging.getLogger(name)
    before = source.level
    source.setLevel(level)
    try:
        yield
    finally:
        source.setLevel(before)


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Its tips and warnings are about code, which a user of the command cannot act on."""
    with ExitStack() as stack:
        for name in ("lightning.pytorch", "lightning.fabric"):
            stack.enter_context(_level(name, logging.WARNING))
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="lightning")
        yield


class _LogFile(logging.FileHandler):
    """On a full disk it drops its lines. The next save reports the fault, in one line."""

    def handleError(self, record: logging.LogRecord) -> None:
        pass

    def close(self) -> None:
        with suppress(OSError):
            super().close()


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    """Append the package's messages to `path`."""
    with blaming(path):
        handler = _LogFile(path, encoding="utf-8", errors="replace")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.getLogger("chordnet").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("chordnet").removeHandler(handler)
        handler.close()


def speaking(speaks: bool) -> AbstractContextManager[None]:
    """Let the package's messages through, or else drop them, since another rank speaks for this one."""
    return _level("chordnet", logging.INFO if speaks else logging.CRITICAL)


class Pace:
    """Logs a line a minute about work that goes from `start` to `total`."""

    def __init__(self, doing: str, total: int, start: int = 0) -> None:
        self.doing, self.total, self.start = doing, total, start
        self._began = self._logged = time.monotonic()

    def reached(self, done: int, remark: str = "", *, always: bool = False) -> None:
        now = time.monotonic()
        if always or now - self._logged >= _LINE_SECONDS:
            self._logged = now
            left = tqdm.format_interval((now - self._began) * (self.total - done) / (done - self.start))
            logger.info("%s %d of %d%s, %s left", self.doing, done, self.total, remark, left)


def paced(items: Iterable[Item], doing: str, total: int) -> Iterator[Item]:
    pace = Pace(doing, total)
    for done, item in enumerate(items, 1):
        yield item
        pace.reached(done)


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
        self._pace, self._step = Pace("step", total, first), first

    def on_train_batch_end(
        self,
        trainer: lightning.Trainer,
        module: lightning.LightningModule,
        outputs: Any,
        batch: Any,
        index: int,
    ) -> None:
        if trainer.global_step > self._step:
            self._step = trainer.global_step
            loss = f"loss {float(outputs['loss']) * trainer.accumulate_grad_batches:.3f}"
            self._bar.set_postfix_str(loss, refresh=False)
            self._bar.update()
            self._pace.reached(
                self._step, f", {loss}", always=self._step in (self._pace.start + 1, trainer.max_steps)
            )

    def on_train_end(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        self._bar.close()
