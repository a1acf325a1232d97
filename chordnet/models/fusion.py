"""From several networks' scores to the one set that is decoded.

The networks vote by a weighted mean of log probabilities. The triads then pass through the corrections that
`DecoderSettings` names. All of it is part of an ONNX export's graph.
"""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional

from chordnet.decoding.free import DecoderSettings
from chordnet.harmony.vocabulary import RARE_TRIADS, TRIAD_VOCABULARY
from chordnet.inference.scorer import SCORE_SHAPES
from chordnet.models.network import Scores
from chordnet.models.repeats import share_repeats

_IMPOSSIBLE = -20.0  # nats


def vote(members: Sequence[tuple[float, Scores]]) -> Scores:
    """Each score's mean over the (weight, scores) pairs that have it. Other outputs are dropped."""
    fused = {}
    for name in {name: None for _, scores in members for name in scores if name in SCORE_SHAPES}:
        voters = [(weight, scores[name]) for weight, scores in members if name in scores]
        total = sum(weight for weight, _ in voters)
        parts = [scores * (weight / total) for weight, scores in voters]
        fused[name] = sum(parts[1:], parts[0])
    return fused


def corrected(triads: Tensor, chroma: Tensor, decoder: DecoderSettings) -> Tensor:
    """Log probabilities, shape (batch, frames, 73), given `chroma` of shape (batch, frames, 2, 12)."""
    triads = _boosted(triads, decoder)
    if decoder.delay:
        triads = _delayed(triads, decoder.delay)
    if decoder.repeat_sharing:
        triads = share_repeats(triads, chroma, decoder.repeat_sharing)
    return _silenced(triads, chroma)


def _boosted(triads: Tensor, decoder: DecoderSettings) -> Tensor:
    boosts = [0.0] * len(TRIAD_VOCABULARY)
    boosts[RARE_TRIADS] = [decoder.rare_boost] * len(boosts[RARE_TRIADS])
    boosts[TRIAD_VOCABULARY.no_chord] = decoder.no_chord_boost
    return functional.log_softmax(triads + torch.tensor(boosts, device=triads.device), 2)


def _delayed(triads: Tensor, frames: float) -> Tensor:
    """An attack enters a window before reaching its centre, so changes come a part of a frame early."""
    earlier = torch.cat([triads[:, :1], triads[:, :-1]], 1)
    return functional.log_softmax((1 - frames) * triads + frames * earlier, 2)


def _silenced(triads: Tensor, chroma: Tensor) -> Tensor:
    """Digital silence is no chord, whether or not the training songs had any."""
    silent = chroma.flatten(2).sum(2, keepdim=True) == 0
    no_chord = torch.tensor([_IMPOSSIBLE] * TRIAD_VOCABULARY.no_chord + [0.0], device=triads.device)
    return torch.where(silent, no_chord, triads)
