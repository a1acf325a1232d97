"""A whole run: split, then for each round align, prepare and train, and keep a record of it."""

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import torch
import yaml

from chordnet.corpus.cache import FeatureCache
from chordnet.corpus.files import Role, role_of, visible_files
from chordnet.corpus.splits import held_out
from chordnet.corpus.tracks import Track
from chordnet.decoding.language import fit_language_model
from chordnet.errors import ChordnetError
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import write_text
from chordnet.formats.recording import is_chroma_path
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model, ModelSettings
from chordnet.models.network import Network
from chordnet.parallel import attempt
from chordnet.sheets.reader import read_sheet
from chordnet.training.config import Config
from chordnet.training.data import Example
from chordnet.training.fit import fit
from chordnet.training.module import Learner
from chordnet.training.prepare import Gathered, gather, prepare
from chordnet.training.realign import align_untimed

logger = logging.getLogger(__name__)

MODEL_FILE = "model.safetensors"


def train(config: Config) -> dict[str, float]:
    """Train as `config` says, and return the validation figures."""
    if not config.data.train:
        raise ChordnetError("no training data: give --data.train FOLDER")
    gathered = gather(config)
    names = [track.name for track in gathered.tracks]
    if config.data.val:
        val_names = {name for name in names if gathered.folders[name] >= len(config.data.train)}
    else:
        val_names = held_out(names, config.seed, config.data.val_share)
    write_text(config.output / "config.yaml", yaml.safe_dump(config.model_dump(mode="json"), sort_keys=False))
    versions = {name: metadata.version(name) for name in ("chordnet-audio", "torch", "lightning", "numpy")}
    split = {"train": [name for name in names if name not in val_names], "val": sorted(val_names)}
    write_text(
        config.output / "run.json",
        json.dumps({"seed": config.seed, "versions": versions, "split": split}, indent=1),
    )
    return _train_split(config, gathered, val_names, config.output)


def _train_split(config: Config, gathered: Gathered, val_names: set[str], folder: Path) -> dict[str, float]:
    torch.set_flush_denormal(True)  # saturated LSTM gates make subnormal gradients, which are slow on a CPU
    torch.manual_seed(config.seed)
    model = _initial_model(config)
    learning, inputs = _learning(model, config, gathered.tracks)
    cache = FeatureCache(config.data.cache or config.output / "cache", model)
    untimed = [track for track in gathered.tracks if config.task == "chords" and not track.timeline]
    rounds = config.align.rounds if untimed else 1
    for number in range(1, rounds + 1):
        here = folder if number == rounds else folder / f"round-{number}"
        tracks, skipped = gathered.tracks, list(gathered.skipped)
        if untimed:
            previous = folder / f"round-{number - 1}" / MODEL_FILE if number > 1 else None
            labels, failures = align_untimed(untimed, config, previous, here / "aligned")
            timed = (replace(track, timeline=track.timeline or labels.get(track.name)) for track in tracks)
            tracks, skipped = [track for track in timed if track.timeline], skipped + failures
        examples, failures = prepare(tracks, gathered.folders, cache, inputs, config)
        _report_skipped(skipped + failures, here)
        training = [example for example in examples if example.name not in val_names]
        if not training:
            raise ChordnetError("no usable training tracks", config.data.train[0])
        if config.task == "chords" and not config.init:
            _learn_language(model, tracks, training, config)
        validation = [example for example in examples if example.name in val_names]
        logger.info("training on %d tracks, validating on %d", len(training), len(validation))
        learner = Learner(model, learning, config)
        fit(learner, training, validation, here)
        save_model(model, here / MODEL_FILE)
        write_text(here / "figures.json", json.dumps(learner.figures, indent=1))
    return learner.figures


def _initial_model(config: Config) -> Model:
    if config.init:
        return load_model(config.init)
    if config.task == "deep_chroma":
        return Model(ModelSettings(features=config.features, extractor=config.extractor))
    settings = {"features": config.features, "networks": (config.network,), "decoder": config.decoder}
    if "deep_chroma" not in config.network.inputs:
        return Model(ModelSettings.checked(settings))
    donor = load_model(config.extractor_from)
    if donor.extractor is None:
        raise ChordnetError("has no deep chroma extractor", config.extractor_from)
    if donor.settings.features != config.features:
        raise ChordnetError(
            f"its extractor needs other features: {donor.settings.features}", config.extractor_from
        )
    model = Model(ModelSettings.checked({**settings, "extractor": donor.settings.extractor}))
    model.extractor = donor.extractor
    return model


def _learning(model: Model, config: Config, tracks: Sequence[Track]) -> tuple[list[Network], set[str]]:
    """What is to be trained, and its features. Chroma files leave a fused model's audio part as it is."""
    if config.task == "deep_chroma":
        if model.extractor is None:
            raise ChordnetError("has no deep chroma extractor", config.init)
        return [model.extractor], {"hcqt"}
    members = [
        (network, set(settings.inputs))
        for network, settings in zip(model.networks, model.settings.networks, strict=True)
    ]
    if not members:
        raise ChordnetError("has no chord network", config.init)
    if any(is_chroma_path(track.recording) for track in tracks):
        members = [member for member in members if member[1] == {"chroma"}] or members
    return [network for network, _ in members], {name for _, inputs in members for name in inputs}


def _report_skipped(skipped: Sequence[ChordnetError], folder: Path) -> None:
    for error in skipped:
        logger.warning("not used: %s", error)
    write_text(folder / "skipped.txt", "".join(f"{error}\n" for error in skipped))


def _learn_language(
    model: Model, tracks: Sequence[Track], training: Sequence[Example], config: Config
) -> None:
    names = {example.name for example in training}
    timelines = (read_timeline(track.timeline) for track in tracks if track.name in names and track.timeline)
    model.set_language(fit_language_model(timelines, _sheet_labels(config.data.sheets)))


def _sheet_labels(folders: Iterable[Path]) -> Iterator[list[str]]:
    for folder in folders:
        if not folder.is_dir():
            raise ChordnetError("no such folder", folder)
        for path in visible_files(folder):
            if role_of(path) is Role.SHEET and not isinstance(
                sheet := attempt(read_sheet, path), ChordnetError
            ):
                yield sheet.labels
