import warnings

import mir_eval.chord
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.evaluation.bootstrap import bootstrap_intervals
from chordnet.evaluation.confusion import quality_confusion, root_confusion
from chordnet.evaluation.scores import CHORD_MEASURES, MEASURES, pooled, score_track, scored_share
from chordnet.harmony.timeline import Segment, Timeline

LABELS = ["N", "C", "C:maj", "C:9", "C:7", "C:maj/3", "C:min", "A:min7", "C#:dim", "Db:dim", "C:5", "C:sus4"]


def timeline(*chords, start=0):
    """From pairs of a label and its seconds."""
    edges = np.cumsum([start, *(seconds for _, seconds in chords)]).tolist()
    return Timeline(Segment(a, b, label) for a, b, (label, _) in zip(edges, edges[1:], chords, strict=False))


def timelines(labels, start):
    chords = st.lists(st.tuples(st.sampled_from(labels), st.integers(1, 5)), min_size=1, max_size=8)
    return st.builds(lambda pairs, first: timeline(*pairs, start=first), chords, start)


@given(timelines([*LABELS, "X"], st.sampled_from([0, 0.25])), timelines(LABELS, st.just(0)))
def test_every_measure_agrees_with_mir_eval(reference, estimate):
    estimate = Timeline([*estimate, Segment(estimate.duration, 99, "G")])
    # mir_eval fails on a change exactly at the reference's end.
    reference = Timeline([*reference, Segment(reference.duration, reference.duration + 0.5, "G")])
    with warnings.catch_warnings(action="ignore"):
        expected = mir_eval.chord.evaluate(
            reference.intervals, reference.labels, estimate.intervals, estimate.labels
        )
    assert pooled([score_track(reference, estimate)]) == pytest.approx(
        {m: 100 * expected[m] for m in MEASURES}
    )


@pytest.mark.parametrize("truth", ["C", "N"])
@pytest.mark.parametrize("estimate", [Timeline(), timeline(("X", 4)), timeline(("N", 1), start=4)])
def test_x_and_missing_time_are_wrong(truth, estimate):
    score = score_track(timeline((truth, 4)), estimate)
    assert {(score.correct[measure], score.scored[measure]) for measure in CHORD_MEASURES} == {(0, 4)}


def test_tracks_pool_by_the_time_that_was_scored():
    scores = [
        score_track(timeline(("C", 9), ("C:sus4", 6), ("X", 4)), timeline(("C", 19))),
        score_track(timeline(("G", 1)), timeline(("D", 1))),
    ]
    assert (pooled(scores)["majmin"], pooled(scores)["root"]) == (90, 100 * 15 / 16)
    assert (scored_share(scores)["majmin"], scored_share(scores)["root"]) == (50, 80)


def test_labels_that_mir_eval_cannot_encode():
    score = score_track(timeline(("C:aug7", 1), ("F:maj11", 1)), timeline(("C:aug(b7)", 1), ("F:maj7", 1)))
    assert pooled([score])["tetrads"] == 100


def test_confusion_by_root_and_by_quality():
    reference = timeline(("C:7", 10), ("A:min", 2), ("X", 1), ("N", 3))
    scores = [score_track(reference, timeline(("C", 5), ("C:min", 3), ("G", 2), ("A:min7", 3), ("N", 1)))]

    def cells(matrix):
        return {
            (matrix.rows[r], matrix.columns[c]): matrix.seconds[r, c] for r, c in np.argwhere(matrix.seconds)
        }

    silence = {("N", "N"): 1, ("N", "X"): 2}
    assert cells(root_confusion(scores)) == {("C", "C"): 8, ("C", "G"): 2, ("A", "A"): 2, **silence}
    major = {("maj", "maj"): 5, ("maj", "min"): 3, ("maj", "wrong root"): 2}
    assert cells(quality_confusion(scores)) == {**major, ("min", "min"): 2, **silence}
    assert quality_confusion(scores).recall == pytest.approx({"maj": 50, "min": 100, "N": 100 / 3})


def test_intervals_match_the_binomial():
    right, wrong = (score_track(timeline(("C", 1)), timeline((label, 1))) for label in "CG")
    # 1.96 standard errors of a share of 0.8 in 400 draws are 3.92 points.
    assert bootstrap_intervals([right] * 320 + [wrong] * 80)["majmin"] == pytest.approx(
        (76.08, 83.92), abs=0.4
    )
    assert bootstrap_intervals([right]) == {}
