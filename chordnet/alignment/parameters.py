"""The fitted numbers that come with the aligner: vMF emissions, and the calibration of confidences."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from chordnet.alignment.vmf import VonMisesFisher
from chordnet.shipped import CHECKPOINTS

PARAMETERS_FILE = CHECKPOINTS / "aligner.json"


@dataclass(frozen=True)
class Logistic:
    weights: tuple[float, ...]  # the last is the intercept

    def odds(self, evidence: np.ndarray) -> np.ndarray:
        """Log odds, for evidence of shape (..., signs)."""
        return evidence @ np.array(self.weights[:-1]) + self.weights[-1]


def probability(log_odds: np.ndarray | float) -> np.ndarray:
    return 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))


@cache
def _shipped() -> dict[str, Any]:
    return json.loads(PARAMETERS_FILE.read_text("utf-8"))


def shipped_vmf() -> dict[str, VonMisesFisher]:
    """By feature name. Those for deep chroma suit the shipped extractor."""
    return {name: VonMisesFisher.from_json(values) for name, values in _shipped()["vmf"].items()}


def shipped_calibration(method: str) -> dict[str, Logistic]:
    """For `track`, and for the segments of a `sheet`, a `sequence` or a `strict` alignment."""
    return {name: Logistic(tuple(weights)) for name, weights in _shipped()["calibration"][method].items()}
