import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch
from music import CHORUS, VERSE, agreement, play, timeline_of, write_song

import chordnet
from chordnet.cli.main import main
from chordnet.decoding.free import DecoderSettings
from chordnet.decoding.labelling import decode_classes
from chordnet.decoding.language import LanguageModel
from chordnet.errors import ChordnetError
from chordnet.formats.annotations import read_timeline
from chordnet.formats.lab import read_lab
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference import chunks
from chordnet.models.checkpoint import load_model
from chordnet.models.model import Model, ModelSettings
from chordnet.models.onnx_export import export_onnx

EXAMPLE = Path(__file__).parents[2] / "examples" / "onnx_chords.py"
SMALL = Path(__file__).parents[1] / "fixtures" / "model-v1.safetensors"
SONG = [*VERSE, "N", *CHORUS, *VERSE]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "default.onnx"
    assert main(["export", "default", "-o", str(path)]) == 0
    assert list(path.parent.iterdir()) == [path]
    return path


def test_predict_gives_the_same_chords_from_the_export(exported, tmp_path):
    songs = [
        write_song(tmp_path / "in/song.wav", SONG),
        write_song(tmp_path / "in/clip.wav", ["N"], seconds=0.1),
    ]
    options = ["--model", str(exported), "--jobs", "2", "--vocabulary", "sevenths"]
    assert main(["predict", str(tmp_path / "in"), "-o", str(tmp_path), *options]) == 0
    for song in songs:
        got, expected = read_lab(tmp_path / f"{song.stem}.lab"), chordnet.predict(song, vocabulary="sevenths")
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


def test_chunks_of_a_long_recording_stay_in_one_key(tmp_path, monkeypatch):
    export_onnx(load_model(SMALL), tmp_path / "small.onnx")
    monkeypatch.setattr(chunks, "CHUNK_FRAMES", 120)
    monkeypatch.setattr(chunks, "OVERLAP_FRAMES", 0)
    # The pitch drifts past a quarter tone: heard alone, the end is a flat semitone higher.
    samples = np.concatenate([play(VERSE, cents=40), play(VERSE * 2, cents=60)])
    result = chordnet.predict(samples, 22050, model=tmp_path / "small.onnx", vocabulary="sevenths")
    assert agreement(result, timeline_of(VERSE * 3)) > 0.85
    assert result.chroma[-15, :12].argmax() == 7


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48001])
def test_the_example_agrees_with_predict_at_any_rate(exported, tmp_path, rate):
    song = tmp_path / "song.wav"
    soundfile.write(song, np.stack([play(SONG[:7], rate=rate)] * 2, 1), rate)
    rows = runpy.run_path(str(EXAMPLE))["chords"](str(exported), str(song))
    (tmp_path / "song.lab").write_text("".join(f"{start} {end} {label}\n" for start, end, label in rows))
    assert agreement(read_timeline(tmp_path / "song.lab"), chordnet.predict(song)) > 0.99


def test_the_example_needs_nothing_else(exported, tmp_path):
    song = write_song(tmp_path / "song.flac", VERSE)
    hidden = "sys.modules.update(dict.fromkeys(['chordnet', 'torch', 'scipy', 'soxr', 'numba', 'onnx']))"
    code = f"import runpy, sys; {hidden}; runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    out = subprocess.check_output([sys.executable, "-c", code, EXAMPLE, exported, song], text=True)
    got = [TRIAD_VOCABULARY.index(line.split()[2]) for line in out.splitlines()]
    assert got == [TRIAD_VOCABULARY.index(label) for label in chordnet.predict(song).labels]


@pytest.mark.parametrize("states", [1, 2, 5])
def test_the_example_reproduces_the_decoder(states):
    random = np.random.default_rng(states)
    language = LanguageModel(np.log(random.dirichlet(np.ones(73), 73)), random.uniform(0.1, 3, 73))
    decoder = DecoderSettings(acoustic_weight=0.7, language_weight=1.3, duration_states=states)
    scores = random.normal(0, 4, (200, 73)).astype(np.float32)
    about = {
        "model": {"decoder": decoder.model_dump()},
        "language": vars(language),
        "frame_seconds": 2048 / 44100,
    }
    expected = decode_classes(scores, language, decoder)
    assert len(set(expected)) > 5
    assert np.array_equal(runpy.run_path(str(EXAMPLE))["decode"](scores, about), expected)
