"""From a network's scores to the times of the beats.

The search is a hidden semi-Markov model whose state is the last beat and the period then in force. A path
earns the score under each of its beats, and pays for beats off their period and for changes of period.
"""

from dataclasses import dataclass

import numpy as np

from chordnet.rhythm.spectrum import STEP_SECONDS

_TICK_SECONDS = STEP_SECONDS / 2  # the search is finer than the network, or fast tempi would be too coarse
_SLOWEST, _FASTEST, _USUAL_TEMPO = 50, 215, 110  # beats a minute
_PERIODS = np.unique(np.geomspace(60 / _FASTEST, 60 / _SLOWEST, 72) // _TICK_SECONDS).astype(int)  # ticks
_SLIPS = np.arange(-2, 3)  # ticks by which a beat may miss its period
_LEAST_BEATS = 4
_STRONG_PERCENTILE = 97  # of all ticks; about the peak of a usual beat
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9


@dataclass(frozen=True)
class TrackingSettings:
    """Costs are in nats. `benchmarks/beats.py --set` tries other values."""

    tempo_change: float = 100.0  # for a change of the period by a factor of e
    slip: float = 0.15  # for each squared tick
    unusual_tempo: float = 0.5  # for each second, and squared octave from the usual tempo
    # These two choose between a tempo and its double. A beat earns `strength` times its probability, as a
    # share of a strong beat's, less `least_strength`.
    strength: float = 3.0
    least_strength: float = 0.25
    floor: float = 0.02  # is added to every probability, so that a silent beat is no disaster
    least_contrast: float = 0.08  # of the beats' probability over that between them, for a steady beat
    least_at_ends: float = 0.1  # the probability below which the first and last beats are dropped


TRACKING = TrackingSettings()


def beat_times(chances: np.ndarray, settings: TrackingSettings = TRACKING) -> np.ndarray:
    """Seconds, for the probability of a beat at each step, shape (steps,). None without a steady beat."""
    fine = np.interp(np.arange(2 * len(chances) - 1) / 2, np.arange(len(chances)), chances)
    ticks = _best_ticks(fine.astype(np.float32), settings)
    heard = np.flatnonzero(fine[ticks] >= settings.least_at_ends)
    if len(heard) < _LEAST_BEATS:
        return np.empty(0)
    ticks = ticks[heard[0] : heard[-1] + 1]
    if fine[ticks].mean() - fine[ticks[0] : ticks[-1]].mean() < settings.least_contrast:
        return np.empty(0)
    return _smoothed(ticks) * _TICK_SECONDS


def _smoothed(ticks: np.ndarray) -> np.ndarray:
    """Each beat drawn towards its neighbours' grid by up to a tick, so that the tempo does not jitter."""
    padded = np.pad(ticks, len(_SMOOTHING) // 2, "reflect", reflect_type="odd")
    return (ticks + (np.convolve(padded, _SMOOTHING, "valid") - ticks).clip(-1, 1)).clip(0)


def _best_ticks(chances: np.ndarray, settings: TrackingSettings) -> np.ndarray:
    """The beats of the best path, for `chances` of shape (ticks,)."""
    seconds = _PERIODS * _TICK_SECONDS
    # A beat counts for as long as it lasts, so that no tempo wins merely by having more beats.
    weights = (seconds * _USUAL_TEMPO / 60).astype(np.float32)
    costs = settings.unusual_tempo * seconds * np.log2(weights) ** 2
    arcs = (-costs - settings.slip * _SLIPS[:, None] ** 2).astype(np.float32)  # (slips, periods)
    heights = (settings.tempo_change * np.log(_PERIODS)).astype(np.float32)
    gaps, columns = _PERIODS + _SLIPS[:, None], np.arange(len(_PERIODS))
    odds = np.log((chances + settings.floor) / (1 - chances + settings.floor))
    lead, odds = gaps.max(), odds - odds.mean()
    strong = np.percentile(chances, _STRONG_PERCENTILE) + settings.floor
    strengths = (settings.strength * (chances / strong - settings.least_strength)).astype(np.float32)
    # leaving[lead + t, p] is the best total of a path with a beat at t, that goes on with period p.
    leaving = np.zeros((lead + len(odds), len(_PERIODS)), np.float32)

    def arrivals(ticks: np.ndarray) -> np.ndarray:
        """The total of each way to reach a beat at each of `ticks`, shape (ticks, slips, periods)."""
        earlier = leaving.take((lead + ticks[:, None, None]) * len(columns) + (columns - gaps * len(columns)))
        gains = odds[ticks, None] * weights + strengths[ticks, None]
        return earlier + arcs + gains[:, None]

    # No tick depends on one less than the shortest gap before it, so that many are done at once.
    for first in range(0, len(odds), gaps.min()):
        ticks = np.arange(first, min(first + gaps.min(), len(odds)))
        leaving[lead + ticks] = _after_change(arrivals(ticks).max(1), heights)
    last = np.arange(max(0, len(odds) - lead), len(odds))
    ends = np.where(last[:, None] + gaps.max(0) >= len(odds), leaving[lead + last], -np.inf)
    row, column = np.unravel_index(ends.argmax(), ends.shape)
    path, tick = [], int(last[row])
    while tick >= 0:
        path.append(tick)
        totals = arrivals(np.array([tick]))[0] - np.abs(heights - heights[column])
        slip, column = np.unravel_index(totals.argmax(), totals.shape)
        tick -= int(gaps[slip, column])
    return np.array(path[::-1])


def _after_change(totals: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """For each p, the most of `totals[:, q] - abs(heights[p] - heights[q])`; `heights` rise."""
    from_below = np.maximum.accumulate(totals + heights, 1) - heights
    from_above = np.maximum.accumulate((totals - heights)[:, ::-1], 1)[:, ::-1] + heights
    return np.maximum(from_below, from_above)
