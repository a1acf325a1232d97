"""One round's training under `chordnet train`'s own `Trainer`, resumed if it was interrupted."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import lightning
import numpy as np
import torch
from lightning.pytorch.callbacks import Checkpoint, ProgressBar
from lightning.pytorch.strategies import DDPStrategy

from chordnet.cluster.hardware import agreed_precision
from chordnet.cluster.ranks import Ranks
from chordnet.cluster.saving import Saver, WholeCheckpoints, ignore_stop_signals
from chordnet.config.keys import TrainerConfig
from chordnet.data import DataModule, PreparedCorpus
from chordnet.errors import ChordnetError, MachineError, is_out_of_memory
from chordnet.models.checkpoint import read_training_checkpoint
from chordnet.models.model import Model
from chordnet.training.figures import BEFORE, Figures
from chordnet.training.loggers import open_loggers
from chordnet.training.module import TrainingModule
from chordnet.training.progress import Progress
from chordnet.training.run_folder import CHECKPOINT_FILE
from chordnet.training.selection import Selection

_GRADIENT_NORM = 1.0  # gradients are clipped to it
_LOG_STEPS = 20  # between the loggers' readings of the losses


def fit(
    corpus: PreparedCorpus, folder: Path, ranks: Ranks, callbacks: Sequence[lightning.Callback] = ()
) -> tuple[Model, Figures]:
    """The trained model and its validation figures. A checkpoint in `folder` must be of `corpus.model`."""
    config, settings, last = corpus.config, corpus.config.trainer, folder / CHECKPOINT_FILE
    if not corpus.validation and (settings.keep == "best" or settings.patience):
        raise ChordnetError("trainer.keep best and trainer.patience need validation songs")
    step = ranks.first(lambda: _saved_step(folder))
    module, data = TrainingModule(corpus), DataModule(corpus, settings.steps, ignore_stop_signals)
    selection, saver = Selection(corpus.task, folder, step, ranks), Saver(last, settings, ranks, step)
    callbacks = [_SeedEachBatch(config.seed), Progress(), selection, *callbacks, saver]
    trainer = _trainer(settings, folder, ranks, callbacks, bool(corpus.validation))

    def validate_unless_done() -> None:
        if corpus.validation and selection.step not in selection.history:
            trainer.validate(module, datamodule=data, verbose=False)

    with ExitStack() as stack:
        # Only rank 0 has any. They are opened before training, so that one which cannot be stops all ranks.
        ranks.first(lambda: trainer.loggers.extend(open_loggers(config, folder, step > 0, stack)))
        try:
            with saver.listening(trainer):
                # A model that is fine-tuned is validated as it comes. A stop may have cut a validation short.
                if step % settings.validate_every == 0 and (step or config.init):
                    validate_unless_done()
                if not selection.is_out_of_patience:
                    trainer.fit(module, datamodule=data, ckpt_path=last if step else None)
                validate_unless_done()
        except RuntimeError as error:
            if not is_out_of_memory(error):
                raise
            advice = "raise trainer.accumulate, or set trainer.recompute true"
            raise MachineError(f"not enough memory on {ranks.device}; {advice}") from None
    figures = selection.keep(module) | ({BEFORE: selection.history[0]} if 0 in selection.history else {})
    return module.model.eval(), figures


def _saved_step(folder: Path) -> int:
    """It also clears away the saves that were interrupted."""
    for partial in folder.glob(".*.partial"):
        partial.unlink()
    last = folder / CHECKPOINT_FILE
    return int(read_training_checkpoint(last).get("global_step", 0)) if last.exists() else 0


def _trainer(
    settings: TrainerConfig,
    folder: Path,
    ranks: Ranks,
    callbacks: Sequence[lightning.Callback],
    validates: bool,
) -> lightning.Trainer:
    return lightning.Trainer(
        accelerator=settings.accelerator,
        devices=settings.devices,
        num_nodes=settings.nodes,
        # The only buffers that change are BatchNorm's, which the module shares when they are needed.
        strategy=DDPStrategy(broadcast_buffers=False) if ranks.count > 1 else "auto",
        sync_batchnorm=ranks.count > 1 and ranks.device.type == "cuda",  # PyTorch has none for CPUs
        plugins=[ranks.environment, WholeCheckpoints()],
        precision=agreed_precision(settings, ranks),  # type: ignore[arg-type]
        max_steps=settings.steps,
        accumulate_grad_batches=settings.accumulate,
        gradient_clip_val=_GRADIENT_NORM,
        val_check_interval=min(settings.validate_every, settings.steps) * settings.accumulate,
        check_val_every_n_epoch=None,
        limit_val_batches=1.0 if validates else 0,
        num_sanity_val_steps=0,
        log_every_n_steps=min(_LOG_STEPS, settings.steps),
        default_root_dir=folder,
        logger=False,  # `fit` opens them
        callbacks=list(callbacks),
        enable_checkpointing=any(isinstance(each, Checkpoint) for each in callbacks),
        enable_progress_bar=any(isinstance(each, ProgressBar) for each in callbacks),
        enable_model_summary=False,
    )


class _SeedEachBatch(lightning.Callback):
    """So that a network's dropout differs between the ranks, and is the same in a run that was resumed."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def on_train_batch_start(self, trainer: lightning.Trainer, module: Any, batch: Any, index: int) -> None:
        place = [self.seed, trainer.global_step, index % trainer.accumulate_grad_batches, trainer.global_rank]
        torch.manual_seed(np.random.default_rng(place).integers(2**62))
