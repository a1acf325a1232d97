import itertools

import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st

from chordnet.rhythm import bars, tracking
from chordnet.rhythm.spectrum import SAMPLE_RATE, STEP_SECONDS, beat_spectrum
from chordnet.rhythm.tracking import TRACKING, beat_times


def peaks(times, seconds):
    steps = np.arange(round(seconds / STEP_SECONDS)) * STEP_SECONDS
    return 0.005 + 0.8 * np.exp(-0.5 * ((steps[:, None] - times) / 0.025) ** 2).max(1)


@pytest.mark.parametrize("tempo", [56, 66, 90, 120, 137, 160, 190])
def test_every_beat_is_found_and_nothing_in_the_silence_around(tempo):
    times = np.arange(2.3, 27, 60 / tempo)
    np.testing.assert_allclose(beat_times(peaks(times, 30)), times, atol=0.015)


def test_a_drifting_tempo_is_followed_through_a_break():
    times = np.cumsum(np.linspace(0.62, 0.44, 60))
    np.testing.assert_allclose(beat_times(peaks(np.delete(times, range(20, 24)), 33)), times, atol=0.03)


@pytest.mark.parametrize("steps", [1, 2, 30, 900])
def test_scraps_and_flat_scores_have_no_beats(steps):
    assert not len(beat_times(np.random.default_rng(0).uniform(0.08, 0.14, steps)))


@given(st.lists(st.floats(-9, 9, width=32), min_size=1, max_size=9))
def test_changes_of_period_agree_with_brute_force(totals):
    totals, heights = np.array(totals), TRACKING.tempo_change * np.log(20 + np.arange(len(totals)))
    expected = (totals - np.abs(heights[:, None] - heights)).max(1)
    np.testing.assert_allclose(tracking._after_change(totals[None], heights)[0], expected, atol=1e-6)


@pytest.mark.parametrize("lengths", [[4] * 6, [3] * 8, [4] * 4 + [2] + [4] * 4, [4] * 6 + [3] * 8])
def test_bars_of_four_and_three_and_a_short_one(lengths):
    places = list(itertools.chain(*(range(1, length + 1) for length in lengths)))[1:]
    assert bars.bar_places(np.where(np.array(places) == 1, 4.0, -3.0), None) == places


def test_one_misplaced_accent_does_not_break_the_bars():
    downbeats = np.tile([3.0, -2, -2, -2], 8)
    downbeats[[12, 13]] = -2, 3
    assert bars.bar_places(downbeats, None) == [1, 2, 3, 4] * 8


def test_the_spectrum_peaks_on_clicks_at_any_loudness():
    times = np.arange(0.5, 30, 0.77)
    samples = np.zeros(30 * SAMPLE_RATE)
    samples[(times * SAMPLE_RATE).astype(int)] = 1
    loud, quiet = (beat_spectrum(lambda a, b, g=gain: g * samples[a:b], 646) for gain in (1000, 100))
    found, _ = scipy.signal.find_peaks(loud.mean(2).ravel(), height=1, distance=5)
    np.testing.assert_allclose(found * STEP_SECONDS, times, atol=0.6 * STEP_SECONDS)
    np.testing.assert_allclose(loud, quiet, rtol=0.05, atol=0.01)
