"""A whole run: check what can be checked, start the ranks, find the songs, and train on each split."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch

from chordnet.errors import ChordnetError
from chordnet.inference.model_files import SAFETENSORS, model_file
from chordnet.training.config import Config
from chordnet.training.initial import initial_model, learning_parts
from chordnet.training.launch import describe_hardware, hardware_line, launch
from chordnet.training.loggers import check_loggers
from chordnet.training.preparation import Preparation
from chordnet.training.progress import logging_to, quiet_lightning
from chordnet.training.ranks import Ranks
from chordnet.training.rounds import train_split
from chordnet.training.run_folder import FIGURES_FILE, check_same_run, record_run, write_json
from chordnet.training.saving import Stopped
from chordnet.training.songs import Songs, Split, gather, splits
from chordnet.training.validation import pooled
from chordnet.training.waveforms import torchaudio_functions

logger = logging.getLogger(__name__)


def train(config: Config) -> dict[str, float] | None:
    """Train as `config` says. Rank 0 returns the validation figures, and the other ranks None."""
    _check_inputs(config)
    with quiet_lightning(), flushing_subnormals():
        ranks = launch(config.trainer)
        with only_rank_zero_reporting(ranks):
            figures = _run(config, ranks)
    return figures if ranks.writes else None


def _run(config: Config, ranks: Ranks) -> dict[str, float]:
    hardware = describe_hardware(config.trainer, ranks)
    songs, inventory = gather(config, ranks)
    folds = ranks.first(lambda: splits(config, songs))

    def open_folder() -> None:
        record = {"split": _split_record(config, songs, folds), "contents": songs.contents(config)}
        check_same_run(config, record)
        record_run(config, {"hardware": hardware, **record})
        inventory.save(config.output)

    ranks.first(open_folder)
    with logging_to(config.output / "train.log" if ranks.writes else None):
        logger.info("running on %s", hardware_line(hardware))
        if hardware["precision"] != config.trainer.precision:
            asked, used = config.trainer.precision, hardware["precision"]
            logger.warning("%s is not fast on this device, so training is in %s", asked, used)
        if shared := folds[0].overlap:
            logger.warning("%d validation tracks are also trained on, such as %s", len(shared), shared[0])
        try:
            return _train_folds([Preparation(config, songs, fold, ranks) for fold in folds])
        except Stopped as stop:
            logger.info("%s; the same command resumes", stop.summary)
            raise


def _check_inputs(config: Config) -> None:
    """Faults that need no work to find are reported before other processes start and anything is written."""
    data = config.data
    if not data.train and not (data.unlabelled and config.teacher.model):
        raise ChordnetError("no training data: give --data.train FOLDER")
    for source in (*data.train, *data.val, *data.unlabelled):
        if not source.exists():
            raise ChordnetError("no such folder or list", source)
    for folder in filter(None, (*data.sheets, config.align.reuse)):
        if not folder.is_dir():
            raise ChordnetError("no such folder", folder)
    if (
        data.unlabelled
        and config.teacher.model
        and not model_file(config.teacher.model, SAFETENSORS).is_file()
    ):
        raise ChordnetError("no such file or model", config.teacher.model)
    if config.augment.reverb or config.augment.hiss:
        torchaudio_functions()
    check_loggers(config.trainer.loggers)
    learning_parts(initial_model(config), config, ())


def _split_record(config: Config, songs: Songs, folds: list[Split]) -> dict[str, Any]:
    if config.data.folds:
        return {"folds": [sorted(fold.validation) for fold in folds]}
    held = folds[0].validation
    return {
        "train": sorted(track.name for track in songs.labelled if track.name not in held),
        "val": sorted(held),
    }


def _train_folds(folds: list[Preparation]) -> dict[str, float]:
    config, ranks = folds[0].config, folds[0].ranks
    if not config.data.folds:
        return train_split(folds[0], config.output)
    figures = pooled(
        [train_split(fold, config.output / f"fold-{number}") for number, fold in enumerate(folds, 1)]
    )
    ranks.first(lambda: write_json(config.output / FIGURES_FILE, figures))
    return figures


@contextmanager
def only_rank_zero_reporting(ranks: Ranks) -> Iterator[None]:
    """An error that all ranks share is said once."""
    try:
        yield
    except ChordnetError as error:
        if ranks.writes or error not in ranks.shared_errors:
            raise
        raise SystemExit(1) from None


@contextmanager
def flushing_subnormals() -> Iterator[None]:
    """Saturated LSTM gates make subnormal gradients, which are slow on a CPU."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
