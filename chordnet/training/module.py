"""The Lightning module: a model, its losses and its validation."""

import json
import logging
from contextlib import nullcontext
from typing import Any

import lightning
import numpy as np
import torch
from lightning.pytorch.loggers import TensorBoardLogger
from lightning.pytorch.utilities.types import OptimizerLRScheduler
from torch import Tensor, distributed, nn

from chordnet.features.precision import full_precision
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.description import DESCRIPTION_KEY
from chordnet.models.checkpoint import describe
from chordnet.models.model import Model
from chordnet.models.network import Network
from chordnet.models.torch_scorer import TorchScorer
from chordnet.training.config import Config
from chordnet.training.losses import chord_losses, note_losses
from chordnet.training.optimiser import make_optimiser, make_schedule
from chordnet.training.validation import accuracies, count_confusions, headline, log_pictures, summary
from chordnet.training.waveforms import features_of

logger = logging.getLogger(__name__)

Batch = dict[str, Tensor]


class Learner(lightning.LightningModule):
    """Trains `learning`: the extractor, or those of the model's networks that the corpus can feed.

    Each network has a loss of its own, so each still works without the others.
    """

    def __init__(self, model: Model, learning: list[Network], inputs: set[str], config: Config) -> None:
        super().__init__()
        self.model, self.learning, self.inputs, self.config = model, learning, inputs, config
        model.requires_grad_(False).train()
        for network in learning:
            network.requires_grad_(True)
            network.recompute = config.trainer.recompute
            if config.trainer.compile:
                network.compile()
        self.figures: dict[str, float] = {}
        self.validated_step = 0

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        if self.config.task == "deep_chroma":
            return note_losses(self.learning[0](batch["hcqt"]), batch["targets"])
        losses: dict[str, Tensor] = {}
        for network in self.learning:
            for name, loss in chord_losses(network(batch), batch["targets"]).items():
                losses[name] = losses.get(name, 0) + loss / len(self.learning)
        return losses

    def training_step(self, batch: Batch, index: int) -> Tensor:
        if self.config.data.waveforms:
            batch = features_of(batch, self.model, self.inputs, self.config)
        losses = self.losses(batch)
        self.log_dict(
            {f"train/{name}_loss": loss for name, loss in losses.items()}, logger=bool(self.loggers)
        )
        return torch.stack(list(losses.values())).sum()

    def _share_statistics(self) -> None:
        """Without synchronised BatchNorm each rank has its own, and rank 0's are the ones that are saved."""
        for module in self.modules():
            if self.trainer.world_size > 1 and isinstance(module, nn.BatchNorm2d):
                for statistic in module.buffers():
                    distributed.broadcast(statistic, 0)

    def on_train_end(self) -> None:
        self._share_statistics()

    def on_validation_epoch_start(self) -> None:
        self._share_statistics()
        self._confusions = torch.zeros(
            len(TRIAD_VOCABULARY), len(TRIAD_VOCABULARY), dtype=torch.long, device=self.device
        )
        self._totals = np.zeros(3)  # loss times frames, frames, songs
        self._picture: tuple[Tensor, Tensor] | None = None

    def validation_step(self, track: Batch, index: int) -> None:
        # As in inference: in fp32, and not compiled anew for each song's length.
        eager = torch.compiler.set_stance("force_eager") if self.config.trainer.compile else nullcontext()
        with eager, full_precision(self.device):
            if track:
                self._validate(track)

    def _validate(self, track: Batch) -> None:
        targets = track.pop("targets")
        if self.config.task == "deep_chroma":
            loss = self.losses({**track, "targets": targets})["notes"]
        else:
            scorer = TorchScorer(self.model)
            scores = scorer.scores({name: values[0].cpu().numpy() for name, values in track.items()})
            triads = torch.from_numpy(scores["triads"]).to(self.device)
            loss = chord_losses({"triads": triads[None]}, targets)["triads"]
            self._confusions += count_confusions(scores, targets[0], scorer.decoder)
            self._picture = self._picture or (triads, targets[0])
        self._totals += (float(loss) * targets.shape[1], targets.shape[1], 1)

    def on_validation_epoch_end(self) -> None:
        confusions = self.trainer.strategy.reduce(self._confusions, reduce_op="sum")
        totals = torch.tensor(self._totals, dtype=torch.float32, device=self.device)
        loss, frames, songs = self.trainer.strategy.reduce(totals, reduce_op="sum").tolist()
        self.figures = {"loss": loss / frames, "loss_frames": round(frames), "songs": round(songs)}
        if self.config.task == "chords":
            self.figures |= accuracies(confusions)
        self.validated_step = self.global_step
        logger.info("validation after step %d: %s", self.global_step, summary(self.figures))
        for board in self.loggers if self.trainer.is_global_zero else ():
            board.log_metrics(
                {f"val/{name}": value for name, value in headline(self.figures).items()}, self.global_step
            )
            if self._picture and isinstance(board, TensorBoardLogger):
                log_pictures(board.experiment, confusions, *self._picture, self.global_step)

    def configure_optimizers(self) -> OptimizerLRScheduler:
        optimiser = make_optimiser(nn.ModuleList(self.learning), self.config.optimiser)
        schedule = make_schedule(optimiser, self.config.optimiser.warmup_steps, self.config.trainer.steps)
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[DESCRIPTION_KEY] = json.dumps(describe(self.model))
