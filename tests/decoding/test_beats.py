import librosa
import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.decoding.beats import BEAT_RATE, detect_beats, read_beats, snap_to_beats
from chordnet.errors import ChordnetError
from chordnet.harmony.timeline import Segment, Timeline


def clicks(times, seconds):
    return librosa.clicks(times=times, sr=BEAT_RATE, length=seconds * BEAT_RATE)


@pytest.mark.parametrize("tempo", [66, 90, 120, 137, 160])
def test_every_click_is_found_and_nothing_in_the_silence_around(tempo):
    times = np.arange(2.3, 17, 60 / tempo)
    np.testing.assert_allclose(detect_beats(clicks(times, 20)), times, atol=0.02)


def test_a_quickening_pulse_is_followed():
    times = np.cumsum(np.linspace(0.56, 0.48, 36))
    np.testing.assert_allclose(detect_beats(clicks(times, 20)), times, atol=0.02)


def test_agrees_with_librosa_on_off_beats_in_noise():
    times = np.arange(0.4, 19.5, 0.55)
    noise = np.random.default_rng(0).normal(0, 0.02, 20 * BEAT_RATE)
    samples = clicks(np.delete(times, [7, 20]), 20) + 0.3 * clicks(times + 0.275, 20) + noise
    onsets = librosa.onset.onset_strength(y=samples, sr=BEAT_RATE, hop_length=128, n_fft=512, n_mels=40)
    _, theirs = librosa.beat.beat_track(onset_envelope=onsets, sr=BEAT_RATE, hop_length=128, units="time")
    ours = detect_beats(samples)
    assert mir_eval.beat.f_measure(theirs, ours) > 0.9
    assert mir_eval.beat.f_measure(times, ours) > 0.95


@pytest.mark.parametrize("samples", [np.zeros(0), np.ones(100), np.zeros(5 * BEAT_RATE)])
def test_silence_and_scraps_have_no_beats(samples):
    assert len(detect_beats(samples)) == 0


@pytest.mark.parametrize(
    "content",
    [
        b"0.5\n1\n1.5\n",
        b"0.5\t1\r\n1.0\t2\r\n\r\n1.5\t3",
        b"time,beat\n0.5,1\n1,2\n1.5,3\n",
        b"Zeit;Schlag\r0,5;1\r1;2\r1,5;3\r",
        b"0,5\n1,0\n1,5\n",
        b'"0,5","1"\n"1,0","2"\n"1,5","3"\n',
        b"# beats\n1.5\n5e-1\n1\n1\n",
        b"[0.5, 1.0, 1.5]",
        b"0:00.5\n0:01\n0:01.5",
        b"0.5\t0.5\tone\n\\\t0\t100\n1\t1\ttwo\n1.5\t1.5\tthree\n",
        "0.5\n1\n1.5\n".encode("utf-16"),
    ],
)
def test_lists_as_people_save_them(tmp_path, content):
    (tmp_path / "beats.txt").write_bytes(content)
    assert read_beats(tmp_path / "beats.txt").tolist() == [0.5, 1, 1.5]


@pytest.mark.parametrize("text", ["", "1.0", "words\nonly", "0.5\nnan\n1.5", "-1\n2", "1\n1e999"])
def test_bad_lists_are_refused_by_name(tmp_path, text):
    (tmp_path / "beats.txt").write_text(text)
    with pytest.raises(ChordnetError, match="beats.txt"):
        read_beats(tmp_path / "beats.txt")


def timeline(edges, labels):
    return Timeline(map(Segment, edges, edges[1:], labels))


def test_changes_move_to_the_nearest_beat_and_a_flicker_goes():
    snapped = snap_to_beats(timeline([0, 0.9, 1.2, 2.4, 3.3], "CDCG"), np.arange(0.5, 4, 0.5))
    assert snapped == timeline([0, 2.5, 3.3], "CG")


def test_changes_far_beyond_the_list_stay():
    snapped = snap_to_beats(timeline([0, 1.1, 7.3, 9], "CFG"), np.array([1.0, 2.0]))
    assert snapped == timeline([0, 1, 7.3, 9], "CFG")


@given(*[st.lists(st.integers(0, 200), min_size=2, max_size=12, unique=True).map(sorted)] * 2)
def test_snapping_keeps_the_span_whole(edges, beats):
    intervals = snap_to_beats(timeline(edges, "CDEFGAB" * 2), np.array(beats, float)).intervals
    assert (intervals[0, 0], intervals[-1, 1]) == (edges[0], edges[-1])
    assert (intervals[1:, 0] == intervals[:-1, 1]).all()
    assert (intervals[:, 1] > intervals[:, 0]).all()
    assert all(edge in beats for edge in intervals[1:, 0] if beats[0] <= edge <= beats[-1])
