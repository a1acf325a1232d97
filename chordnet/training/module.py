"""The Lightning module: a model, its losses and its validation."""

import copy
import json
import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.loggers import TensorBoardLogger
from lightning.pytorch.utilities.types import OptimizerLRScheduler
from torch import Tensor, distributed
from torch.nn.modules.batchnorm import _BatchNorm

from chordnet.data import PreparedCorpus
from chordnet.data.augment import TARGETS
from chordnet.features.precision import full_precision
from chordnet.inference.description import DESCRIPTION_KEY
from chordnet.models.checkpoint import describe, save_model
from chordnet.training.figures import Figures, Totals, headline
from chordnet.training.freezing import freeze
from chordnet.training.optimiser import make_optimiser, make_schedule

Batch = dict[str, Tensor]
Loss = Callable[[dict[str, Tensor], Batch], Tensor | Mapping[str, Tensor]]


class TrainingModule(lightning.LightningModule):
    """Trains a copy of the corpus's model, with the config's optimiser, under any `lightning.Trainer`.

    It logs `train/loss` and its parts, and after each validation `val/loss` and the task's figures, which for
    chords are `val/majmin` and `val/triads`. Each of the model's networks has a loss of its own, so each
    still works without the others. `chordnet.load` opens the trainer's checkpoints.

    Args:
        corpus: What `chordnet.prepare` returned.
        loss: In place of the task's: `loss(outputs, batch)` gives a scalar, or scalars by name. `outputs`
            are one network's, such as `triads`: log probabilities of shape (batch, frames, 73). `batch` has
            the keys that `Crops` lists.

    Attributes:
        model: The model in training.
        figures: The last validation's.
    """

    def __init__(self, corpus: PreparedCorpus, loss: Loss | None = None) -> None:
        super().__init__()
        self.task, self.config, self.validation = corpus.task, corpus.config, corpus.validation
        self.model, self.loss = copy.deepcopy(corpus.model).train(), loss
        fed = [
            network for network, inputs in self.task.networks(self.model).items() if inputs <= corpus.inputs
        ]
        self.networks = freeze(self.model, fed, self.config.trainer.freeze)
        for network in self.networks:
            network.recompute = self.config.trainer.recompute
            if self.config.trainer.compile:
                network.compile()
        self.figures: Figures = {}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as a `.safetensors` file. Of several processes, only rank 0 does."""
        if self.global_rank == 0:
            save_model(self.model, Path(path))

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        """By name, each the mean over the networks that learn."""
        losses: dict[str, Tensor] = {}
        for network in self.networks:
            outputs = self.task.outputs(network, batch)
            own = self.loss(outputs, batch) if self.loss else self.task.losses(outputs, batch[TARGETS])
            for name, loss in ({"own": own} if isinstance(own, Tensor) else own).items():
                losses[name] = losses.get(name, 0) + loss / len(self.networks)
        return losses

    def training_step(self, batch: Batch, index: int) -> Tensor:
        losses = self.losses(batch)
        total = torch.stack(list(losses.values())).sum()
        self.log_dict({"train/loss": total} | {f"train/{name}_loss": loss for name, loss in losses.items()})
        if self.trainer.world_size > 1:  # DDP waits for every weight's gradient, even if no loss reaches it
            total = total + 0 * sum(each.flatten()[0] for each in self.parameters() if each.requires_grad)
        return total

    def configure_optimizers(self) -> OptimizerLRScheduler:
        """The rate falls to zero at the trainer's last step."""
        trainer, optimiser = self.trainer, make_optimiser(self.networks, self.config.optimiser)
        steps = trainer.max_steps if trainer.max_steps > 0 else trainer.estimated_stepping_batches
        schedule = make_schedule(
            optimiser, self.config.optimiser.warmup_steps, steps if steps > 0 else math.inf
        )
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[DESCRIPTION_KEY] = json.dumps(describe(self.model))

    def _share_statistics(self) -> None:
        """Without synchronised BatchNorm each rank has its own, and rank 0's are the ones that are saved."""
        for module in self.modules():
            if self.trainer.world_size > 1 and isinstance(module, _BatchNorm):
                for statistic in module.buffers():
                    distributed.broadcast(statistic, 0)

    def on_train_end(self) -> None:
        self._share_statistics()

    def on_validation_epoch_start(self) -> None:
        self._share_statistics()
        self._totals = Totals()
        self._first_song: tuple[Batch, Tensor] | None = None

    def validation_step(self, song: Batch, index: int) -> None:
        if not song:  # this rank's share has ended
            return
        features = {name: values for name, values in song.items() if name not in (TARGETS, "track")}
        self._first_song = self._first_song or (features, song[TARGETS])
        with self._as_in_inference():
            track = self.validation[int(song["track"])]
            self._totals.add_song(self.task.validate(self.model, features, song[TARGETS], track))

    def on_validation_epoch_end(self) -> None:
        shares = [self._totals] * self.trainer.world_size
        if len(shares) > 1:
            distributed.all_gather_object(shares, self._totals)
        totals = Totals.of(shares)
        self.figures = totals.figures()
        # They are the same on every rank, but Lightning would warn if they were not synchronised.
        self.log_dict(
            {f"val/{name}": float(each) for name, each in headline(self.figures).items()}, sync_dist=True
        )
        boards = [each for each in self.loggers if isinstance(each, TensorBoardLogger)]
        if boards and self._first_song and self.trainer.is_global_zero and not self.trainer.sanity_checking:
            with self._as_in_inference():
                pictures = self.task.pictures(self.model, *self._first_song, totals.sums)
            for name, picture in pictures.items():
                boards[0].experiment.add_figure(f"val/{name}", picture, self.global_step, close=False)

    @contextmanager
    def _as_in_inference(self) -> Iterator[None]:
        """In fp32, and not compiled anew for each song's length."""
        eager = torch.compiler.set_stance("force_eager") if self.config.trainer.compile else nullcontext()
        with eager, full_precision(self.device):
            yield
