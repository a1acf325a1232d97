"""The model that a run starts from, and which parts of it learn."""

from collections.abc import Sequence
from typing import cast

import torch

from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.formats.recording import is_chroma_path
from chordnet.models.checkpoint import load_model
from chordnet.models.model import Model, ModelSettings
from chordnet.models.network import Network
from chordnet.training.config import Config


def initial_model(config: Config) -> Model:
    torch.manual_seed(config.seed)
    if config.init:
        return load_model(config.init)
    if config.task == "deep_chroma":
        return Model(ModelSettings(features=config.features, extractor=config.extractor))
    settings = {"features": config.features, "networks": (config.network,), "decoder": config.decoder}
    if "deep_chroma" not in config.network.inputs:
        return Model(ModelSettings.checked(settings))
    source = load_model(config.extractor_from)
    if source.extractor is None:
        raise ChordnetError("has no deep chroma extractor", config.extractor_from)
    # The HCQT, which it reads, is the same at either frame step.
    if (
        source.settings.features.model_copy(update={"frame_step": config.features.frame_step})
        != config.features
    ):
        raise ChordnetError(
            f"its extractor needs other features: {source.settings.features}", config.extractor_from
        )
    model = Model(ModelSettings.checked({**settings, "extractor": source.settings.extractor}))
    model.extractor = source.extractor
    if vmf := source.aligner_parameters.get("vmf"):  # they were fitted to that extractor
        model.aligner_parameters = {"vmf": vmf}
    return model


def learning_parts(model: Model, config: Config, tracks: Sequence[Track]) -> tuple[list[Network], set[str]]:
    """What is to be trained, and its features. Chroma files leave a fused model's audio part as it is."""
    if config.task == "deep_chroma":
        if model.extractor is None:
            raise ChordnetError("has no deep chroma extractor", config.init)
        return [model.extractor], {"hcqt"}
    members = [
        (cast(Network, network), set(settings.inputs))
        for network, settings in zip(model.networks, model.settings.networks, strict=True)
    ]
    if not members:
        raise ChordnetError("has no chord network", config.init)
    if any(is_chroma_path(track.recording) for track in tracks):
        members = [member for member in members if member[1] == {"chroma"}] or members
    return [network for network, _ in members], {name for _, inputs in members for name in inputs}
