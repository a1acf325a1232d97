"""A whole run: check what can be checked, start the ranks, find the songs, and train on each split."""

import copy
import logging
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import lightning
import torch

from chordnet.cluster.hardware import describe_hardware
from chordnet.cluster.launch import ending_together, launch
from chordnet.cluster.logs import logging_if, logging_to, quiet_lightning
from chordnet.cluster.ranks import Ranks
from chordnet.cluster.saving import Stopped
from chordnet.config.keys import Config
from chordnet.corpus.files import visible_files
from chordnet.data.inventory import Inventory
from chordnet.data.preparing import checked_model
from chordnet.data.songs import Songs, check_sources, find_songs
from chordnet.data.splits import Split, splits
from chordnet.formats.receipts import joint_digest
from chordnet.inference.model_files import SAFETENSORS, model_file
from chordnet.tasks import Task
from chordnet.tasks.task import task_of
from chordnet.training.figures import BEFORE, Figures, pooled
from chordnet.training.freezing import freeze
from chordnet.training.loggers import check_loggers
from chordnet.training.recipe import train_split
from chordnet.training.run_folder import (
    FIGURES_FILE,
    check_same_run,
    is_older_run,
    locked,
    record_run,
    with_recorded_rate,
    write_json,
)

logger = logging.getLogger(__name__)


def train(config: Config, callbacks: Sequence[lightning.Callback] = ()) -> Figures | None:
    """Train as `config` says. Rank 0 returns the validation figures, and the other ranks None."""
    check_sources(config)
    task = checked_task(with_recorded_rate(config))
    with quiet_lightning(), flushing_subnormals():
        ranks = launch(config.trainer)
        with ending_together(ranks), logging_if(ranks.writes), ExitStack() as stack:
            try:
                songs, folds = _open_run(task, ranks, stack)
                figures = _train_folds(task, songs, folds, ranks, _restarting(callbacks))
            except KeyboardInterrupt:
                logger.info("stopped by SIGINT; the same command resumes")
                raise
            except Stopped as stop:
                logger.info("%s; the same command resumes", stop.summary)
                if stop.number == signal.SIGINT:  # a notebook or a shell loop expects Ctrl-C's own exception
                    raise KeyboardInterrupt from None
                raise
            _compare_with_before(task, figures)
    return figures if ranks.writes else None


def checked_task(config: Config) -> Task:
    """Its task, once the libraries and models that it names are known to be there, and to fit it."""
    check_loggers(config.trainer.loggers)
    task = task_of(config)
    model = checked_model(task, lenient=is_older_run(config.output))
    freeze(model, list(task.networks(model)), config.trainer.freeze)
    return task


def _open_run(task: Task, ranks: Ranks, stack: ExitStack) -> tuple[Songs, list[Split]]:
    """Find the songs, and take the run folder for this run until `stack` closes."""
    config, hardware = task.config, describe_hardware(task.config.trainer, ranks)
    inventory = Inventory(config.output)
    songs = find_songs(task, inventory, ranks, lenient=is_older_run(config.output))
    folds = ranks.first(lambda: splits(config, songs))
    others = _other_inputs(task, songs, inventory, ranks)

    def take_folder() -> list[str]:
        stack.enter_context(locked(config.output))
        split, contents = _split_record(config, songs, folds), songs.contents()
        record = {"hardware": hardware._asdict(), "inputs": others, "split": split, "contents": contents}
        changed = check_same_run(config, record)
        record_run(config, record)
        inventory.save()
        stack.enter_context(logging_to(config.output / "train.log"))
        return changed

    changed = ranks.first(take_folder)
    logger.info("running on %s", hardware)
    if hardware.precision != config.trainer.precision:
        asked, used = config.trainer.precision, hardware.precision
        logger.warning("%s is not fast on this device, so training is in %s", asked, used)
    if config.init:
        logger.info("fine-tuning %s at a learning rate of %g", config.init, config.optimiser.learning_rate)
    for key in changed:
        logger.warning("what %s names has changed; rounds that have begun keep what they had", key)
    if shared := folds[0].overlap:
        logger.warning("%d validation tracks are also trained on, such as %s", len(shared), shared[0])
    return songs, folds


def _other_inputs(task: Task, songs: Songs, inventory: Inventory, ranks: Ranks) -> dict[str, str]:
    """By config key, a digest of the models and sheets that a run reads beside its songs."""

    def find() -> dict[str, list[Path]]:
        config = task.config
        models = {"init": config.init}
        if not config.init and "deep_chroma" in config.network.inputs:
            models["extractor_from"] = config.extractor_from
        if config.data.unlabelled:
            models["teacher.model"] = config.teacher.model
        if songs.has_sheets:
            models["align.model"] = config.align.model
        sheets = [path for folder in config.data.sheets for path in visible_files(folder, config.output)]
        files = {key: [model_file(name, SAFETENSORS)] for key, name in models.items() if name}
        return files | ({"data.sheets": sheets} if sheets else {})

    return {
        key: joint_digest(state.digest for state in inventory.states(paths, ranks).values())
        for key, paths in ranks.first(find).items()
    }


def _split_record(config: Config, songs: Songs, folds: list[Split]) -> dict[str, Any]:
    if config.data.folds:
        return {"folds": [sorted(fold.validation) for fold in folds]}
    held = folds[0].validation
    return {
        "train": sorted(track.name for track in songs.labelled if track.name not in held),
        "val": sorted(held),
    }


def _restarting(callbacks: Sequence[lightning.Callback]) -> Callable[[], Sequence[lightning.Callback]]:
    """Gives them in the state that they have now, or one fold's best score would stop the next fold early."""
    states = [copy.deepcopy(callback.state_dict()) for callback in callbacks]

    def restarted() -> Sequence[lightning.Callback]:
        for callback, state in zip(callbacks, states, strict=True):
            callback.load_state_dict(copy.deepcopy(state))
        return callbacks

    return restarted


def _train_folds(
    task: Task,
    songs: Songs,
    folds: list[Split],
    ranks: Ranks,
    callbacks: Callable[[], Sequence[lightning.Callback]],
) -> Figures:
    output = task.config.output
    if not task.config.data.folds:
        return train_split(task, songs, folds[0], output, ranks, callbacks)
    figures = pooled(
        [
            train_split(task, songs, fold, output / f"fold-{k}", ranks, callbacks)
            for k, fold in enumerate(folds, 1)
        ]
    )
    ranks.first(lambda: write_json(output / FIGURES_FILE, figures))
    return figures


def _compare_with_before(task: Task, figures: Figures) -> None:
    if BEFORE not in figures:
        return
    before, after = figures[BEFORE][task.monitor], figures[task.monitor]
    change = f"{task.monitor} on the validation songs was {before:.4g} before, and is {after:.4g} after"
    if after < before if task.higher_is_better else after > before:
        logger.warning(
            "fine-tuning made the model worse: %s; try --trainer.keep best, or a lower rate", change
        )
    else:
        logger.info("%s", change)


@contextmanager
def flushing_subnormals() -> Iterator[None]:
    """Saturated LSTM gates make subnormal gradients, which are slow on a CPU."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
