"""Scores for networks that know only some triads, and nothing of sevenths or inversions."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from chordnet.harmony.chords import SEVENTHS
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.models.network import Scores

_ABSENT = 50.0  # below the worst known chord; finite, so that frames with other labels teach nothing
_UNLIKELY = -10.0  # nats, for any seventh or inversion


class PlainTriads(nn.Module):
    sources: Tensor
    details: Tensor

    def __init__(self, labels: Sequence[str]) -> None:
        super().__init__()
        sources = [labels.index(name) if name in labels else len(labels) for name in TRIAD_VOCABULARY.labels]
        self.register_buffer("sources", torch.tensor(sources), persistent=False)
        self.register_buffer(
            "details", torch.tensor([0.0] + 11 * [_UNLIKELY]).repeat(12, 1), persistent=False
        )

    def forward(self, chords: Tensor) -> Scores:
        """`chords` holds a log score for each of the labels, shape (batch, frames, labels)."""
        others = chords.detach().amin(2, keepdim=True) - _ABSENT
        details = torch.zeros_like(others)[..., None] + self.details
        return {
            "triads": torch.cat([chords, others], 2).index_select(2, self.sources),
            "sevenths": details[..., : len(SEVENTHS)],
            "bass": details,
        }
