import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.decoding.beats import change_scores, find_beats, moved_to_beats
from chordnet.decoding.free import DecoderSettings
from chordnet.decoding.language import fit_language_model
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.inference.beats import GUIDE, decode_on_beats, guided
from chordnet.inference.scorer import Decoder
from chordnet.rhythm.beats import Beats

SECONDS = np.arange(round(16 / CHROMA_FRAME_SECONDS)) * CHROMA_FRAME_SECONDS


def grid(start, stop):
    times = np.arange(start, stop, 0.5).tolist()
    return Beats(tuple(times), tuple(k % 4 + 1 for k in range(len(times))))


def frames_of(classes):
    """A sure triad at each frame, or for -1 equal doubt between C and G."""
    triads = np.full((len(SECONDS), 73), -9, np.float32)
    triads[classes >= 0, classes[classes >= 0]] = 0
    triads[np.ix_(classes < 0, [0, 7])] = np.log(0.5)
    return {"triads": triads, "chroma": np.ones((len(SECONDS), 2, 12), np.float32)}


def decode(frames):
    return Decoder(fit_language_model(), DecoderSettings()).recognition(frames, "triads", 16.0, None)


def test_a_doubtful_change_goes_to_the_bar_line_and_not_to_the_nearest_beat():
    frames = frames_of(np.select([SECONDS < 6.2, SECONDS < 8.4], [0, -1], 7))
    frames["triads"][:, 7] += np.where(SECONDS < 7.4, -0.1, 0.1)
    assert decode(frames)[1].start == pytest.approx(7.4, abs=0.1)
    result = guided(decode, frames, grid(0, 16), GUIDE)
    assert (result.labels, result[1].start, result.beats.position(8)) == (["C:maj", "G:maj"], 8, (5, 1))


def test_a_clear_anticipation_stays_unless_the_user_gave_the_beats():
    frames = frames_of(np.where(SECONDS < 7.76, 0, 7))
    assert guided(decode, frames, grid(0, 16), GUIDE)[1].start == pytest.approx(7.76, abs=0.04)
    assert decode_on_beats(decode, frames, grid(0, 16))[1].start in (7.5, 8)
    assert decode_on_beats(decode, frames, False).beats is None


@pytest.mark.parametrize("metre", [3, 4])
def test_the_chords_alone_find_the_bars(metre):
    frames = frames_of(((SECONDS - 0.5) // (metre / 2) % 2 * 7).astype(int))
    frames["beats"] = np.broadcast_to(np.float32([0, -2]), (len(SECONDS), 2, 2))
    beats = find_beats(frames, Beats(grid(0, 16).times))
    assert (beats.metre, beats.downbeats[:2]) == (metre, (0.5, 0.5 + metre / 2))


def test_stronger_beats_invite_changes_and_say_nothing_of_the_time_beyond_them():
    scores = change_scores(grid(4, 8), len(SECONDS))
    assert not scores[(SECONDS < 3.4) | (SECONDS > 8.1)].any()
    bar_line, half_bar, weak, between = scores[np.searchsorted(SECONDS, [6, 7, 6.5, 6.12])]
    assert bar_line > half_bar > weak > between
    assert not change_scores(grid(40, 80), len(SECONDS)).any()


def timeline(edges, labels):
    return Timeline(map(Segment, edges, edges[1:], labels))


def test_changes_move_to_the_nearest_beat_and_a_flicker_goes():
    snapped = moved_to_beats(timeline([0, 0.9, 1.2, 2.4, 3.3], "CDCG"), grid(0.5, 4), np.inf)
    assert snapped == timeline([0, 2.5, 3.3], "CG")


def test_changes_far_beyond_the_list_stay():
    snapped = moved_to_beats(timeline([0, 1.1, 7.3, 9], "CFG"), Beats((1.0, 2.0)), np.inf)
    assert snapped == timeline([0, 1, 7.3, 9], "CFG")


@given(*[st.lists(st.integers(0, 200), min_size=2, max_size=12, unique=True).map(sorted)] * 2)
def test_snapping_keeps_the_span_whole(edges, beats):
    intervals = moved_to_beats(timeline(edges, "CDEFGAB" * 2), Beats(tuple(beats)), np.inf).intervals
    assert (intervals[0, 0], intervals[-1, 1]) == (edges[0], edges[-1])
    assert (intervals[1:, 0] == intervals[:-1, 1]).all()
    assert (intervals[:, 1] > intervals[:, 0]).all()
    assert all(edge in beats for edge in intervals[1:, 0] if beats[0] <= edge <= beats[-1])
