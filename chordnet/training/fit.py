"""One stretch of training, from prepared examples to a model, resumed if it was interrupted."""

import logging
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import lightning
from lightning.pytorch.callbacks import ModelCheckpoint
from lightning.pytorch.loggers import TensorBoardLogger
from torch.utils.data import DataLoader, Sampler

from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.training.config import Config
from chordnet.training.data import Arrays, Crops, Example, WholeTracks
from chordnet.training.module import Learner


class _Order(Sampler[int]):
    """This rank's share of the crops, from the step that the trainer has reached."""

    def __init__(self, trainer: lightning.Trainer, config: Config) -> None:
        self.trainer, self.batch, self.steps = trainer, config.trainer.batch_size, config.trainer.steps

    def __len__(self) -> int:
        return self.steps * self.batch // self.trainer.world_size

    def __iter__(self) -> Iterator[int]:
        first = self.trainer.global_step * self.batch + self.trainer.global_rank
        yield from range(first, self.steps * self.batch, self.trainer.world_size)


class _Data(lightning.LightningDataModule):
    def __init__(self, train: Sequence[Example], val: Sequence[Example], config: Config) -> None:
        super().__init__()
        self.train, self.val, self.config = train, val, config

    def train_dataloader(self) -> DataLoader[Arrays]:
        assert self.trainer is not None
        config, frames = self.config, round(self.config.data.crop_seconds / CHROMA_FRAME_SECONDS)
        crops = Crops(self.train, frames, config.seed, config.augment, config.data.weights)
        size = config.trainer.batch_size // (self.trainer.world_size * config.trainer.accumulate)
        return DataLoader(crops, size, sampler=_Order(self.trainer, config), num_workers=config.data.workers)

    def val_dataloader(self) -> DataLoader[Arrays]:
        assert self.trainer is not None
        return DataLoader(WholeTracks(self.val[self.trainer.global_rank :: self.trainer.world_size]))


def fit(learner: Learner, train: Sequence[Example], val: Sequence[Example], folder: Path) -> None:
    settings = learner.config.trainer
    logging.getLogger("lightning.pytorch").setLevel(logging.WARNING)
    warnings.filterwarnings("ignore", module="lightning")
    saver = ModelCheckpoint(
        folder, "last", every_n_train_steps=settings.save_every, enable_version_counter=False
    )
    trainer = lightning.Trainer(
        accelerator=settings.accelerator,
        devices=settings.devices,
        num_nodes=settings.nodes,
        precision=settings.precision,
        max_steps=settings.steps,
        accumulate_grad_batches=settings.accumulate,
        gradient_clip_val=1.0,
        val_check_interval=min(settings.validate_every, settings.steps) * settings.accumulate,
        check_val_every_n_epoch=None,
        limit_val_batches=1.0 if val else 0,
        num_sanity_val_steps=0,
        use_distributed_sampler=False,
        log_every_n_steps=min(20, settings.steps),
        logger=TensorBoardLogger(folder, "tensorboard", "", default_hp_metric=False),
        callbacks=[saver],
        enable_model_summary=False,
        enable_progress_bar=sys.stderr.isatty(),
    )
    last, data = folder / "last.ckpt", _Data(train, val, learner.config)
    trainer.fit(learner, datamodule=data, ckpt_path=last if last.exists() else None, weights_only=True)
    trainer.save_checkpoint(last)
    if val and (settings.steps % min(settings.validate_every, settings.steps) or not learner.figures):
        trainer.validate(learner, datamodule=data, verbose=False)
