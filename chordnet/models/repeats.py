"""Sharing evidence between passages that repeat, after Cho and Bello's recurrence smoothing."""

import torch
from torch import Tensor
from torch.nn import functional

_STEP = 2  # frames
_CONTEXT = 12  # pieces of context, four frames apart on either side: about 4.5 s in all
_APART = 24  # steps; closer frames are the same passage, not a repeat
_SHARPNESS = 25.0
_NO_REPEAT = 0.6  # the similarity at which a frame's own scores outweigh a candidate repeat


def share_repeats(scores: Tensor, chroma: Tensor, share: float) -> Tensor:
    """Mix log `scores`, (batch, frames, classes), with those of frames whose surroundings sound the same.

    `chroma` has shape (batch, frames, 2, 12).
    """
    treble = chroma.sum(2)
    centred = (treble - treble.mean(1, keepdim=True)).transpose(1, 2)
    smoothed = functional.avg_pool1d(functional.pad(centred, (4 * _CONTEXT + 2,) * 2), 5, _STEP)
    steps = smoothed.shape[2] - 4 * _CONTEXT
    context = torch.cat([smoothed[:, :, k : k + steps] for k in range(0, 4 * _CONTEXT + 1, 4)], 1)
    context = functional.normalize(context, dim=1)
    place = torch.arange(steps, device=scores.device)
    similarity = (context.transpose(1, 2) @ context).masked_fill((place[:, None] - place).abs() < _APART, -1)
    weights = torch.exp(_SHARPNESS * (similarity - _NO_REPEAT))
    # Each step's frames are carried side by side, so that changes keep their place within the step.
    batch, frames, classes = scores.shape
    own = functional.pad(scores.exp(), (0, 0, 0, _STEP))[:, : steps * _STEP].reshape(batch, steps, -1)
    repeats = (weights @ own + own) / (weights.sum(2, keepdim=True) + 1)
    repeats = repeats.reshape(batch, -1, classes)[:, :frames]
    return functional.log_softmax((1 - share) * scores + share * (repeats + 1e-6).log(), 2)
