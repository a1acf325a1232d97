"""The aligner's fitted numbers: vMF emissions, the trust in sheets, and the calibration of confidences.

A model file carries its own. Whatever it lacks comes from the default model's, kept in `aligner.json`.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np

from chordnet.alignment.trust import Trust
from chordnet.alignment.vmf import VonMisesFisher
from chordnet.errors import ChordnetError
from chordnet.shipped import CHECKPOINTS

PARAMETERS_FILE = CHECKPOINTS / "aligner.json"
_DAMAGED = "damaged: its aligner's parameters cannot be read"


@dataclass(frozen=True)
class Logistic:
    """A logistic regression."""

    weights: tuple[float, ...]  # the last is the intercept

    def odds(self, features: np.ndarray) -> np.ndarray:
        """Log odds, for `features` of shape (..., features)."""
        if features.shape[-1] != len(self.weights) - 1:
            raise ChordnetError(f"the model is {_DAMAGED}")
        return features @ np.array(self.weights[:-1]) + self.weights[-1]

    @classmethod
    def fitted(cls, features: np.ndarray, truth: np.ndarray, weights: np.ndarray) -> Self:
        """By Newton's method, with a ridge on the standardised features. `truth` may be a share."""
        mean, spread = features.mean(0), features.std(0) + 1e-9
        design, weights = np.c_[(features - mean) / spread, np.ones(len(truth))], weights / weights.mean()
        ridge, slopes = np.diag([1.0] * features.shape[1] + [1e-3]), np.zeros(design.shape[1])
        for _ in range(30):
            chances = probability(design @ slopes)
            curvature = design.T @ (design * (weights * chances * (1 - chances))[:, None]) + ridge
            slopes -= np.linalg.solve(curvature, design.T @ (weights * (chances - truth)) + ridge @ slopes)
        raw = np.r_[slopes[:-1] / spread, slopes[-1] - slopes[:-1] @ (mean / spread)]
        return cls(tuple(raw.round(5).tolist()))


Calibration = Mapping[str, Logistic]
"""For a whole `track`, and for the segments of a `sheet`, a `sequence` or a `strict` alignment."""


def probability(log_odds: np.ndarray | float) -> np.ndarray:
    return 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))


@cache
def _shipped() -> dict[str, Any]:
    return json.loads(PARAMETERS_FILE.read_text("utf-8"))


def vmf_emissions(own: Mapping[str, Any]) -> dict[str, VonMisesFisher]:
    """By feature name, given a model's `own` parameters."""
    try:
        stored = _shipped()["vmf"] | own.get("vmf", {})
        return {name: VonMisesFisher.from_json(values) for name, values in stored.items()}
    except (TypeError, ValueError, AttributeError):
        raise ChordnetError(f"the model is {_DAMAGED}") from None


def trust(own: Mapping[str, Any]) -> Trust:
    try:
        return Trust.from_json(own.get("trust") or _shipped()["trust"])
    except (TypeError, ValueError, AttributeError):
        raise ChordnetError(f"the model is {_DAMAGED}") from None


def calibration(own: Mapping[str, Any], method: str) -> Calibration:
    try:
        stored = _shipped()["calibration"][method] | own.get("calibration", {}).get(method, {})
        return {name: Logistic(tuple(map(float, weights))) for name, weights in stored.items()}
    except (TypeError, ValueError, AttributeError):
        raise ChordnetError(f"the model is {_DAMAGED}") from None
