"""The perceptron of Osmalskyj et al. (2012, section 5.1): 12 inputs, 35 hidden units and ten chords."""

from typing import Literal

from pydantic import Field
from torch import nn
from torch.nn import functional

from chordnet.baselines.plain import PlainTriads
from chordnet.features.front_end import Features
from chordnet.models.network import Network, NetworkSettings, Scores

TEN_CHORDS = ("A:maj", "A:min", "B:min", "C:maj", "D:maj", "D:min", "E:maj", "E:min", "F:maj", "G:maj")


class MLPSettings(NetworkSettings):
    kind: Literal["mlp"] = "mlp"
    hidden: int = Field(35, ge=1, le=4096)
    exponent: float = Field(1.0, gt=0, le=1)  # of the profile; 0.5 turns energies into amplitudes

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("pcp",)

    def build(self) -> Network:
        return MLP(self)


class MLP(Network):
    def __init__(self, settings: MLPSettings) -> None:
        super().__init__()
        self.exponent = settings.exponent
        self.hidden = nn.Linear(12, settings.hidden)
        self.heads = nn.Linear(settings.hidden, len(TEN_CHORDS))
        self.plain = PlainTriads(TEN_CHORDS)

    def output_layers(self) -> list[nn.Module]:
        return [self.heads]

    def forward(self, features: Features) -> Scores:
        # Augmentation leaves profiles that no longer sum to one.
        profiles = functional.normalize(features["pcp"][:, :, 0], 1, 2)
        logits = self.heads(self.hidden(profiles**self.exponent).tanh())
        return self.plain(functional.log_softmax(logits.float(), 2))
