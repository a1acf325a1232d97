"""Chroma from a pitch feature: additive, log, compositional and CRP (chroma DCT-reduced log pitch).

Equation numbers are those of O'Hanlon et al. (2017), or of O'Hanlon and Sandler (2019) where marked.
"""

from typing import Literal

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from chordnet.baselines.pitch import LOWEST_NOTE, PITCHES
from chordnet.settings import Settings

Variant = Literal[
    "additive", "log", "compositional", "crp15", "crp35", "crp55", "crp-s", "crp-cs", "crp-os", "crp-ocs"
]

ETA, LAMBDA = 0.05, 0.5
_UPDATES = 30
_OCTAVE_DCTS = (21, 41, 61, 81, 101, 120)  # counted from 1; they have one to six cycles in each octave
_NOTES = np.arange(PITCHES)
_POSITIONS = (_NOTES - 1) % PITCHES + 0.5  # the papers' vector runs from MIDI note 1 to 120


class ChromaSettings(Settings):
    """In 2017 the order is weighting, log of the power, filter; in 2019 it is log, filter, weighting."""

    variant: Variant = "crp35"
    weighted: bool = True
    paper: Literal[2017, 2019] = 2017


def dct_vectors(numbers: np.ndarray) -> np.ndarray:
    """Cosines of the DCT-II, counted from 1, shape (numbers, 120)."""
    return np.cos(np.pi * np.outer(numbers - 1, _POSITIONS) / PITCHES)


def crp_filter(variant: str) -> np.ndarray:
    """The projection on the vectors that a CRP variant keeps (section 3.2), shape (120, 120)."""
    numbers, centres = np.arange(1, PITCHES + 1), np.array(_OCTAVE_DCTS[0 if "-o" in variant else 1 :])
    if variant.endswith("cs"):
        angles = 2 * np.pi * np.outer(np.round(centres / 20), _NOTES) / 12
        kept = np.vstack([np.cos(angles), np.sin(angles)])
    elif variant.endswith("s"):
        kept = dct_vectors(numbers[np.abs(numbers[:, None] - centres).min(1) <= 2])
    else:
        kept = dct_vectors(numbers[int(variant.removeprefix("crp")) :])
    return np.linalg.pinv(kept, 1e-8) @ kept


def note_chromas() -> Tensor:
    """Row `k` is the chroma of pitch class `k` with ten partials (section 3.1), shape (12, 12)."""
    partials = np.arange(1, 11)
    chroma = np.bincount(np.round(12 * np.log2(partials)).astype(int) % 12, 0.6**partials, 12)
    return torch.tensor(np.stack([np.roll(chroma / np.linalg.norm(chroma), k) for k in range(12)])).float()


def compositional_update(notes: Tensor, chroma: Tensor, dictionary: Tensor) -> Tensor:
    """Equation 6, a step that lowers equation 5 with its regulariser. `notes` and `chroma` are (..., 12)."""
    model = (notes @ dictionary).clamp(min=1e-12)
    gain = (chroma**ETA * model ** (ETA - 1)) @ dictionary.T
    loss = model ** (2 * ETA - 1) @ dictionary.T + 2 * LAMBDA * notes
    return notes * (gain / loss) ** (1 / (2 - ETA))


class Chroma(nn.Module):
    """Pitches whose largest is 1, shape (..., 120), to chroma from C of unit length, shape (..., 12)."""

    before: Tensor
    to_chroma: Tensor
    dictionary: Tensor

    def __init__(self, settings: ChromaSettings) -> None:
        super().__init__()
        self.variant, self.paper = settings.variant, settings.paper
        ones = np.ones(PITCHES)
        weights = np.exp(-((_NOTES - 60) ** 2) / 450) if settings.weighted else ones  # 2019, equation 6
        seven_octaves = (_NOTES >= LOWEST_NOTE) & (_NOTES < LOWEST_NOTE + 84)  # 2019, equation 8
        before, after = (weights, ones) if self.paper == 2017 else (ones, weights * seven_octaves)
        to_chroma = after[:, None] * np.eye(12)[_NOTES % 12]
        if self.variant.startswith("crp"):
            to_chroma = crp_filter(self.variant) @ to_chroma
        for name, value in {"before": before, "to_chroma": to_chroma}.items():
            self.register_buffer(name, torch.tensor(value, dtype=torch.float32), persistent=False)
        self.register_buffer("dictionary", note_chromas(), persistent=False)

    def forward(self, pitches: Tensor) -> Tensor:
        pitches = pitches * self.before
        if self.variant not in ("additive", "compositional"):
            relative = pitches / pitches.amax(-1, keepdim=True).clamp(min=1e-12)
            # Equation 4, or equation 5 of 2019.
            pitches = torch.log1p(1000 * (relative.square() if self.paper == 2017 else relative))
        chroma = functional.normalize(pitches @ self.to_chroma, dim=-1)
        if self.variant == "compositional":
            notes = chroma
            for _ in range(_UPDATES):
                notes = compositional_update(notes, chroma, self.dictionary)
            chroma = notes
        elif self.variant.startswith("crp") and self.paper == 2017:
            chroma = (chroma + 1) / 2
        return functional.normalize(chroma, dim=-1)
