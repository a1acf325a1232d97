"""One stretch of training, from prepared examples to a model, resumed if it was interrupted."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import lightning
import torch
from lightning.pytorch.loggers import TensorBoardLogger
from lightning.pytorch.strategies import DDPStrategy
from torch.utils.data import DataLoader, Sampler

from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.training.config import Config
from chordnet.training.data import Arrays, Crops, Example, WaveformCrops, WholeTracks
from chordnet.training.module import Learner
from chordnet.training.progress import Progress
from chordnet.training.ranks import Ranks
from chordnet.training.run_folder import CHECKPOINT_FILE
from chordnet.training.saving import Saver, WholeCheckpoints, ignore_requeue_signal

logger = logging.getLogger(__name__)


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
    def __init__(self, learner: Learner, train: Sequence[Example], val: Sequence[Example], ranks: Ranks):
        super().__init__()
        config = self.config = learner.config
        frames = round(config.data.crop_seconds / CHROMA_FRAME_SECONDS)
        self.crops = Crops(train, frames, config.seed, config.augment, config.data.weights)
        self.hop, self.val, self.ranks = learner.model.settings.features.hop, val, ranks

    def train_dataloader(self) -> DataLoader[Arrays]:
        assert self.trainer is not None
        config = self.config
        return DataLoader(
            WaveformCrops(self.crops, self.hop) if config.data.waveforms else self.crops,
            config.trainer.batch_size // (self.ranks.count * config.trainer.accumulate),
            sampler=_Order(self.trainer, config),
            num_workers=config.data.workers,
            pin_memory=self.ranks.device_type == "cuda",
            worker_init_fn=ignore_requeue_signal,
        )

    def val_dataloader(self) -> DataLoader[Arrays]:
        return DataLoader(WholeTracks(self.val, self.ranks.number, self.ranks.count))


def _cpu_lacks_bfloat16() -> bool:
    """Autocast hands LSTMs to oneDNN without asking, and it then fails."""
    return bool(torch.backends.mkldnn.is_available() and not torch.ops.mkldnn._is_mkldnn_bf16_supported())


def fit(
    learner: Learner, train: Sequence[Example], val: Sequence[Example], folder: Path, ranks: Ranks
) -> None:
    settings, last = learner.config.trainer, folder / CHECKPOINT_FILE
    if ranks.writes:
        for interrupted_save in folder.glob(".*.partial"):
            interrupted_save.unlink()
    precision = settings.precision
    if precision != "32-true" and ranks.device_type == "cpu" and _cpu_lacks_bfloat16():
        logger.warning("this CPU has no bfloat16, so training is in 32-true, not %s", precision)
        precision = "32-true"
    trainer = lightning.Trainer(
        accelerator=settings.accelerator,
        devices=settings.devices,
        num_nodes=settings.nodes,
        # The only buffers that change are BatchNorm's, which `Learner` shares when they are needed.
        strategy=DDPStrategy(broadcast_buffers=False) if ranks.count > 1 else "auto",
        sync_batchnorm=ranks.count > 1 and ranks.device_type == "cuda",  # PyTorch has none for CPUs
        plugins=[ranks.environment, WholeCheckpoints()],
        precision=precision,
        max_steps=settings.steps,
        accumulate_grad_batches=settings.accumulate,
        gradient_clip_val=1.0,
        val_check_interval=min(settings.validate_every, settings.steps) * settings.accumulate,
        check_val_every_n_epoch=None,
        limit_val_batches=1.0 if val else 0,
        num_sanity_val_steps=0,
        use_distributed_sampler=False,
        log_every_n_steps=min(20, settings.steps),
        default_root_dir=folder,
        logger=TensorBoardLogger(folder, "tensorboard", "", default_hp_metric=False),
        callbacks=[Progress(), Saver(last, settings.save_every)],
        enable_checkpointing=False,
        enable_model_summary=False,
        enable_progress_bar=False,
    )
    data = _Data(learner, train, val, ranks)
    trainer.fit(learner, datamodule=data, ckpt_path=last if ranks.agree(last.exists()) else None)
    if val and learner.validated_step != settings.steps:
        trainer.validate(learner, datamodule=data, verbose=False)
