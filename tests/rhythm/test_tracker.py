"""The shipped tracker from end to end, and training another."""

import json

import mir_eval
import numpy as np
import pytest
import soundfile
import torch

import chordnet
from chordnet.beat_training.augment import retimed, steps_in_three
from chordnet.beat_training.export import export_tracker
from chordnet.beat_training.features import SPECTRUM
from chordnet.beat_training.targets import beat_targets
from chordnet.cli.main import main
from chordnet.inference.beats import run_network
from chordnet.models.checkpoint import load_model
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.files import format_beats, read_beats
from chordnet.rhythm.spectrum import STEP_SECONDS

RATE = 11025
TRIADS = ((48, 52, 55), (45, 48, 52), (41, 45, 48), (43, 47, 50))


def write_band(path, metre, tempo, seconds=24):
    """Bass on the downbeat, and a chord with a burst of noise on every beat, speeding up a little."""
    count = int((seconds - 2) * tempo / 60)
    times = 0.4 + np.cumsum([0, *np.linspace(1.03, 0.97, count - 1)]) * 60 / tempo
    samples, clock = np.zeros(seconds * RATE), np.arange(RATE) / RATE
    noise = np.random.default_rng(0).normal(size=RATE) * np.exp(-40 * clock)
    for beat, time in enumerate(times):
        triad = TRIADS[beat // metre % 4]
        notes = [note + 12 for note in triad] + [triad[0] - 12] * 3 * (beat % metre == 0)
        hertz = np.outer(440 * 2 ** ((np.array(notes) - 69) / 12), (1, 2, 3))
        tones = (np.sin(2 * np.pi * hertz[..., None] * clock) / [[1], [2], [3]]).sum((0, 1))
        samples[round(time * RATE) :][:RATE] += tones * np.exp(-5 * clock) + noise
    soundfile.write(path, samples / 12, RATE)
    return Beats(tuple(times), tuple(beat % metre + 1 for beat in range(count)))


def predicted(path, *flags):
    assert main(["predict", str(path), "-o", str(path.parent / "out"), *map(str, flags)]) == 0
    return path.parent / "out" / path.stem


@pytest.mark.parametrize(("metre", "tempo"), [(4, 104), (3, 138)])
def test_it_follows_the_tempo_and_tells_three_from_four(tmp_path, metre, tempo):
    true = write_band(tmp_path / "song.wav", metre, tempo)
    found = read_beats(predicted(tmp_path / "song.wav", "--format", "beats").with_suffix(".beats"))
    assert (found.metre, found.tempo) == (metre, pytest.approx(tempo, abs=2))
    assert mir_eval.beat.f_measure(np.array(true.times), np.array(found.times)) > 0.95
    assert mir_eval.beat.f_measure(np.array(true.downbeats), np.array(found.downbeats)) > 0.9


@pytest.mark.parametrize("sound", ["silence", "noise", "drone", "scrap"])
def test_it_says_when_there_is_no_steady_beat(tmp_path, caplog, sound):
    clock = np.arange(100 if sound == "scrap" else 12 * RATE) / RATE
    drone = sum(np.sin(2 * np.pi * hertz * clock) for hertz in (130.8, 164.8, 196)) / 4
    samples = {"silence": 0 * clock, "noise": np.random.default_rng(0).normal(0, 0.1, len(clock))}
    soundfile.write(tmp_path / "song.wav", samples.get(sound, drone), RATE)
    out = predicted(tmp_path / "song.wav", "--beats", "--format", "json")
    document = json.loads(out.with_suffix(".json").read_text())
    assert (document["beats"], document["tempo"]) == ([], None)


@pytest.mark.parametrize("model", ["default", "pcp-mlp"])
def test_a_list_keeps_its_own_bars_or_is_given_some(tmp_path, model):
    true = write_band(tmp_path / "song.wav", 4, 104, 14)
    own = format_beats(Beats(true.times, tuple(k % 5 + 1 for k in range(len(true)))))
    for text, expected in ((own, own), (" ".join(map(str, true.times)), format_beats(true))):
        (tmp_path / "list.txt").write_text(text)
        flags = "--model", model, "--format", "beats", "--beats", tmp_path / "list.txt"
        assert predicted(tmp_path / "song.wav", *flags).with_suffix(".beats").read_text() == expected


def test_targets_leave_out_what_nobody_labelled():
    targets = beat_targets(Beats((1.0, 1.5, 6.0, 6.5), (1, 2, 1, 2)), 200).reshape(-1, 4)
    at = targets[np.round(np.array([0.5, 1.0, 1.25, 1.5, 4.0, 8.0]) / STEP_SECONDS).astype(int)].round()
    assert at.tolist() == [[0] * 4, [1] * 4, [0, 0, 1, 1], [1, 0, 1, 1], [0] * 4, [0] * 4]
    assert not beat_targets(Beats((1.0, 1.5)), 200)[..., 3].any()


def test_stretching_keeps_features_and_targets_together():
    steps = np.arange(200.0).reshape(100, 2, 1)
    arrays = retimed({"chroma": steps[:, :1], "targets": steps}, np.random.default_rng(0))
    np.testing.assert_allclose(arrays["chroma"][:, 0], arrays["targets"][:, 0], atol=1e-3)


def test_cutting_a_beat_from_each_bar_makes_a_waltz():
    times = (10 + 20 * np.arange(13)) * STEP_SECONDS
    targets = beat_targets(Beats(tuple(times), (1, 2, 3, 4) * 3 + (1,)), 130)
    cut = targets.reshape(-1, 4)[steps_in_three(targets, 3)]
    assert np.flatnonzero(cut[:, 0] > 0.9).tolist() == list(range(10, 200, 20))
    assert np.flatnonzero(cut[:, 1] > 0.9).tolist() == [10, 70, 130, 190]


def test_train_makes_a_tracker_whose_export_agrees_at_any_length(tmp_path):
    for name, metre in (("one", 3), ("two", 4)):
        (tmp_path / name).mkdir()
        beats = write_band(tmp_path / name / "song.wav", metre, 120, 6)
        (tmp_path / name / "song.beats").write_text(format_beats(beats))
    folders = {"data.train": tmp_path / "one", "data.val": tmp_path / "two", "output": tmp_path / "run"}
    small = {"network.width": 8, "trainer.steps": 2, "trainer.batch_size": 2, "trainer.loggers": []}
    run = chordnet.train("beats", folders | small | {"data.jobs": 1})
    assert "downbeat_f" in (run / "figures.json").read_text()
    tracker = load_model(run / "model.safetensors").networks[0].module
    export_tracker(tracker, tmp_path / "audio.onnx")
    for frames in (1, 333):
        features = {"chroma": torch.rand(1, frames, 2, 12), SPECTRUM: torch.rand(1, frames, 2, 64)}
        found = run_network(tmp_path / "audio.onnx", *(each[0].numpy() for each in features.values()))
        np.testing.assert_allclose(found, tracker(features)["beats"][0].detach(), atol=0.01)
