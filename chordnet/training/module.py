"""The Lightning module: a model, its losses and its validation."""

import json
from typing import Any

import lightning
import torch
from lightning.pytorch.loggers import TensorBoardLogger
from lightning.pytorch.utilities.types import OptimizerLRScheduler
from torch import Tensor, nn

from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.models.checkpoint import DESCRIPTION_KEY, describe
from chordnet.models.model import Model
from chordnet.models.network import Network
from chordnet.training.config import Config
from chordnet.training.losses import chord_losses, note_losses
from chordnet.training.optimiser import make_optimiser, make_schedule
from chordnet.training.validation import accuracies, count_confusions, log_pictures

Batch = dict[str, Tensor]


class Learner(lightning.LightningModule):
    """Trains `learning`: the extractor, or those of the model's networks that the corpus can feed.

    Each network has a loss of its own, so each still works without the others.
    """

    def __init__(self, model: Model, learning: list[Network], config: Config) -> None:
        super().__init__()
        self.model, self.learning, self.config = model, learning, config
        model.requires_grad_(False).train()
        for network in learning:
            network.requires_grad_(True)
            network.recompute = config.trainer.recompute
            if config.trainer.compile:
                network.compile()
        self.figures: dict[str, float] = {}

    def _losses(self, batch: Batch) -> dict[str, Tensor]:
        if self.config.task == "deep_chroma":
            return note_losses(self.learning[0](batch["hcqt"]), batch["targets"])
        losses: dict[str, Tensor] = {}
        for network in self.learning:
            for name, loss in chord_losses(network(batch), batch["targets"]).items():
                losses[name] = losses.get(name, 0) + loss / len(self.learning)
        return losses

    def training_step(self, batch: Batch, index: int) -> Tensor:
        losses = self._losses(batch)
        self.log_dict({f"train/{name}_loss": loss for name, loss in losses.items()})
        return torch.stack(list(losses.values())).sum()

    def on_validation_epoch_start(self) -> None:
        self._confusions = torch.zeros(
            len(TRIAD_VOCABULARY), len(TRIAD_VOCABULARY), dtype=torch.long, device=self.device
        )
        self._totals = torch.zeros(3, device=self.device)  # loss times frames, frames, songs
        self._picture: tuple[Tensor, Tensor] | None = None

    def validation_step(self, track: Batch, index: int) -> None:
        targets = track.pop("targets")
        if self.config.task == "deep_chroma":
            loss = self._losses({**track, "targets": targets})["notes"]
        else:
            scores = self.model.scores({name: values[0] for name, values in track.items()})
            triads = torch.from_numpy(scores["triads"]).to(self.device)
            loss = chord_losses({"triads": triads[None]}, targets)["triads"]
            self._confusions += count_confusions(triads, targets[0], self.model)
            self._picture = self._picture or (triads, targets[0])
        self._totals += (
            torch.stack([loss, loss.new_ones(()), loss.new_ones(()) / targets.shape[1]]) * targets.shape[1]
        )

    def on_validation_epoch_end(self) -> None:
        confusions = self.trainer.strategy.reduce(self._confusions, reduce_op="sum")
        loss, frames, songs = self.trainer.strategy.reduce(self._totals, reduce_op="sum").tolist()
        self.figures = {"loss": loss / frames, "songs": round(songs)}
        if self.config.task == "chords":
            self.figures |= accuracies(confusions)
        if self.trainer.is_global_zero and isinstance(self.logger, TensorBoardLogger):
            self.logger.log_metrics(
                {f"val/{name}": value for name, value in self.figures.items()}, self.global_step
            )
            if self._picture:
                log_pictures(self.logger.experiment, confusions, *self._picture, self.global_step)

    def configure_optimizers(self) -> OptimizerLRScheduler:
        optimiser = make_optimiser(nn.ModuleList(self.learning), self.config.optimiser)
        schedule = make_schedule(optimiser, self.config.optimiser.warmup_steps, self.config.trainer.steps)
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[DESCRIPTION_KEY] = json.dumps(describe(self.model))
