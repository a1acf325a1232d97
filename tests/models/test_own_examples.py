"""The examples of an own network and own features, from training to an export that needs no code."""

import sys
from pathlib import Path

import numpy as np
import pytest
import torch
from music import CHORUS, VERSE, agreement, play, timeline_of, write_song

import chordnet
from chordnet.errors import ChordnetError

ROOT = Path(__file__).parents[2]


@pytest.fixture
def settings(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    for name, labels in {"a": VERSE + CHORUS, "b": CHORUS + VERSE}.items():
        song = write_song(tmp_path / f"songs/{name}.wav", labels)
        rows = (f"{each.start}\t{each.end}\t{each.label}\n" for each in timeline_of(labels))
        song.with_suffix(".lab").write_text("".join(rows))
    data = {"train": tmp_path / "songs", "val_share": 0, "crop_seconds": 3, "jobs": 1}
    trainer = {"steps": 40, "batch_size": 4, "loggers": [], "accelerator": "cpu"}
    return {"output": tmp_path / "run", "data": data, "trainer": trainer, "optimiser.learning_rate": 0.02}


def test_an_own_network_trains_aligns_and_exports(settings, tmp_path, monkeypatch):
    network = {"network.kind": "examples.own_network:GRUNet", "network.width": "16"}
    weights = chordnet.train("chroma", settings | network) / "model.safetensors"
    model, song = chordnet.load(weights, trust_code=True), write_song(tmp_path / "new.wav", VERSE)
    assert model.model.networks[0].module.gru.hidden_size == 16
    assert agreement(chordnet.predict(song, model=model), timeline_of(VERSE)) > 0.85
    export = chordnet.export(model, tmp_path / "mine.onnx")
    monkeypatch.setitem(sys.modules, "examples.own_network", None)
    assert chordnet.predict(song, model=export).labels == chordnet.predict(song, model=model).labels
    assert agreement(chordnet.align(song, VERSE, model=export, strict=True), timeline_of(VERSE)) > 0.85


@pytest.fixture
def whisper(tmp_path, monkeypatch):
    """The example's feature, with a random encoder of one thin layer in place of the download."""
    transformers = pytest.importorskip("transformers")
    monkeypatch.syspath_prepend(ROOT)
    from examples.own_features import Whisper

    sizes = {
        f"{part}_{size}": 1
        for part in ("encoder", "decoder")
        for size in ("layers", "attention_heads", "ffn_dim")
    }
    torch.manual_seed(0)
    transformers.WhisperModel(transformers.WhisperConfig(d_model=8, **sizes)).save_pretrained(
        tmp_path / "encoder"
    )
    transformers.WhisperFeatureExtractor().save_pretrained(tmp_path / "encoder")
    monkeypatch.setattr(Whisper, "repository", str(tmp_path / "encoder"))
    monkeypatch.setattr(Whisper, "shape", (1, 8))
    return Whisper


def test_the_examples_spectrum_is_whispers_own(whisper):
    from transformers import WhisperFeatureExtractor

    samples = play(VERSE * 5, rate=16000)
    theirs = WhisperFeatureExtractor()(samples, sampling_rate=16000).input_features[0]
    np.testing.assert_allclose(whisper().log_mel(torch.from_numpy(samples)[None, None])[0], theirs, atol=2e-3)


def test_own_features_train_and_export(settings, whisper, tmp_path):
    settings |= {"network.kind": "examples.own_features:WhisperNet", "features.sample_rate": 22050}
    with pytest.raises(ChordnetError, match="examples.own_features:Whisper"):
        chordnet.train("chroma", settings | {"augment.transpose": True})
    weights = chordnet.train("chroma", settings) / "model.safetensors"
    export = chordnet.export(weights, tmp_path / "mine.onnx", trust_code=True)
    samples = play(VERSE * 6)  # longer than one of the encoder's windows
    samples += np.random.default_rng(0).normal(
        0, 0.003, len(samples)
    )  # or rounding fills chroma's empty bins
    scores = [
        chordnet.scores(samples, 22050, model=chordnet.load(each, trust_code=True))
        for each in (weights, export)
    ]
    np.testing.assert_allclose(*(each.log_probabilities for each in scores), atol=0.02)
    assert agreement(chordnet.predict(samples, 22050, model=export), timeline_of(VERSE * 6)) > 0.8
