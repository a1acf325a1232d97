"""Sharing evidence between passages that repeat, in the manner of recurrence smoothing.

A chorus has the same chords each time, but the singer and the drums hide different ones. So each frame
borrows from the frames whose surrounding chroma is most like its own.
"""

import torch
from torch import Tensor
from torch.nn import functional

_STEP = 4  # frames
_CONTEXT = 24  # steps on either side that must sound the same: about 9 s in all
_APART = 12  # steps; closer frames are the same passage, not a repeat
_SHARPNESS = 12.0
_EQUAL_SIMILARITY = 0.45  # at which another passage counts as much as the frame's own
_LEAST_SCORE = -14  # nats; a floor that also keeps out slow subnormal numbers


def share_repeats(scores: Tensor, chroma: Tensor, share: float) -> Tensor:
    """Mix log `scores`, (batch, frames, classes), with those of frames whose surroundings sound the same.

    `chroma` has shape (batch, frames, 2, 12). The cost is quadratic in the frames, which chunks bound.
    """
    batch, frames, classes = scores.shape
    steps = (frames + _STEP - 1) // _STEP

    def by_step(values: Tensor) -> Tensor:
        """A step's frames side by side, so that changes keep their place within it."""
        return functional.pad(values, (0, 0, 0, _STEP))[:, : steps * _STEP].reshape(batch, steps, -1)

    pitches = chroma.sum(2)
    centred = by_step(pitches - pitches.mean(1, keepdim=True)).reshape(batch, steps, _STEP, 12).mean(2)
    padded = functional.pad(centred, (0, 0, _CONTEXT, _CONTEXT + 1))
    paired = padded[:, 1:] + padded[:, :-1]
    context = torch.cat([paired[:, k : k + steps] for k in range(0, 2 * _CONTEXT, 2)], 2)
    context = functional.normalize(context, dim=2)
    place = torch.arange(steps, device=scores.device)
    near = (place[:, None] > place - _APART) & (place[:, None] < place + _APART)
    weights = torch.exp((_SHARPNESS * context) @ context.transpose(1, 2) - _SHARPNESS * _EQUAL_SIMILARITY)
    weights = weights.masked_fill(near, 0)
    own = by_step(scores.clamp(min=_LEAST_SCORE).exp())
    repeats = ((weights @ own + own) / (weights.sum(2, keepdim=True) + 1)).reshape(batch, -1, classes)
    return functional.log_softmax((1 - share) * scores + share * repeats[:, :frames].log(), 2)
