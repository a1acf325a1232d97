"""How far pooled figures, and the difference between two systems, would move with another draw of songs."""

from collections.abc import Sequence

import numpy as np

from chordnet.evaluation.scores import MEASURES, TrackScore

RESAMPLES = 2000

Intervals = dict[str, tuple[float, float]]  # by measure; none for one that judged under two tracks


def bootstrap_intervals(scores: Sequence[TrackScore]) -> Intervals:
    """95% percentile intervals, in percent."""
    return _central(_resampled(scores))


def paired_intervals(scores: Sequence[TrackScore], baseline: Sequence[TrackScore]) -> Intervals:
    """95% intervals of `scores` minus `baseline`, which are of the same tracks in the same order, in points.

    Both get the same draws, so a song that is hard for both does not widen the interval.
    """
    return _central(_resampled(scores) - _resampled(baseline))


def _resampled(scores: Sequence[TrackScore]) -> np.ndarray:
    """Pooled percent, shape (resamples, measures); NaN where too little was judged. The draws are seeded."""
    figures = np.full((RESAMPLES, len(MEASURES)), np.nan)
    if len(scores) < 2:
        return figures
    seconds = np.array([[[side[m] for m in MEASURES] for side in (s.correct, s.scored)] for s in scores])
    random, tracks = np.random.default_rng(0), len(scores)
    draws = (np.bincount(random.integers(tracks, size=tracks), minlength=tracks) for _ in range(RESAMPLES))
    correct, scored = np.array([np.tensordot(counts, seconds, 1) for counts in draws]).transpose(1, 0, 2)
    has_two_tracks = np.count_nonzero(seconds[:, 1], axis=0) >= 2
    return np.divide(100 * correct, scored, out=figures, where=(scored > 0) & has_two_tracks)


def _central(figures: np.ndarray) -> Intervals:
    return {
        measure: tuple(np.nanpercentile(column, (2.5, 97.5)).tolist())
        for measure, column in zip(MEASURES, figures.T, strict=True)
        if not np.isnan(column).all()
    }
