"""Each beat's place in its bar, by a hidden Markov model whose states are a metre and a place."""

from dataclasses import dataclass

import numpy as np

# A fifth place in four and a fourth in three let a bar run over by a beat.
_STATES = ((4, 1), (4, 2), (4, 3), (4, 4), (4, 5), (3, 1), (3, 2), (3, 3), (3, 4))
# The chance that the triad changes on a beat, counted in Billboard's training songs in four.
CHANGE_ON_DOWNBEAT, CHANGE_ON_HALF_BAR, CHANGE_ON_OTHER_BEAT = 0.65, 0.2, 0.03
_USUAL_CHANGE = (CHANGE_ON_DOWNBEAT + CHANGE_ON_HALF_BAR + 2 * CHANGE_ON_OTHER_BEAT) / 4


@dataclass(frozen=True)
class BarSettings:
    """Costs are in nats. `benchmarks/beats.py --set` tries other values."""

    chord_weight: float = 0.8  # of the chord changes, against 1 for the network's downbeats
    half_bar: float = 12.0  # for a bar of two beats among bars of four
    odd_bar: float = 15.0  # for any other bar that is a beat short or long
    metre_change: float = 22.0
    three: float = 0.05  # for each beat in three, the rarer metre


BARS = BarSettings()


def change_chance(metre: int, place: int) -> float:
    """How often the chord changes on such a beat."""
    if place == 1:
        return CHANGE_ON_DOWNBEAT
    return CHANGE_ON_HALF_BAR if 2 * (place - 1) == metre else CHANGE_ON_OTHER_BEAT


def bar_places(downbeats: np.ndarray, changes: np.ndarray | None, settings: BarSettings = BARS) -> list[int]:
    """The place of each beat, from 1.

    Args:
        downbeats: The log of how much likelier than usual each beat is a downbeat, shape (beats,).
        changes: The probability that the chord changes on each beat, shape (beats,), if it is known.
    """
    metres, places = np.array(_STATES).T
    scores = downbeats[:, None] * (places == 1) - settings.three * (metres == 3)
    if changes is not None:
        chances, heard = np.array([change_chance(*state) for state in _STATES]), changes[:, None]
        ratios = heard * chances / _USUAL_CHANGE + (1 - heard) * (1 - chances) / (1 - _USUAL_CHANGE)
        scores += settings.chord_weight * np.log(ratios)
    costs = np.array([[_cost(old, new, settings) for new in _STATES] for old in _STATES])
    totals, origins = np.where(places > metres, -np.inf, scores[0]), []
    for row in scores[1:]:
        options = totals[:, None] - costs
        origins.append(options.argmax(0))
        totals = options.max(0) + row
    path = [int(totals.argmax())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return places[path[::-1]].tolist()


def _cost(old: tuple[int, int], new: tuple[int, int], settings: BarSettings) -> float:
    metre, place = old
    if new == (metre, place + 1):
        return settings.odd_bar if place == metre else 0.0
    if new[1] != 1 or place == 1:
        return np.inf
    cut_short = 0.0 if place >= metre else settings.half_bar if old == (4, 2) else settings.odd_bar
    return cut_short + (settings.metre_change if new[0] != metre else 0.0)
