"""One stretch of training, from prepared examples to a model, resumed if it was interrupted."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import lightning
from lightning.pytorch.strategies import DDPStrategy
from torch.utils.data import DataLoader, Sampler

from chordnet.errors import ChordnetError, MachineError, is_out_of_memory
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.training.config import Config
from chordnet.training.data import Arrays, Batches, Crops, WaveformCrops, WholeTracks, collate
from chordnet.training.examples import Examples
from chordnet.training.hardware import agreed_precision
from chordnet.training.loggers import open_loggers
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
    def __init__(self, learner: Learner, examples: Examples, ranks: Ranks) -> None:
        super().__init__()
        config = self.config = learner.config
        frames = round(config.data.crop_seconds / CHROMA_FRAME_SECONDS)
        self.crops = Crops(examples.training, frames, config.seed, config.augment, config.source_weights)
        self.hop, self.val, self.ranks = learner.model.settings.features.hop, examples.validation, ranks

    def train_dataloader(self) -> DataLoader[Arrays]:
        assert self.trainer is not None
        config = self.config
        return DataLoader(
            Batches(WaveformCrops(self.crops, self.hop) if config.data.waveforms else self.crops),
            config.trainer.batch_size // (self.ranks.count * config.trainer.accumulate),
            sampler=_Order(self.trainer, config),
            num_workers=config.data.workers,
            collate_fn=collate,
            pin_memory=self.ranks.device.type == "cuda",
            worker_init_fn=ignore_stop_signals,
        )

    def on_before_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        if isinstance(batch, ChordnetError):
            raise batch
        return batch

    def val_dataloader(self) -> DataLoader[Arrays]:
        return DataLoader(WholeTracks(self.val, self.ranks.number, self.ranks.count))


def fit(
    learner: Learner,
    examples: Examples,
    folder: Path,
    ranks: Ranks,
    callbacks: Sequence[lightning.Callback] = (),
) -> None:
    settings, last = learner.config.trainer, folder / CHECKPOINT_FILE
    if ranks.writes:
        for interrupted_save in folder.glob(".*.partial"):
            interrupted_save.unlink()
    saver = Saver(last, settings, ranks)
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
        limit_val_batches=1.0 if examples.validation else 0,
        num_sanity_val_steps=0,
        use_distributed_sampler=False,
        log_every_n_steps=min(20, settings.steps),
        default_root_dir=folder,
        logger=False,  # `open_loggers` gives them
        callbacks=[Progress(), *callbacks, saver],
        enable_checkpointing=False,
        enable_model_summary=False,
        enable_progress_bar=False,
    )
    data = _Data(learner, examples, ranks)
    resumed = last if ranks.first(last.exists) else None
    with open_loggers(learner.config, folder, bool(resumed), ranks) as trainer.loggers:
        try:
            with saver.listening(trainer):
                trainer.fit(learner, datamodule=data, ckpt_path=resumed)
                if examples.validation and learner.validated_step != settings.steps:
                    trainer.validate(learner, datamodule=data, verbose=False)
        except RuntimeError as error:
            if not is_out_of_memory(error):
                raise
            advice = "raise trainer.accumulate, or set trainer.recompute true"
            raise MachineError(f"not enough memory on {ranks.device}; {advice}") from None
