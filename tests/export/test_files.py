"""Stored models: what every release must open, and what it must refuse."""

import json
import lzma
from pathlib import Path

import numpy as np
import onnx
import pytest
import safetensors.torch
import torch
from music import VERSE, play, write_song

import chordnet
from chordnet.cli.main import main
from chordnet.formats.recording import read_recording
from chordnet.models.checkpoint import describe, load_model

FIXTURES = Path(__file__).parents[1] / "fixtures"
EXPECTED = json.loads((FIXTURES / "model-v1.json").read_text())


@pytest.fixture
def stored(tmp_path):
    """Copies of the fixtures by suffix. The ONNX file is packed, because its front end is mostly zeros."""
    contents = {
        ".safetensors": (FIXTURES / "model-v1.safetensors").read_bytes(),
        ".ckpt": (FIXTURES / "checkpoint-v1.ckpt").read_bytes(),
        ".onnx": lzma.decompress((FIXTURES / "model-v1.onnx.xz").read_bytes()),
    }
    for suffix, content in contents.items():
        (tmp_path / f"model{suffix}").write_bytes(content)
    return {suffix: tmp_path / f"model{suffix}" for suffix in contents}


def test_each_stored_format_still_names_the_chords(stored, tmp_path):
    song = write_song(tmp_path / "song.wav", VERSE)
    for path in stored.values():
        assert list(chordnet.predict(song, model=path).labels) == VERSE


def test_every_kind_of_network_scores_stored_weights_as_it_did():
    """The fixture's weights are random, so any change to a layer or a feature shows."""
    model = load_model(FIXTURES / "networks-v1.safetensors")
    expected = json.loads((FIXTURES / "networks-v1.json").read_text())
    assert [network.kind for network in model.settings.networks] == list(expected)
    samples = play(VERSE[:2], rate=11025)
    samples += np.random.RandomState(0).normal(0, 0.01, len(samples)).astype(np.float32)
    with torch.inference_mode():
        features = model.extract(torch.from_numpy(samples)[None], model.inputs)
        for network, triads in zip(model.networks, expected.values(), strict=True):
            np.testing.assert_allclose(network(features)["triads"][0, 10::40], triads, rtol=1e-3, atol=5e-3)


def test_a_checkpoint_exports_to_a_file_that_describes_itself_and_scores_as_before(stored, tmp_path):
    out = tmp_path / "out.safetensors"
    assert main(["export", str(stored[".ckpt"]), "-o", str(out)]) == 0
    for path in (out, stored[".safetensors"]):
        scores = chordnet.load(path).analyse(read_recording(FIXTURES / "two-chords.csv", 11025), {"triads"})
        np.testing.assert_allclose(scores["triads"][EXPECTED["frames"]], EXPECTED["triads"], atol=2e-3)
    with safetensors.safe_open(out, "pt") as file:
        about = json.loads(file.metadata()["chordnet"])
    assert about["format_version"] == 2 and about["labels"][::72] == ["C:maj", "N"]
    assert {"features", "networks", "decoder"} <= about["model"].keys()


@pytest.fixture
def refusal(capsys):
    def refused(path):
        assert main(["predict", str(FIXTURES / "two-chords.csv"), "--model", str(path)]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert line.startswith(f"chordnet: {path}: ")
        return line

    return refused


@pytest.mark.parametrize("kept", [0, 0.001, 0.5, 0.999])
def test_cut_off_files_are_refused(stored, refusal, kept):
    for path in stored.values():
        path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
        assert "cut off" in refusal(path)


def test_newer_formats_are_refused(stored, refusal):
    model = load_model(stored[".ckpt"])
    newer = {"chordnet": json.dumps(describe(model) | {"format_version": 3})}
    safetensors.torch.save_file(model.state_dict(), stored[".safetensors"], newer)
    torch.save(torch.load(stored[".ckpt"]) | newer, stored[".ckpt"])
    graph = onnx.load(stored[".onnx"])
    onnx.helper.set_model_props(graph, newer)
    onnx.save(graph, stored[".onnx"])
    assert all("format 3 is newer" in refusal(path) for path in stored.values())
    onnx.helper.set_model_props(graph, {})
    onnx.save(graph, stored[".onnx"])
    assert "not a chordnet model" in refusal(stored[".onnx"])


def test_a_changed_weight_is_noticed(stored, refusal):
    content = bytearray(stored[".safetensors"].read_bytes())
    content[-100] ^= 1
    stored[".safetensors"].write_bytes(content)
    assert "checksum" in refusal(stored[".safetensors"])


def test_a_pickle_holding_code_is_refused_and_not_run(stored, refusal, tmp_path):
    class Code:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    for path in (stored[".ckpt"], stored[".safetensors"]):
        torch.save({"state_dict": {}, "code": Code()}, path)
        assert "pickled code" in refusal(path)
    assert not (tmp_path / "ran").exists()


def test_an_export_is_not_a_source_and_needs_audio(stored, tmp_path, capsys):
    graph = str(stored[".onnx"])
    for words, message in (
        (["export", graph, "-o", str(tmp_path / "back.safetensors")], "only predicts"),
        (["export", "default", "-o", str(tmp_path / "model.pt")], "must be .safetensors or .onnx"),
        (["predict", str(FIXTURES / "two-chords.csv"), "--model", graph], "needs audio"),
    ):
        assert main(words) == 1
        assert message in capsys.readouterr().err
