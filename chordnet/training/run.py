"""A whole run: check what can be checked, start the ranks, find the songs, and train on each split."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import torch

from chordnet.corpus.digests import joint_digest
from chordnet.corpus.files import visible_files
from chordnet.corpus.ledger import Ledger
from chordnet.errors import ChordnetError
from chordnet.inference.model_files import SAFETENSORS, model_file
from chordnet.models.checkpoint import load_model
from chordnet.training.config import Config
from chordnet.training.hardware import describe_hardware
from chordnet.training.initial import initial_model, learning_parts
from chordnet.training.inventory import Inventory
from chordnet.training.launch import ending_together, launch
from chordnet.training.loggers import check_loggers
from chordnet.training.preparation import Preparation
from chordnet.training.progress import logging_to, quiet_lightning, speaking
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
    _check_sources(config)
    check_config(config)
    with quiet_lightning(), flushing_subnormals():
        ranks = launch(config.trainer)
        with ending_together(ranks), speaking(ranks.writes):
            figures = _run(config, ranks)
    return figures if ranks.writes else None


def _run(config: Config, ranks: Ranks) -> dict[str, float]:
    hardware = describe_hardware(config.trainer, ranks)
    inventory = Inventory.of_run(config.output) if ranks.writes else Inventory({})
    songs = gather(config, inventory, ranks)
    folds = ranks.first(lambda: splits(config, songs))
    others = _other_inputs(config, songs, inventory, ranks)

    def open_folder() -> list[str]:
        split, contents = _split_record(config, songs, folds), songs.contents(config)
        record = {"hardware": hardware._asdict(), "inputs": others, "split": split, "contents": contents}
        changed = check_same_run(config, record)
        record_run(config, record)
        inventory.save(config.output)
        return changed

    changed = ranks.first(open_folder)
    with logging_to(config.output / "train.log") if ranks.writes else nullcontext():
        logger.info("running on %s", hardware)
        if hardware.precision != config.trainer.precision:
            asked, used = config.trainer.precision, hardware.precision
            logger.warning("%s is not fast on this device, so training is in %s", asked, used)
        for key in changed:
            logger.warning("what %s names has changed; rounds that have begun keep what they had", key)
        if shared := folds[0].overlap:
            logger.warning("%d validation tracks are also trained on, such as %s", len(shared), shared[0])
        try:
            return _train_folds([Preparation(config, songs, fold, ranks) for fold in folds])
        except Stopped as stop:
            logger.info("%s; the same command resumes", stop.summary)
            raise


def _check_sources(config: Config) -> None:
    """Faults that need no work to find are reported before other processes start and anything is written."""
    data, reuse = config.data, config.align.reuse
    if not data.train and not (data.unlabelled and config.teacher.model):
        raise ChordnetError("no training data: give --data.train FOLDER")
    for source in data.sources:
        if not source.exists():
            raise ChordnetError("no such folder or list", source)
    for folder in filter(None, (*data.sheets, reuse)):
        if not folder.is_dir():
            raise ChordnetError("no such folder", folder)
    if reuse and not Ledger(reuse).exists():
        raise ChordnetError("holds no alignments; align.reuse takes the folder of `chordnet align -o`", reuse)


def check_config(config: Config) -> None:
    """That the libraries and models which it names are there, and fit it."""
    if config.data.unlabelled and config.teacher.model and not load_model(config.teacher.model).networks:
        raise ChordnetError("has no chord network, so it cannot teach", config.teacher.model)
    if config.augment.reverb or config.augment.hiss:
        torchaudio_functions()
    check_loggers(config.trainer.loggers)
    learning_parts(initial_model(config), config, ())


def _other_inputs(config: Config, songs: Songs, inventory: Inventory, ranks: Ranks) -> dict[str, str]:
    """By config key, a digest of the models and sheets that a run reads beside its songs."""

    def find() -> dict[str, list[Path]]:
        models = {"init": config.init}
        if not config.init and "deep_chroma" in config.network.inputs:
            models["extractor_from"] = config.extractor_from
        if config.data.unlabelled:
            models["teacher.model"] = config.teacher.model
        if config.task == "chords" and not all(track.timeline for track in songs.labelled):
            models["align.model"] = config.align.model
        sheets = [path for folder in config.data.sheets for path in visible_files(folder, config.output)]
        files = {key: [model_file(name, SAFETENSORS)] for key, name in models.items() if name}
        return files | ({"data.sheets": sheets} if sheets else {})

    files = ranks.first(find)
    return {key: joint_digest(inventory.digests(paths, ranks).values()) for key, paths in files.items()}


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
def flushing_subnormals() -> Iterator[None]:
    """Saturated LSTM gates make subnormal gradients, which are slow on a CPU."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
