"""From beats to what the network should give at each step, and its loss."""

import numpy as np
from torch import Tensor
from torch.nn import functional

from chordnet.rhythm.beats import Beats
from chordnet.rhythm.spectrum import STEP_SECONDS, STEPS

_SPREAD_SECONDS = 0.025  # of the bell around each beat
_LONGEST_GAP_SECONDS = 2.0  # a longer gap between beats is a passage that nobody labelled


def beat_targets(beats: Beats, frames: int) -> np.ndarray:
    """Shape (frames, STEPS, 4): nearness to a beat and to a downbeat, from 0 to 1, then the weight of each.

    An empty list says that there is no beat anywhere. Otherwise only the time between beats counts.
    """
    seconds = np.arange(frames * STEPS) * STEP_SECONDS
    targets = np.zeros((len(seconds), 4), np.float32)
    if not beats.steady:
        targets[:, 2:] = 1
        return targets.reshape(frames, STEPS, 4)
    times = np.array(beats.times)
    later = np.searchsorted(times, seconds).clip(1, len(times) - 1)
    nearest = later - (seconds - times[later - 1] < times[later] - seconds)
    distance = np.abs(seconds - times[nearest])
    between = (times[0] < seconds) & (seconds < times[-1])
    between &= np.diff(times)[later - 1] < _LONGEST_GAP_SECONDS
    targets[:, 0] = np.exp(-0.5 * (distance / _SPREAD_SECONDS) ** 2)
    targets[:, 2] = between | (distance < 3 * _SPREAD_SECONDS)
    if beats.places:
        targets[:, 1] = targets[:, 0] * (np.array(beats.places)[nearest] == 1)
        targets[:, 3] = targets[:, 2]
    return targets.reshape(frames, STEPS, 4)


def beat_losses(logits: Tensor, targets: Tensor) -> dict[str, Tensor]:
    """Cross-entropy, for logits of shape (batch, frames, STEPS, 2) and a batch of `beat_targets`."""
    values, weights = targets.float().split(2, -1)
    losses = functional.binary_cross_entropy_with_logits(logits, values, weights, reduction="none")
    return {"beats": losses[..., 0].mean(), "downbeats": losses[..., 1].mean()}
