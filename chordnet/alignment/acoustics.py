"""The two acoustic models by which a sheet can be aligned: a network's posteriors, or vMF emissions.

Each says what it needs a `Scorer` to compute, and turns that into `Evidence`. The search is the same for
both.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from chordnet.alignment.evidence import Evidence, moving_average
from chordnet.alignment.vmf import VonMisesFisher, by_class
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.inference.chunks import Frames
from chordnet.inference.scorer import ALL_SCORES

_VMF_TEMPERATURE = 2.5  # the emissions are far too sure of themselves
_VMF_RADIUS = 6  # frames
_VMF_UNCOVERED_FIT = 0.05  # lower than a network's, since even the right chord often fits poorly


class CompletenessTest(NamedTuple):
    """A label sequence is taken as complete unless leaving its order fits the audio much better.

    Both thresholds are gains in log likelihood for each step of the coarse search. They are tuned on
    Billboard's validation songs, as is `reject_below`, by `benchmarks.alignment --split val`.
    """

    with_any_edits: float
    with_few_jumps: float


class Acoustics(Protocol):
    method: ClassVar[str]
    wanted: ClassVar[frozenset[str]]  # the arrays to ask of `Scorer.analyse`
    completeness: ClassVar[CompletenessTest]
    reject_below: ClassVar[float]  # a sheet's confidence

    def evidence(self, frames: Frames) -> Evidence: ...


@dataclass(frozen=True)
class NeuralAcoustics:
    method: ClassVar[str] = "neural"
    wanted: ClassVar[frozenset[str]] = ALL_SCORES
    completeness: ClassVar[CompletenessTest] = CompletenessTest(with_any_edits=0.8, with_few_jumps=0.42)
    reject_below: ClassVar[float] = 0.35

    seconds: np.ndarray  # each class's mean duration, shape (73,)

    def evidence(self, frames: Frames) -> Evidence:
        return Evidence(
            np.exp(frames["triads"]),
            1 - CHROMA_FRAME_SECONDS / self.seconds,
            frames.get("sevenths"),
            frames.get("bass"),
            frames["chroma"],
            frames.get("change"),
        )


@dataclass(frozen=True)
class VmfAcoustics:
    """It reads deep chroma where there is any, and else plain chroma; `emissions` has a model for each."""

    method: ClassVar[str] = "vmf"
    wanted: ClassVar[frozenset[str]] = frozenset({"deep_chroma"})
    completeness: ClassVar[CompletenessTest] = CompletenessTest(with_any_edits=3.0, with_few_jumps=0.7)
    reject_below: ClassVar[float] = 0.2  # lower, since it doubts more sheets that are right

    emissions: Mapping[str, VonMisesFisher]
    smoothed: bool  # a path that is free to leave the sheet would otherwise follow every passing note

    def evidence(self, frames: Frames) -> Evidence:
        name = vmf_input(frames)
        chroma = moving_average(frames[name], _VMF_RADIUS) if self.smoothed else frames[name]
        scores = self.emissions[name].log_likelihoods(chroma) / _VMF_TEMPERATURE
        likelihoods = np.exp(scores - scores.max(1, keepdims=True))
        return Evidence(
            likelihoods / likelihoods.sum(1, keepdims=True),
            by_class(self.emissions[name].stay),
            chroma=frames[name],
            uncovered_fit=_VMF_UNCOVERED_FIT,
        )


def vmf_input(frames: Frames) -> str:
    return "deep_chroma" if "deep_chroma" in frames else "chroma"
