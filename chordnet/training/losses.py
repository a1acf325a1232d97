"""Losses. Each is a mean over all frames, masked ones included, so that splitting a batch changes nothing."""

import torch
from torch import Tensor
from torch.nn import functional

from chordnet.models.network import USUAL_CHANGE_LOGIT, Scores
from chordnet.training.targets import FULL_WEIGHT, NO_ROOT, Column

_DETAIL_WEIGHT = 0.5


def _pick(values: Tensor, index: Tensor) -> Tensor:
    """Index axis 2 of (batch, frames, choices, ...) by (batch, frames)."""
    index = index.clamp(0, values.shape[2] - 1).reshape(*index.shape, *[1] * (values.ndim - 2))
    return values.gather(2, index.expand(-1, -1, 1, *values.shape[3:]))[:, :, 0]


def chord_losses(scores: Scores, targets: Tensor) -> dict[str, Tensor]:
    """Cross-entropy for each output; `targets` has shape (batch, frames, columns)."""
    root, triad, seventh, bass, weight = (targets[..., column].long() for column in Column)
    triads, weight = scores["triads"], weight / FULL_WEIGHT
    on_root = _pick(triads[..., :-1].unflatten(2, (-1, 12)).transpose(2, 3), root)
    chord = torch.where(triad >= 0, _pick(on_root, triad), on_root.logsumexp(2))
    losses = {"triads": -(torch.where(root == NO_ROOT, triads[..., -1], chord) * weight).mean()}
    for name, target in (("sevenths", seventh), ("bass", bass)):
        if name in scores:
            losses[name] = (
                -_DETAIL_WEIGHT * (_pick(_pick(scores[name], root), target) * weight * (target >= 0)).mean()
            )
    if "change" in scores:
        losses["change"] = _change_loss(scores["change"], targets, weight)
    return losses


def _change_loss(change: Tensor, targets: Tensor, weight: Tensor) -> Tensor:
    """Whether each frame begins a new chord. It weighs as the less certain of that frame and the last."""
    changed = (targets[:, 1:, : Column.WEIGHT] != targets[:, :-1, : Column.WEIGHT]).any(2)
    losses = functional.binary_cross_entropy_with_logits(
        change[:, 1:] + USUAL_CHANGE_LOGIT, changed.float(), reduction="none"
    )
    return (losses * torch.minimum(weight[:, 1:], weight[:, :-1])).mean()


def note_losses(logits: Tensor, targets: Tensor) -> dict[str, Tensor]:
    """Both have shape (batch, frames, 3, 12)."""
    return {"notes": 12 * functional.binary_cross_entropy_with_logits(logits, targets.float())}
