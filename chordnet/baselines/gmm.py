"""The Gaussian mixtures of O'Hanlon et al. (2017, section 4): one for major chords and one for minor.

Chroma is turned so that the root in question comes first, and one mixture then serves all twelve roots.
"""

import math
from typing import Literal

import torch
from pydantic import Field
from torch import Tensor, nn

from chordnet.baselines.crp import Chroma, ChromaSettings
from chordnet.baselines.plain import PlainTriads
from chordnet.features.front_end import Features
from chordnet.features.precision import full_precision
from chordnet.harmony.chords import QUALITIES
from chordnet.harmony.vocabulary import MAJMIN_VOCABULARY
from chordnet.models.network import Network, NetworkSettings, Rotations, Scores

_SCALE = 10.0  # gives chroma of unit length a spread of about one
_MAX_PRECISION = 5.0  # on one axis; standardised chroma has no spread at all along some


class GMMSettings(NetworkSettings):
    kind: Literal["gmm"] = "gmm"
    chroma: ChromaSettings = ChromaSettings()
    components: int = Field(5, ge=1, le=64)

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("pitch",)

    def build(self) -> Network:
        return GMM(self)


class GMM(Network):
    """Its scores are log densities, not posteriors, so the usual loss fits it by maximum likelihood.

    Chroma is rotated to each root. A component's full covariance is held as a triangular whitening matrix.
    """

    def __init__(self, settings: GMMSettings) -> None:
        super().__init__()
        self.chroma, self.rotations = Chroma(settings.chroma), Rotations(1)
        self.plain = PlainTriads(MAJMIN_VOCABULARY.labels[:-1])
        triads = torch.stack([torch.eye(12)[list(QUALITIES[name])].sum(0) for name in ("maj", "min")])
        shape = (2, settings.components)
        self.means = nn.Parameter(1.5 * (triads[:, None] - 0.25) + 0.3 * torch.randn(*shape, 12))
        self.whitening = nn.Parameter(torch.zeros(*shape, 12, 12))
        self.shares = nn.Parameter(torch.zeros(*shape, 1))

    def whitening_matrices(self) -> Tensor:
        """Upper triangular with a positive diagonal, shape (2, components, 12, 12)."""
        eye = torch.eye(12, device=self.whitening.device)
        return self.whitening.triu(1) + eye * _MAX_PRECISION * (self.whitening - 1).sigmoid()

    def log_densities(self, points: Tensor) -> Tensor:
        """Standardised chroma from the root, (..., 12), to the density under major and minor, (..., 2)."""
        whitening = self.whitening_matrices()
        diagonal = (whitening * torch.eye(12, device=points.device)).sum(3)
        offsets = (whitening * self.means[:, :, None]).sum(3).flatten()
        whitened = points.reshape(-1, 12) @ whitening.reshape(-1, 12).T - offsets
        distances = whitened.square().reshape(-1, *self.means.shape).sum(3)
        peaks = self.shares[..., 0].log_softmax(1) + diagonal.log().sum(2) - 6 * math.log(2 * math.pi)
        return (peaks - distances / 2).logsumexp(2).reshape(*points.shape[:-1], 2)

    def forward(self, features: Features) -> Scores:
        with full_precision(self.means.device):
            chroma = self.chroma(features["pitch"][:, :, 0].float())
            standard = _SCALE * (chroma - chroma.mean(2, keepdim=True))
            chords = self.log_densities(self.rotations(standard[..., None])).transpose(2, 3).flatten(2)
            return self.plain(chords)
