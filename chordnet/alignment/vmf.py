"""Von Mises-Fisher emissions for the 73 triads (Wu et al. 2019, equation 3).

Parameters are shared between the 12 roots of a quality, so that a small corpus is enough for rare chords.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from chordnet.harmony.chords import QUALITIES, TRIADS
from chordnet.harmony.timeline import runs

_KINDS = len(TRIADS) + 1  # the qualities, then N
_PRIOR_FRAMES = 50.0  # the weight of the old parameters in an update, which matters only to rare qualities


def directions(chroma: np.ndarray) -> np.ndarray:
    """Unit vectors, shape (frames, rows, 12). Silence points equally to all pitch classes."""
    compressed = np.log1p(2 * np.asarray(chroma, np.float32)) + 0.02
    return compressed / np.sqrt(np.square(compressed).sum((1, 2), keepdims=True))


def log_normaliser(dimensions: int, concentration: np.ndarray) -> np.ndarray:
    """The Bessel function comes from its power series, since the light install has no SciPy."""
    order, terms = dimensions / 2 - 1, np.arange(1, 60 + int(concentration.max()))
    ratios = 2 * np.log(concentration[:, None] / 2) - np.log(terms * (terms + order))
    log_series = np.logaddexp(0, np.logaddexp.reduce(ratios.cumsum(1), 1))
    return order * np.log(2) + math.lgamma(order + 1) - dimensions / 2 * np.log(2 * np.pi) - log_series


@dataclass
class Statistics:
    """What a re-estimate needs of aligned frames, by kind, with each chord moved to the root C."""

    sums: np.ndarray  # (kinds, rows, 12)
    frames: np.ndarray = field(default_factory=lambda: np.zeros(_KINDS))
    visits: np.ndarray = field(default_factory=lambda: np.zeros(_KINDS))

    @classmethod
    def of(cls, chroma: np.ndarray, classes: np.ndarray) -> Self:
        """`classes` holds each frame's triad class; frames at -1 are left out."""
        vectors, statistics = directions(chroma), cls(np.zeros((_KINDS, *chroma.shape[1:])))
        for first, stop in runs(classes):
            if classes[first] >= 0:
                kind, root = divmod(int(classes[first]), 12)
                statistics.sums[kind] += np.roll(vectors[first:stop].sum(0), -root, -1)
                statistics.frames[kind] += stop - first
                statistics.visits[kind] += 1
        return statistics

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(self.sums + other.sums, self.frames + other.frames, self.visits + other.visits)


@dataclass(frozen=True)
class VonMisesFisher:
    """By kind: the mean direction with the root at C, the concentration, and the chance of staying."""

    means: np.ndarray  # (kinds, rows, 12)
    concentrations: np.ndarray  # (kinds,)
    stay: np.ndarray  # (kinds,)

    @classmethod
    def from_templates(cls, rows: int) -> Self:
        """A start that has seen no data: the root in the lowest row, the chord's notes in the others."""
        means = np.full((_KINDS, rows, 12), 0.5)
        for kind, quality in enumerate(TRIADS):
            means[kind, 0, 0] += 1
            means[kind, 1:, QUALITIES[quality]] += 1
        means /= np.sqrt(np.square(means).sum((1, 2), keepdims=True))
        return cls(means, np.full(_KINDS, 50.0), np.full(_KINDS, 0.97))

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        return cls(**{name: np.array(array) for name, array in values.items()})

    def to_json(self) -> dict[str, Any]:
        return {name: array.round(5).tolist() for name, array in vars(self).items()}

    def log_likelihoods(self, chroma: np.ndarray) -> np.ndarray:
        """(frames, rows, 12) to (frames, 73)."""
        means = np.stack([np.roll(self.means, root, -1) for root in range(12)], 1).reshape(12 * _KINDS, -1)
        cosines = directions(chroma).reshape(len(chroma), -1) @ means[:-11].T.astype(np.float32)
        normalisers = log_normaliser(means.shape[1], self.concentrations)
        return (by_class(self.concentrations) * cosines + by_class(normalisers)).astype(np.float32)

    def updated(self, statistics: Statistics) -> "VonMisesFisher":
        """The maximum-likelihood parameters, with Banerjee et al.'s (2005) estimate of the concentration."""
        dimensions = self.means[0].size
        half = dimensions / (2 * self.concentrations)
        old_length = np.sqrt(half**2 + 1) - half
        sums = statistics.sums + (_PRIOR_FRAMES * old_length)[:, None, None] * self.means
        sums[-1] = sums[-1].mean(-1, keepdims=True)  # N has no key
        norms, frames = np.sqrt(np.square(sums).sum((1, 2))), statistics.frames + _PRIOR_FRAMES
        length = np.minimum(norms / frames, 0.995)
        concentrations = length * (dimensions - length**2) / (1 - length**2)
        stay = 1 - (statistics.visits + _PRIOR_FRAMES * (1 - self.stay)) / frames
        return VonMisesFisher(sums / norms[:, None, None], concentrations, stay)


def by_class(by_kind: np.ndarray) -> np.ndarray:
    """(kinds,) to (73,)."""
    return np.repeat(by_kind, 12)[:-11]
