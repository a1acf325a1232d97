"""Writing exports, and running them in chunks."""

from pathlib import Path

import numpy as np
import pytest
import torch
from music import CHORUS, VERSE, agreement, play, timeline_of, write_song

import chordnet
from chordnet.cli.main import main
from chordnet.errors import ChordnetError
from chordnet.formats.lab import read_lab
from chordnet.inference import chunks, onnx_scorer
from chordnet.models.checkpoint import load_model
from chordnet.models.model import Model, ModelSettings
from chordnet.models.onnx_export import export_onnx
from chordnet.shipped import CHECKPOINTS

SMALL = Path(__file__).parents[1] / "fixtures" / "model-v1.safetensors"
SONG = [*VERSE, "N", *CHORUS, *VERSE]


def test_the_default_model_gives_the_same_chords_from_its_export(tmp_path):
    exported, model = tmp_path / "default.onnx", chordnet.load(CHECKPOINTS / "default.safetensors")
    assert main(["export", "default", "-o", str(exported)]) == 0
    assert list(tmp_path.iterdir()) == [exported]
    songs = [
        write_song(tmp_path / "in/song.wav", SONG),
        write_song(tmp_path / "in/clip.wav", ["N"], seconds=0.1),
    ]
    options = ["--model", str(exported), "--jobs", "2", "--vocabulary", "sevenths"]
    assert main(["predict", str(tmp_path / "in"), "-o", str(tmp_path), *options]) == 0
    for song in songs:
        got = read_lab(tmp_path / f"{song.stem}.lab")
        expected = chordnet.predict(song, model=model, vocabulary="sevenths")
        assert got.labels == expected.labels and agreement(got, expected) > 0.99


def test_every_kind_of_network_exports_fused_and_at_any_length(tmp_path):
    torch.manual_seed(0)
    networks = [
        {"kind": "rootwise", "width": 8, "layers": 1, "inputs": ["chroma", "deep_chroma"], "stride": 3},
        {"kind": "spectral", "channels": 4, "width": 8, "layers": 1},
        {"kind": "harmonic", "channels": 4, "width": 8, "layers": 1},
        {"kind": "crnn", "first_channels": 2, "channels": 2, "blocks": 1, "units": 4, "hcqt_layers": 1},
    ]
    settings = {
        "extractor": {"channels": 2},
        "networks": networks,
        "votes": [2, 2, 1, 1],
        "features": {"frame_step": 2},
    }
    model = Model(ModelSettings.checked({**settings, "decoder": {"repeat_sharing": 0.5, "rare_boost": 1}}))
    export_onnx(model, tmp_path / "fused.onnx")
    graph, samples = chordnet.load(tmp_path / "fused.onnx"), play(SONG * 2, rate=11025)
    samples += np.random.default_rng(0).normal(0, 0.003, len(samples)).astype(np.float32)
    for length in (1, 512, 5000, len(samples)):
        got, expected = graph.run(samples[None, :length]), model(torch.from_numpy(samples[None, :length]))
        for name, values in expected.items():
            np.testing.assert_allclose(got[name], values.detach(), atol=0.02)


@pytest.mark.parametrize("kind", ["mlp", "gmm"])
def test_the_trainable_baselines_export(tmp_path, kind):
    export_onnx(Model(ModelSettings.checked({"networks": [{"kind": kind}]})), tmp_path / "baseline.onnx")
    assert chordnet.predict(np.zeros(8000), 8000, model=tmp_path / "baseline.onnx").labels[0] == "N"


def test_a_graph_that_holds_only_at_the_traced_length_is_not_written(tmp_path):
    model = load_model(SMALL)
    fuse = model.fuse
    # `int` hides the length from the tracer.
    model.fuse = lambda features: {"triads": fuse(features)["triads"] / int(features["chroma"].shape[1])}
    with pytest.raises(ChordnetError, match="differ from PyTorch's"):
        export_onnx(model, tmp_path / "frozen.onnx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("version", [1, 2])
def test_chunks_of_a_long_recording_stay_in_one_key(exports, version, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_FRAMES", 120)
    monkeypatch.setattr(chunks, "OVERLAP_FRAMES", 0)
    # The pitch drifts past a quarter tone: heard alone, the end is a flat semitone higher.
    samples = np.concatenate([play(VERSE, cents=40), play(VERSE * 2, cents=60)])
    result = chordnet.predict(samples, 22050, model=exports[version], vocabulary="sevenths")
    assert agreement(result, timeline_of(VERSE * 3)) > 0.85
    assert result.chroma[-15, :12].argmax() == 7


def test_a_model_serves_again_after_a_long_recording_has_freed_its_memory(exports, monkeypatch):
    monkeypatch.setattr(onnx_scorer, "_LONG_FRAMES", 10)
    model = chordnet.load(exports[2])
    for labels in (VERSE, CHORUS):
        assert agreement(chordnet.predict(play(labels), 22050, model=model), timeline_of(labels)) > 0.95


def test_exporting_a_model_in_memory_leaves_it_training(tmp_path):
    model = load_model(SMALL).train()
    assert chordnet.export(model, tmp_path / "m.onnx").exists() and model.training
    with pytest.raises(ChordnetError, match="only a PyTorch model"):
        chordnet.export(chordnet.load(tmp_path / "m.onnx"), tmp_path / "again.onnx")


def test_frame_scores_peak_at_the_chord_that_sounds_then(exports):
    scores = chordnet.scores(play(VERSE), 22050, model=exports[2])
    np.testing.assert_allclose(np.exp(scores.log_probabilities).sum(1), 1, atol=1e-4)
    middles = np.searchsorted(scores.times, 0.75 + 1.5 * np.arange(len(VERSE)))
    assert [scores.labels[k] for k in scores.log_probabilities[middles].argmax(1)] == VERSE
    with pytest.raises(ChordnetError, match="not a baseline"):
        chordnet.scores(play(VERSE), 22050, model="direct-templates")
