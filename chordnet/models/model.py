"""A whole recogniser: front end, networks and decoder, with the settings that rebuild it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Annotated, Self

import numpy as np
import torch
from pydantic import Field, PositiveFloat, model_validator
from torch import Tensor, nn
from torch.nn import functional

from chordnet.decoding.free import DecoderSettings
from chordnet.decoding.labelling import decode_timeline
from chordnet.decoding.language import LanguageModel, fit_language_model
from chordnet.errors import ChordnetError
from chordnet.features.framing import blockwise
from chordnet.features.front_end import Features, FeatureSettings, FrontEnd
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording
from chordnet.harmony.vocabulary import RARE_TRIADS, TRIAD_VOCABULARY
from chordnet.models.chunks import CHUNK_FRAMES, in_chunks
from chordnet.models.crnn import CRNNSettings
from chordnet.models.deep_chroma import DeepChroma, DeepChromaSettings
from chordnet.models.gmm import GMMSettings
from chordnet.models.mlp import MLPSettings
from chordnet.models.network import Scores
from chordnet.models.repeats import share_repeats
from chordnet.models.rootwise import RootwiseSettings
from chordnet.models.spectral import SpectralSettings
from chordnet.results import Recognition
from chordnet.settings import Settings

NetworkSettings = Annotated[
    RootwiseSettings | SpectralSettings | CRNNSettings | MLPSettings | GMMSettings,
    Field(discriminator="kind"),
]

_TUNING_EXCERPTS = 20  # of a long recording, 15 s each


class ModelSettings(Settings):
    features: FeatureSettings = FeatureSettings()
    extractor: DeepChromaSettings | None = None
    networks: tuple[NetworkSettings, ...] = Field((), max_length=16)
    votes: tuple[PositiveFloat, ...] = ()  # each network's weight in the fusion; equal if empty
    decoder: DecoderSettings = DecoderSettings()

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.extractor is None and any("deep_chroma" in network.inputs for network in self.networks):
            raise ValueError("a network reads deep chroma, but there is no extractor")
        if self.votes and len(self.votes) != len(self.networks):
            raise ValueError("there must be one vote for each network")
        return self


class Model(nn.Module):
    """The networks' log probabilities are averaged. A chroma file is scored by those that can."""

    changes: Tensor
    seconds: Tensor
    rare: Tensor

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__()
        self.settings = settings
        self.front_end = FrontEnd(settings.features)
        self.extractor = DeepChroma(settings.extractor) if settings.extractor else None
        self.networks = nn.ModuleList(network.build() for network in settings.networks)
        self.set_language(fit_language_model())
        rare = torch.zeros(len(TRIAD_VOCABULARY))
        rare[RARE_TRIADS] = 1
        self.register_buffer("rare", rare, persistent=False)

    @property
    def sample_rate(self) -> int:
        return self.settings.features.sample_rate

    @property
    def device(self) -> torch.device:
        return self.rare.device

    @property
    def inputs(self) -> frozenset[str]:
        """The features that the networks read."""
        return frozenset(name for network in self.settings.networks for name in network.inputs)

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
                self.extractor, features["hcqt"], 256, self.extractor.reach
            ).sigmoid()
        return {name: values for name, values in features.items() if name in names or name == "chroma"}

    def fuse(self, features: Features) -> Scores:
        """The scores of every network that `features`, with a batch axis, can feed."""
        votes = self.settings.votes or (1.0,) * len(self.networks)
        members = [
            (vote, network(features))
            for vote, network, settings in zip(votes, self.networks, self.settings.networks, strict=True)
            if features.keys() >= set(settings.inputs)
        ]
        if not members:
            raise ChordnetError(
                "this model needs audio, not a chroma file"
                if self.networks
                else "this model only extracts deep chroma"
            )
        fused = {}
        for name in {name: None for _, scores in members for name in scores}:
            voters = [(vote, scores[name]) for vote, scores in members if name in scores]
            total = sum(vote for vote, _ in voters)
            fused[name] = torch.stack([scores * (vote / total) for vote, scores in voters]).sum(0)
        decoder, chroma = self.settings.decoder, features["chroma"]
        triads = functional.log_softmax(fused["triads"] + decoder.rare_boost * self.rare, 2)
        if decoder.delay:  # a window hears an attack before its centre reaches it
            earlier = torch.cat([triads[:, :1], triads[:, :-1]], 1)
            triads = functional.log_softmax((1 - decoder.delay) * triads + decoder.delay * earlier, 2)
        if decoder.repeat_sharing:
            triads = share_repeats(triads, chroma, decoder.repeat_sharing)
        # Digital silence is no chord, whether or not the training songs had any.
        silent = chroma.flatten(2).sum(2, keepdim=True) == 0
        no_chord = functional.pad(
            torch.zeros_like(triads[..., :1]), (TRIAD_VOCABULARY.no_chord, 0), value=-20.0
        )
        return {**fused, "triads": torch.where(silent, no_chord, triads)}

    def forward(self, samples: Tensor) -> Scores:
        return self.fuse(self.extract(samples, self.inputs))

    @torch.inference_mode()
    def features(self, recording: Recording, names: Collection[str] | None = None) -> Features:
        """Features on the CPU with no batch axis. A chroma file gives chroma alone, whatever is asked."""
        return in_chunks(*self._feature_source(recording, self.inputs if names is None else names))

    def _feature_source(
        self, recording: Recording, names: Collection[str]
    ) -> tuple[int, Callable[[int, int], Features]]:
        """The number of frames, and a function from a first frame and a stop to a batch of one."""
        if recording.chroma is not None:
            chroma = torch.from_numpy(recording.chroma).reshape(1, -1, 2, 12)
            return chroma.shape[1], lambda first, stop: {
                "chroma": chroma[:, first:stop].to(self.device, torch.float32)
            }
        samples, hop = torch.from_numpy(recording.audio)[None], self.settings.features.hop
        frames = 1 + samples.shape[1] // hop
        tuning = self.tuning_from_excerpts(samples) if frames > CHUNK_FRAMES else None
        return frames, lambda first, stop: self.extract(
            samples[:, first * hop : stop * hop].to(self.device), names, tuning
        )

    def tuning_from_excerpts(self, samples: Tensor) -> Tensor:
        """One tuning for all chunks, or a recording near a quarter tone could change key between them."""
        excerpts = [part[:, : 15 * self.sample_rate] for part in samples.chunk(_TUNING_EXCERPTS, 1)]
        return self.front_end.tuning(self.front_end.chroma.spectrum(torch.cat(excerpts, 1).to(self.device)))

    @torch.inference_mode()
    def scores(self, features: Features) -> dict[str, np.ndarray]:
        """`fuse`, for features of any length with no batch axis."""

        def piece(first: int, stop: int) -> Scores:
            return self.fuse(
                {
                    name: values[None, first:stop].to(self.device, torch.float32)
                    for name, values in features.items()
                }
            )

        return {name: values.numpy() for name, values in in_chunks(len(features["chroma"]), piece).items()}

    @torch.inference_mode()
    def recognise(self, recording: Recording, vocabulary: str) -> Recognition:
        frames, source = self._feature_source(recording, self.inputs)

        def piece(first: int, stop: int) -> dict[str, Tensor]:
            """Only what decoding reads is kept: the rest is 2 MB for each minute."""
            features = source(first, stop)
            scores = self.fuse(features)
            needed = scores if vocabulary == "sevenths" else {"triads": scores["triads"]}
            return {"chroma": features["chroma"], **needed}

        joined = in_chunks(frames, piece)
        chroma = joined.pop("chroma")
        return self._decode(
            recording, chroma, {name: each.numpy() for name, each in joined.items()}, vocabulary
        )

    @torch.inference_mode()
    def recognise_batch(self, recordings: Sequence[Recording], vocabulary: str) -> list[Recognition]:
        """Audio recordings of a song's length in one pass, the shorter ones padded with silence."""
        samples = nn.utils.rnn.pad_sequence(
            [torch.from_numpy(each.audio) for each in recordings], batch_first=True
        )
        features = self.extract(samples.to(self.device), self.inputs)
        scores = {name: values.cpu().numpy() for name, values in self.fuse(features).items()}
        results = []
        for row, recording in enumerate(recordings):
            frames = 1 + len(recording.audio) // self.settings.features.hop
            own = {name: values[row, :frames] for name, values in scores.items()}
            results.append(self._decode(recording, features["chroma"][row, :frames].cpu(), own, vocabulary))
        return results

    def _decode(
        self, recording: Recording, chroma: Tensor, scores: Mapping[str, np.ndarray], vocabulary: str
    ) -> Recognition:
        timeline = decode_timeline(
            scores, self.language, self.settings.decoder, vocabulary, recording.duration
        )
        return Recognition(
            timeline,
            source=recording.path,
            chroma=chroma.flatten(1).numpy(),
            frame_seconds=CHROMA_FRAME_SECONDS,
        )
