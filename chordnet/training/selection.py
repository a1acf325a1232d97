"""A round's validations: which was the best, and whether to stop waiting for a better one.

They are kept in files of their own, since a checkpoint is written before its step is validated.
"""

import logging
from pathlib import Path
from typing import Any

import lightning

from chordnet.cluster.ranks import Ranks
from chordnet.errors import ChordnetError
from chordnet.models.checkpoint import save_model
from chordnet.tasks import Task
from chordnet.training.figures import Figures, headline, summary
from chordnet.training.module import TrainingModule
from chordnet.training.run_folder import read_json, write_json

logger = logging.getLogger(__name__)

_HISTORY_FILE, _BEST_FILE, _VERSION = "validations.json", "best.safetensors", 1


class Selection(lightning.Callback):
    """Carries out `trainer.keep` and `trainer.patience`, in a round that has been trained up to `step`."""

    def __init__(self, task: Task, folder: Path, step: int, ranks: Ranks) -> None:
        self.task, self.settings, self.folder, self.step, self.ranks = (
            task,
            task.config.trainer,
            folder,
            step,
            ranks,
        )
        self.history: dict[int, Figures] = ranks.first(self._read_history) if step else {}

    def _read_history(self) -> dict[int, Figures]:
        path = self.folder / _HISTORY_FILE
        rows = read_json(path).get("validations", {}) if path.exists() else {}
        return {int(step): figures for step, figures in rows.items() if int(step) <= self.step}

    @property
    def best_step(self) -> int:
        """The earliest of equals."""
        sign = -1 if self.task.higher_is_better else 1
        return min(self.history, key=lambda step: (sign * self.history[step][self.task.monitor], step))

    @property
    def is_out_of_patience(self) -> bool:
        patience = self.settings.patience
        if not patience or not self.history:
            return False
        best = self.best_step
        return sum(step > best for step in self.history) >= patience

    def on_train_batch_end(self, trainer: lightning.Trainer, *_: Any) -> None:
        self.step = trainer.global_step

    def on_validation_end(self, trainer: lightning.Trainer, module: Any) -> None:
        if self.task.monitor not in module.figures:
            names = ", ".join(headline(module.figures))
            raise ChordnetError(f"the task monitors {self.task.monitor!r}, but its figures are {names}")
        logger.info("validation after step %d: %s", self.step, summary(module.figures))
        self.history[self.step] = module.figures

        def write() -> None:
            if self.settings.keep == "best" and self.best_step == self.step:
                save_model(module.model, self.folder / _BEST_FILE)
            write_json(self.folder / _HISTORY_FILE, {"version": _VERSION, "validations": self.history})

        self.ranks.first(write)
        if self.is_out_of_patience:
            logger.info(
                "stopping, since %s has not improved after step %d", self.task.monitor, self.best_step
            )
            trainer.should_stop = True

    def keep(self, module: TrainingModule) -> Figures:
        """Give `module` the weights that `trainer.keep` asks for, and return their figures."""
        if not self.history:
            return {}
        step = self.best_step if self.settings.keep == "best" else self.step
        if step != self.step:
            logger.info("keeping the weights of step %d, which had the best %s", step, self.task.monitor)
            best = self.ranks.first(lambda: self.task.open_trained(self.folder / _BEST_FILE).state_dict())
            module.model.load_state_dict(best)
        return self.history[step]
