"""A whole run: check what can be checked, start the ranks, and train on each split."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import torch

from chordnet.corpus.splits import held_out, songs_of
from chordnet.errors import ChordnetError
from chordnet.training.config import Config
from chordnet.training.initial import initial_model, learning_parts
from chordnet.training.prepare import Gathered, gather
from chordnet.training.progress import logging_to, quiet_lightning
from chordnet.training.ranks import Ranks, launch
from chordnet.training.rounds import train_split
from chordnet.training.run_folder import FIGURES_FILE, check_same_run, record_run, write_json
from chordnet.training.saving import Stopped
from chordnet.training.validation import pooled
from chordnet.training.waveforms import torchaudio_functions

logger = logging.getLogger(__name__)


def train(config: Config) -> dict[str, float] | None:
    """Train as `config` says. Rank 0 returns the validation figures, and the other ranks None."""
    gathered = _checked_corpus(config)
    songs = songs_of(gathered.tracks)
    folds = _validation_sets(config, gathered, songs)
    split = (
        {"folds": [sorted(fold) for fold in folds]}
        if config.data.folds
        else {"train": sorted(songs.keys() - folds[0]), "val": sorted(folds[0])}
    )
    check_same_run(config, split)
    with quiet_lightning(), _flushing_subnormals():
        ranks = launch(config.trainer)
        if ranks.writes:
            record_run(config, split)
        with logging_to(config.output / "train.log" if ranks.writes else None):
            if config.data.val:
                _warn_of_overlap(songs, folds[0])
            try:
                figures = _train_folds(config, gathered, folds, ranks)
            except Stopped as stop:
                logger.info("%s; the same command resumes", stop.summary)
                raise
    return figures if ranks.writes else None


def _checked_corpus(config: Config) -> Gathered:
    """Faults that need no work to find are reported before other processes start and anything is written."""
    if not config.data.train:
        raise ChordnetError("no training data: give --data.train FOLDER")
    for folder in config.data.sheets:
        if not folder.is_dir():
            raise ChordnetError("no such folder", folder)
    if config.augment.reverb or config.augment.hiss:
        torchaudio_functions()
    gathered = gather(config)
    learning_parts(initial_model(config), config, gathered.tracks)
    return gathered


def _validation_sets(config: Config, gathered: Gathered, songs: dict[str, str]) -> list[set[str]]:
    """The names of the validation tracks: one set, or one for each fold."""
    data, titles = config.data, sorted(set(songs.values()))
    if data.val:
        return [{name for name in songs if gathered.folders[name] >= len(data.train)}]
    if data.folds > len(titles):
        raise ChordnetError(f"data.folds is {data.folds}, but there are only {len(titles)} songs")
    chosen = (held_out(titles, config.seed, data.val_share, data.folds, k) for k in range(data.folds or 1))
    return [{name for name, song in songs.items() if song in fold} for fold in chosen]


def _warn_of_overlap(songs: dict[str, str], val_names: set[str]) -> None:
    trained = {song for name, song in songs.items() if name not in val_names}
    if shared := sorted(name for name in val_names if songs[name] in trained):
        logger.warning("%d validation tracks are also trained on, such as %s", len(shared), shared[0])


def _train_folds(config: Config, gathered: Gathered, folds: list[set[str]], ranks: Ranks) -> dict[str, float]:
    if not config.data.folds:
        return train_split(config, gathered, folds[0], config.output, ranks)
    figures = pooled(
        [
            train_split(config, gathered, fold, config.output / f"fold-{number}", ranks)
            for number, fold in enumerate(folds, 1)
        ]
    )
    if ranks.writes:
        write_json(config.output / FIGURES_FILE, figures)
    return figures


@contextmanager
def _flushing_subnormals() -> Iterator[None]:
    """Saturated LSTM gates make subnormal gradients, which are slow on a CPU."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
