"""One stretch of training, from prepared examples to a model, resumed if it was interrupted."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import lightning
from lightning.pytorch.strategies import DDPStrategy
from torch.utils.data import DataLoader, Sampler

from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.training.config import Config
from chordnet.training.data import Arrays, Crops, WaveformCrops, WholeTracks
from chordnet.training.examples import Example
from chordnet.training.launch import agreed_precision
from chordnet.training.loggers import make_loggers
from chordnet.training.module import Learner
from chordnet.training.progress import Progress
from chordnet.training.ranks import Ranks
from chordnet.training.run_folder import CHECKPOINT_FILE
from chordnet.training.saving import Saver, WholeCheckpoints, ignore_stop_signals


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
        self.crops = Crops(train, frames, config.seed, config.augment, config.source_weights)
        self.hop, self.val, self.ranks = learner.model.settings.features.hop, val, ranks

    def train_dataloader(self) -> DataLoader[Arrays]:
        assert self.trainer is not None
        config = self.config
        return DataLoader(
            WaveformCrops(self.crops, self.hop) if config.data.waveforms else self.crops,
            config.trainer.batch_size // (self.ranks.count * config.trainer.accumulate),
            sampler=_Order(self.trainer, config),
            num_workers=config.data.workers,
            pin_memory=self.ranks.device.type == "cuda",
            worker_init_fn=ignore_stop_signals,
        )

    def val_dataloader(self) -> DataLoader[Arrays]:
        return DataLoader(WholeTracks(self.val, self.ranks.number, self.ranks.count))


def fit(
    learner: Learner, train: Sequence[Example], val: Sequence[Example], folder: Path, ranks: Ranks
) -> None:
    settings, last = learner.config.trainer, folder / CHECKPOINT_FILE
    if ranks.writes:
        for interrupted_save in folder.glob(".*.partial"):
            interrupted_save.unlink()
    saver = Saver(last, settings.save_every, ranks)
    trainer = lightning.Trainer(
        accelerator=settings.accelerator,
        devices=settings.devices,
        num_nodes=settings.nodes,
        # The only buffers that change are BatchNorm's, which `Learner` shares when they are needed.
        strategy=DDPStrategy(broadcast_buffers=False) if ranks.count > 1 else "auto",
        sync_batchnorm=ranks.count > 1 and ranks.device.type == "cuda",  # PyTorch has none for CPUs
        plugins=[ranks.environment, WholeCheckpoints()],
        precision=agreed_precision(settings, ranks),  # type: ignore[arg-type]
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
        logger=make_loggers(settings.loggers, folder) or False,
        callbacks=[Progress(), saver],
        enable_checkpointing=False,
        enable_model_summary=False,
        enable_progress_bar=False,
    )
    data = _Data(learner, train, val, ranks)
    resumed = last if ranks.first(last.exists) else None
    with saver.listening():
        trainer.fit(learner, datamodule=data, ckpt_path=resumed)
        if val and learner.validated_step != settings.steps:
            trainer.validate(learner, datamodule=data, verbose=False)
        saver.stop_if_asked(trainer)
