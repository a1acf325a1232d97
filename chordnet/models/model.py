"""A whole model as one PyTorch module: front end, networks and language model, with their settings."""

from collections.abc import Collection, Sequence
from typing import Any, Self, cast

import torch
from pydantic import Field, PositiveFloat, model_validator
from torch import Tensor, nn

from chordnet.decoding.free import DecoderSettings
from chordnet.decoding.language import LanguageModel, fit_language_model
from chordnet.errors import ChordnetError
from chordnet.features.framing import blockwise
from chordnet.features.front_end import Features, FeatureSettings, FrontEnd
from chordnet.features.plugins import is_class_name
from chordnet.features.specs import feature_spec
from chordnet.inference.scorer import NEEDS_AUDIO
from chordnet.models.deep_chroma import DeepChroma, DeepChromaSettings
from chordnet.models.fusion import corrected, vote
from chordnet.models.kinds import TRUSTED_CLASSES, AnyNetwork
from chordnet.models.network import Network, Scores
from chordnet.settings import Settings

_EXTRACTOR_BLOCK = 256  # frames that fit a CPU's cache


class ModelSettings(Settings):
    features: FeatureSettings = FeatureSettings()
    extractor: DeepChromaSettings | None = None
    networks: tuple[AnyNetwork, ...] = Field((), max_length=16)
    votes: tuple[PositiveFloat, ...] = ()  # each network's weight in the fusion; equal if empty
    decoder: DecoderSettings = DecoderSettings()

    @model_validator(mode="after")
    def _has_all_votes(self) -> Self:
        if self.votes and len(self.votes) != len(self.networks):
            raise ValueError("there must be one vote for each network")
        return self

    @property
    def own_classes(self) -> list[str]:
        """The networks that are a user's code. Only they can read a user's features."""
        kinds = [network.kind for network in self.networks]
        return [kind for kind in kinds if is_class_name(kind) and kind not in TRUSTED_CLASSES]


class Model(nn.Module):
    """Samples become features by `extract`, and features become scores by `fuse`.

    Both work on batches of tensors of one length. `TorchScorer` applies them to whole recordings.
    """

    changes: Tensor
    seconds: Tensor

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__()
        self.settings = settings
        self.front_end = FrontEnd(settings.features)
        self.extractor = DeepChroma(settings.extractor) if settings.extractor else None
        self.networks = nn.ModuleList(network.build() for network in settings.networks)
        self.set_language(fit_language_model())
        self.aligner_parameters: dict[str, Any] = {}  # JSON values, which `alignment.parameters` reads
        if self.extractor is None and "deep_chroma" in self.inputs:
            raise ChordnetError("a network reads deep chroma, but there is no extractor")
        for name in self.inputs:
            settings.features.check_serves(name)

    def copy(self) -> "Model":
        """The same model on the CPU, in evaluation mode, with weights of its own."""
        with torch.random.fork_rng([]):
            twin = Model(self.settings)
        twin.load_state_dict(self.state_dict())
        twin.aligner_parameters = dict(self.aligner_parameters)
        return twin.eval()

    @property
    def sample_rate(self) -> int:
        return self.settings.features.sample_rate

    @property
    def device(self) -> torch.device:
        return self.changes.device

    @property
    def inputs(self) -> frozenset[str]:
        """The features that the networks read."""
        return frozenset(name for network in self.settings.networks for name in network.inputs)

    @property
    def own_feature_keys(self) -> dict[str, str]:
        """The cache key of each feature that is a user's code, by its name."""
        return {name: feature_spec(name).cache_key for name in sorted(self.inputs) if is_class_name(name)}

    @property
    def language(self) -> LanguageModel:
        return LanguageModel(self.changes.cpu().double().numpy(), self.seconds.cpu().double().numpy())

    def set_language(self, language: LanguageModel) -> None:
        device = self.front_end.chroma.window.device
        self.register_buffer("changes", torch.tensor(language.changes, dtype=torch.float32, device=device))
        self.register_buffer("seconds", torch.tensor(language.seconds, dtype=torch.float32, device=device))

    def extract(self, samples: Tensor, names: Collection[str], tuning: Tensor | None = None) -> Features:
        """Chroma and the named features of `samples`, shape (batch, samples)."""
        features = self.front_end(samples, {*names, "hcqt"} if "deep_chroma" in names else names, tuning)
        if "deep_chroma" in names:
            if self.extractor is None:
                raise ChordnetError("this model has no deep chroma extractor")
            features["deep_chroma"] = blockwise(
                self.extractor, features["hcqt"], _EXTRACTOR_BLOCK, self.extractor.reach
            ).sigmoid()
        return {name: values for name, values in features.items() if name in names or name == "chroma"}

    def voters(self, features: Collection[str]) -> list[tuple[float, Network]]:
        """Each network that the named features can feed, after its weight in the vote."""
        weights = self.settings.votes or (1.0,) * len(self.networks)
        return [
            (weight, cast(Network, network))
            for weight, network, settings in zip(weights, self.networks, self.settings.networks, strict=True)
            if set(features) >= set(settings.inputs)
        ]

    def fuse(self, features: Features) -> Scores:
        """The joint scores of every network that `features`, with a batch axis, can feed."""
        return self._joined(
            [(weight, network(features)) for weight, network in self.voters(features)], features
        )

    def fuse_each(self, songs: Sequence[Features]) -> list[Scores]:
        """What `fuse` gives for each batch of one, whatever their lengths, with each network run once."""
        members: list[list[tuple[float, Scores]]] = [[] for _ in songs]
        for weight, network in self.voters(self.inputs):
            rows = [row for row, song in enumerate(songs) if (weight, network) in self.voters(song)]
            for row, scores in zip(
                rows, network.score_each([songs[k] for k in rows]) if rows else (), strict=True
            ):
                members[row].append((weight, scores))
        return [self._joined(own, song) for own, song in zip(members, songs, strict=True)]

    def _joined(self, members: Sequence[tuple[float, Scores]], features: Features) -> Scores:
        if not members:
            raise ChordnetError(NEEDS_AUDIO if self.networks else "this model only extracts deep chroma")
        scores = vote(members)
        if "triads" not in scores:
            raise ChordnetError("this model's networks give no `triads`")
        return scores | {"triads": corrected(scores["triads"], features["chroma"], self.settings.decoder)}

    def forward(self, samples: Tensor) -> Scores:
        return self.fuse(self.extract(samples, self.inputs))
