import mir_eval
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from chordnet.harmony.timeline import Segment, Timeline, runs, timeline_from_path, transpose_timeline

LABELS = ("C:maj", "A:min", "N")


@given(st.lists(st.integers(0, 2), min_size=1, max_size=30), st.floats(0.01, 1))
def test_frames_come_back_from_their_timeline(path, last_frame_share):
    duration = 0.1 * (len(path) - 1 + last_frame_share)
    timeline = timeline_from_path(np.array(path), LABELS, 0.1, duration)
    centres = 0.1 * np.arange(len(path))
    expected = [LABELS[index] for index in path]
    assert mir_eval.util.interpolate_intervals(timeline.intervals, timeline.labels, centres) == expected
    assert [timeline[index].label for index in timeline.index_at(centres)] == expected
    assert (timeline[0].start, timeline.duration) == (0, duration)
    assert np.array_equal(timeline.intervals[1:, 0], timeline.intervals[:-1, 1])


def test_changes_fall_between_frame_centres():
    timeline = timeline_from_path(np.array([0, 0, 1]), LABELS, 1.0, 2.25)
    assert timeline == Timeline([Segment(0, 1.5, "C:maj"), Segment(1.5, 2.25, "A:min")])


def test_gaps_and_ends_have_no_segment():
    timeline = Timeline([Segment(1, 2, "C"), Segment(3, 4, "G")])
    assert timeline.index_at(np.array([0, 1, 2, 3.5, 4])).tolist() == [-1, 0, -1, 1, -1]


def test_nothing_at_all():
    assert runs(np.array([])) == []
    assert (Timeline().duration, Timeline().intervals.shape) == (0, (0, 2))
    assert Timeline().index_at(np.zeros(1)).tolist() == [-1]


def test_transposition_reaches_the_alternatives():
    timeline = Timeline([Segment(0, 1, "B:min7/b3", 0.6, (("D:maj", 0.3), ("N", 0.1)), 4)])
    assert transpose_timeline(timeline, 1)[0] == Segment(
        0, 1, "C:min7/b3", 0.6, (("Eb:maj", 0.3), ("N", 0.1)), 4
    )
