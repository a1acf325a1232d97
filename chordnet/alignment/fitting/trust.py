"""Fitting `Trust` on songs whose true chords are known, as a network that never learnt them hears them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chordnet.alignment.aligner import Candidate, voted
from chordnet.alignment.evidence import Evidence
from chordnet.alignment.trust import Trust

_UNITS, _STEPS, _BATCH = 12, 1500, 1024
_LEARNING_RATE, _RIDGE = 0.03, 3e-3
_ADAM_DECAYS = (0.9, 0.999)
_EVERY = 6  # frames; neighbours say the same


class TrustExamples(NamedTuple):
    features: np.ndarray  # (frames, choices, features)
    right: np.ndarray  # which choice is the true chord, shape (frames,)


def trust_examples(candidates: Sequence[Candidate], evidence: Evidence, truth: np.ndarray) -> TrustExamples:
    """For the frames in which one of the choices is right. `truth` is each frame's class."""
    _, choices = voted(sorted(candidates, key=lambda each: -each.path.fit), evidence)
    right = (choices.classes == truth[:, None])[::_EVERY]
    return TrustExamples(choices.features[::_EVERY][right.any(1)], right[right.any(1)].argmax(1))


def fit_trust(examples: Sequence[TrustExamples]) -> Trust:
    """By Adam, on the cross-entropy of the right choice. NumPy does it, since this part has no PyTorch."""
    features, right = map(np.concatenate, zip(*examples, strict=True))
    mean, spread = features.mean((0, 1)), features.std((0, 1)) + 1e-6
    random = np.random.default_rng(0)
    shapes = ((len(mean),), (len(mean), _UNITS), (_UNITS,), (_UNITS,))
    weights = [0.1 * random.standard_normal(shape) for shape in shapes]
    moments = [np.zeros((2, *shape)) for shape in shapes]
    for step in range(1, _STEPS + 1):
        rows = random.integers(len(right), size=_BATCH)
        slopes = gradients(Trust(*weights), (features[rows] - mean) / spread, right[rows])
        for weight, moment, slope in zip(weights, moments, slopes, strict=True):
            for power, decay in enumerate(_ADAM_DECAYS):
                moment[power] += (slope ** (power + 1) - moment[power]) * (1 - decay) / (1 - decay**step)
            weight -= _LEARNING_RATE * (1 - step / _STEPS) * moment[0] / (np.sqrt(moment[1]) + 1e-8)
    direct, hidden, biases, output = weights
    return Trust(direct / spread, hidden / spread[:, None], biases - (mean / spread) @ hidden, output)


def gradients(trust: Trust, features: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, ...]:
    """Of the mean cross-entropy and the ridge, in the order of `Trust`'s fields."""
    flat = features.reshape(-1, features.shape[2])
    units = np.tanh(flat @ trust.hidden + trust.biases)
    scores = (flat @ trust.direct + units @ trust.output).reshape(features.shape[:2])
    chances = np.exp(scores - scores.max(1, keepdims=True))
    errors = (chances / chances.sum(1, keepdims=True) - np.eye(features.shape[1])[right]).ravel() / len(right)
    unit_errors = errors[:, None] * trust.output * (1 - units**2)
    return (
        errors @ flat + 2 * _RIDGE * trust.direct,
        flat.T @ unit_errors + 2 * _RIDGE * trust.hidden,
        unit_errors.sum(0),
        errors @ units + 2 * _RIDGE * trust.output,
    )
