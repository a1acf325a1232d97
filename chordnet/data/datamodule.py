"""A prepared corpus as Lightning's data module."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import lightning
from torch.utils.data import DataLoader, Dataset, DistributedSampler, default_collate

from chordnet.data.crops import Arrays, Crops, WholeTracks
from chordnet.data.prepared import PreparedCorpus
from chordnet.data.waveforms import WaveformCrops
from chordnet.errors import ChordnetError
from chordnet.parallel import usable_cores

_ACCELERATOR_WORKERS = 4  # one serves a batch of `crnn` in about 12 ms


class DataModule(lightning.LightningDataModule):
    """Serves batches of `Crops` for training and whole tracks for validation, to any `lightning.Trainer`.

    A step has the config's `trainer.batch_size` crops in all, however many devices and accumulated batches
    share it. A resumed trainer goes on with the crops of the step that it has reached.

    Args:
        corpus: What `chordnet.prepare` returned.
        epoch_steps: The optimiser steps in an epoch; by default the config's `trainer.validate_every`.
        worker_init_fn: As for PyTorch's `DataLoader`.
    """

    def __init__(
        self,
        corpus: PreparedCorpus,
        epoch_steps: int | None = None,
        worker_init_fn: Callable[[int], None] | None = None,
    ) -> None:
        super().__init__()
        self.config, self.worker_init_fn = corpus.config, worker_init_fn
        self.epoch_steps = epoch_steps or self.config.trainer.validate_every
        self.crops = WaveformCrops(corpus) if self.config.data.waveforms else Crops(corpus)
        self.whole_tracks = WholeTracks(corpus.validation)

    def train_dataloader(self) -> DataLoader[Arrays]:
        trainer, step_size = self.trainer, self.config.trainer.batch_size
        assert trainer is not None
        parts, device = trainer.world_size * trainer.accumulate_grad_batches, trainer.strategy.root_device
        if step_size % parts:
            raise ChordnetError(
                f"trainer.batch_size must be a multiple of devices x nodes x accumulate, {parts}"
            )
        workers = self.config.data.workers
        if workers is None:  # on a CPU they would only take cores from the network
            spare_cores = max(1, usable_cores() // trainer.num_devices - 1)
            workers = 0 if device.type == "cpu" else min(_ACCELERATOR_WORKERS, spare_cores)
        return DataLoader(
            _ErrorsAsBatches(self.crops),
            step_size // parts,
            sampler=_TrainingOrder(trainer, step_size, self.epoch_steps),
            num_workers=workers,
            collate_fn=_collate,
            pin_memory=device.type == "cuda",
            worker_init_fn=self.worker_init_fn,
        )

    def val_dataloader(self) -> DataLoader[Arrays] | list[Any]:
        assert self.trainer is not None
        order = _ValidationOrder(self.trainer, len(self.whole_tracks))
        return DataLoader(self.whole_tracks, sampler=order) if len(self.whole_tracks) else []

    def on_before_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        if isinstance(batch, ChordnetError):
            raise batch
        return batch

    def on_after_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        assert self.trainer is not None
        if isinstance(self.crops, WaveformCrops) and self.trainer.training:
            module: Any = self.trainer.lightning_module
            return self.crops.with_features(batch, module.model)
        return batch


# Both orders are `DistributedSampler`s only so that Lightning does not share them out a second time.
class _TrainingOrder(DistributedSampler[int]):
    """This rank's share of the crops, from the step that the trainer has reached to the end of its epoch."""

    def __init__(self, trainer: lightning.Trainer, step_size: int, epoch_steps: int) -> None:
        self.trainer, self.step_size, self.epoch_size = trainer, step_size, epoch_steps * step_size

    def __len__(self) -> int:
        return self.epoch_size // self.trainer.world_size

    def __iter__(self) -> Iterator[int]:
        first = self.trainer.global_step * self.step_size
        stop = (first // self.epoch_size + 1) * self.epoch_size
        yield from range(first + self.trainer.global_rank, stop, self.trainer.world_size)


class _ValidationOrder(DistributedSampler[int]):
    """This rank's share. Ranks must take equally many turns, so a short share ends past the last track."""

    def __init__(self, trainer: lightning.Trainer, tracks: int) -> None:
        ranks = trainer.world_size
        self.indices = range(trainer.global_rank, math.ceil(tracks / ranks) * ranks, ranks)

    def __len__(self) -> int:
        return len(self.indices)

    def __iter__(self) -> Iterator[int]:
        return iter(self.indices)


class _ErrorsAsBatches(Dataset[Arrays]):
    """Hands on an error in place of its batch. Raised in a loader process, it would come with a traceback."""

    def __init__(self, crops: Crops) -> None:
        self.crops = crops

    def __getitems__(self, indices: Sequence[int]) -> list[Arrays] | ChordnetError:
        try:
            return [self.crops[index] for index in indices]
        except ChordnetError as error:
            return error


def _collate(crops: list[Arrays] | ChordnetError) -> Any:
    return crops if isinstance(crops, ChordnetError) else default_collate(crops)
