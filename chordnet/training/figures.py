"""Validation figures: pooling them over songs, ranks and folds, and wording them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

Figures = dict[str, Any]
"""Each mean by its name, its weight as `<name>_frames`, and `songs`. Fine-tuning adds `before`."""

BEFORE = "before"
_WEIGHT = "_frames"


@dataclass
class Totals:
    songs: int = 0
    sums: dict[str, Any] = field(default_factory=dict)  # of value times weight
    weights: dict[str, float] = field(default_factory=dict)

    def add_song(self, figures: Mapping[str, tuple[Any, float]]) -> None:
        self.songs += 1
        for name, (value, weight) in figures.items():
            self._add(name, value * weight, weight)

    def _add(self, name: str, total: Any, weight: float) -> None:
        self.sums[name], self.weights[name] = (
            self.sums.get(name, 0) + total,
            self.weights.get(name, 0) + weight,
        )

    @classmethod
    def of(cls, shares: Iterable["Totals"]) -> Self:
        totals = cls()
        for share in shares:
            totals.songs += share.songs
            for name, total in share.sums.items():
                totals._add(name, total, share.weights[name])
        return totals

    def figures(self) -> Figures:
        figures: Figures = {}
        for name, total in self.sums.items():
            if np.ndim(total) == 0:
                weight = float(self.weights[name])
                figures |= {name: float(total) / weight if weight else 0.0, name + _WEIGHT: round(weight)}
                figures.setdefault(
                    "songs", self.songs
                )  # after the loss, where printed lines have always had it
        return figures


def pooled(folds: Sequence[Figures]) -> Figures:
    """The figures of all folds' songs together."""
    shares = []
    for fold in filter(None, folds):
        weights = {name: fold[name + _WEIGHT] for name in fold if name + _WEIGHT in fold}
        shares.append(
            Totals(fold["songs"], {name: fold[name] * each for name, each in weights.items()}, weights)
        )
    before = [fold[BEFORE] for fold in folds if BEFORE in fold]
    return (Totals.of(shares).figures() if shares else {}) | ({BEFORE: pooled(before)} if before else {})


def headline(figures: Figures) -> dict[str, float]:
    """Without the weights, which serve only for pooling."""
    return {name: value for name, value in figures.items() if not name.endswith(_WEIGHT) and name != BEFORE}


def summary(figures: Figures) -> str:
    return "  ".join(f"{name} {round(value, 3):g}" for name, value in headline(figures).items())
