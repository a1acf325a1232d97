"""mir_eval's chord measures, kept as seconds so that tracks pool by duration.

Unlike in mir_eval, time that the estimate leaves out or labels X is wrong under every measure.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import mir_eval.chord
import numpy as np

from chordnet.evaluation.segmentation import SEGMENTATION_MEASURES, segmentation_quality
from chordnet.harmony.chords import UNKNOWN, portable_label
from chordnet.harmony.timeline import Timeline

CHORD_MEASURES = (
    *("root", "majmin", "triads", "sevenths", "mirex", "thirds", "tetrads"),
    *("majmin_inv", "triads_inv", "sevenths_inv", "thirds_inv", "tetrads_inv"),
)
MEASURES = (*CHORD_MEASURES, *SEGMENTATION_MEASURES)

LabelPair = tuple[str, str]  # reference, estimate

_MAX_REMEMBERED_PAIRS = 100_000
_remembered: dict[LabelPair, np.ndarray] = {}


@dataclass(frozen=True)
class TrackScore:
    """Seconds by measure: `scored` could be judged, and `correct` were right.

    `duration` is the span of the reference. `pair_seconds` says how long each reference label sounded
    against each estimated label.
    """

    correct: dict[str, float]
    scored: dict[str, float]
    duration: float
    pair_seconds: dict[LabelPair, float]


def score_track(reference: Timeline, estimate: Timeline) -> TrackScore:
    pair_seconds = _pair_seconds(reference, estimate)
    seconds = np.array(list(pair_seconds.values()))
    verdicts = _verdicts(list(pair_seconds))
    correct = dict(zip(CHORD_MEASURES, (seconds @ (verdicts > 0)).tolist(), strict=True))
    scored = dict(zip(CHORD_MEASURES, (seconds @ (verdicts >= 0)).tolist(), strict=True))
    duration = reference.duration - reference[0].start if len(reference) else 0.0
    for measure, quality in segmentation_quality(reference, estimate).items():
        correct[measure], scored[measure] = quality * duration, duration
    return TrackScore(correct, scored, duration, pair_seconds)


def pooled(scores: Iterable[TrackScore]) -> dict[str, float]:
    """Correct seconds over scored seconds for each of `MEASURES`, in percent; 0 if nothing was scored."""
    tracks = list(scores)
    return {
        measure: _percent(sum(t.correct[measure] for t in tracks), sum(t.scored[measure] for t in tracks))
        for measure in MEASURES
    }


def scored_share(scores: Iterable[TrackScore]) -> dict[str, float]:
    """The part of the references' time that each measure could judge, in percent."""
    tracks = list(scores)
    duration = sum(track.duration for track in tracks)
    return {measure: _percent(sum(t.scored[measure] for t in tracks), duration) for measure in MEASURES}


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole > 0 else 0.0


def _pair_seconds(reference: Timeline, estimate: Timeline) -> dict[LabelPair, float]:
    edges = np.union1d(reference.intervals, estimate.intervals)
    # A gap has index -1, which picks the X at the end.
    truths = np.array([*reference.labels, UNKNOWN], object)[reference.index_at(edges[:-1])]
    guesses = np.array([*estimate.labels, UNKNOWN], object)[estimate.index_at(edges[:-1])]
    totals: dict[LabelPair, float] = defaultdict(float)
    for truth, guess, seconds in zip(truths, guesses, np.diff(edges).tolist(), strict=True):
        if truth != UNKNOWN:
            totals[truth, guess] += seconds
    return dict(totals)


def _verdicts(pairs: list[LabelPair]) -> np.ndarray:
    """1 for right, 0 for wrong and -1 for not judged, shape (pairs, chord measures)."""
    if len(_remembered) > _MAX_REMEMBERED_PAIRS:
        _remembered.clear()
    if new := [pair for pair in pairs if pair not in _remembered]:
        truths, guesses = ([portable_label(label) for label in side] for side in zip(*new, strict=True))
        table = np.array([getattr(mir_eval.chord, name)(truths, guesses) for name in CHORD_MEASURES]).T
        abstained = np.array(guesses) == UNKNOWN
        table[abstained] = np.minimum(table[abstained], 0)
        _remembered.update(zip(new, table.astype(np.int8), strict=True))
    return np.array([_remembered[pair] for pair in pairs]).reshape(-1, len(CHORD_MEASURES))
