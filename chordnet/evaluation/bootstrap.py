"""How far pooled figures would move with another draw of songs."""

from collections.abc import Sequence

import numpy as np

from chordnet.evaluation.scores import MEASURES, TrackScore

RESAMPLES = 2000


def bootstrap_intervals(scores: Sequence[TrackScore]) -> dict[str, tuple[float, float]]:
    """95% percentile intervals by measure, in percent; none for a measure that judged under two tracks.

    The draws are seeded, so systems scored on the same tracks get the same draws.
    """
    if len(scores) < 2:
        return {}
    seconds = np.array([[[side[m] for m in MEASURES] for side in (s.correct, s.scored)] for s in scores])
    random, tracks = np.random.default_rng(0), len(scores)
    draws = (np.bincount(random.integers(tracks, size=tracks), minlength=tracks) for _ in range(RESAMPLES))
    totals = np.array([np.tensordot(counts, seconds, 1) for counts in draws])
    intervals = {}
    for index, measure in enumerate(MEASURES):
        if np.count_nonzero(seconds[:, 1, index]) >= 2:
            correct, scored = totals[totals[:, 1, index] > 0, :, index].T
            low, high = np.percentile(100 * correct / scored, (2.5, 97.5)).tolist()
            intervals[measure] = low, high
    return intervals
