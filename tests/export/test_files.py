"""Stored models: what every release must open, and what it must refuse."""

import json
import shutil
from pathlib import Path

import numpy as np
import onnx
import pytest
import safetensors.torch
import torch
from music import VERSE, agreement, play, timeline_of, write_song

import chordnet
from chordnet.cli.main import main
from chordnet.formats.recording import read_recording
from chordnet.inference import model_files
from chordnet.models.checkpoint import describe, load_model
from chordnet.models.kinds import current_kind
from chordnet.models.model import ModelSettings
from chordnet.shipped import CHECKPOINTS

FIXTURES = Path(__file__).parents[1] / "fixtures"
EXPECTED = json.loads((FIXTURES / "model-v1.json").read_text())


@pytest.fixture
def version():
    return 1


@pytest.fixture
def stored(version, exports, tmp_path):
    """Copies of one version's fixtures, by suffix."""
    files = (FIXTURES / f"model-v{version}.safetensors", FIXTURES / f"checkpoint-v{version}.ckpt")
    return {
        file.suffix: shutil.copy(file, tmp_path / f"model{file.suffix}")
        for file in (*files, exports[version])
    }


@pytest.mark.parametrize("version", [1, 2])
def test_each_stored_format_still_names_the_chords(stored, tmp_path):
    song = write_song(tmp_path / "song.wav", VERSE)
    for path in stored.values():
        assert list(chordnet.predict(song, model=path).labels) == VERSE


def two_noisy_chords():
    samples = play(VERSE[:2], rate=11025)[None]
    return samples + np.random.RandomState(0).normal(0, 0.01, samples.shape).astype(np.float32)


def test_every_kind_of_network_scores_stored_weights_as_it_did():
    """The fixture's weights are random, so any change to a layer or a feature shows."""
    model = load_model(FIXTURES / "networks-v1.safetensors")
    expected = json.loads((FIXTURES / "networks-v1.json").read_text())
    assert [network.kind for network in model.settings.networks] == list(map(current_kind, expected))
    with torch.inference_mode():
        features = model.extract(torch.from_numpy(two_noisy_chords()), model.inputs)
        for network, triads in zip(model.networks, expected.values(), strict=True):
            np.testing.assert_allclose(network(features)["triads"][0, 10::40], triads, rtol=1e-3, atol=5e-3)


@pytest.mark.parametrize("version", [2])
@pytest.mark.parametrize("suffix", [".safetensors", ".ckpt", ".onnx"])
def test_the_harmonic_network_and_changes_score_stored_weights_as_they_did(stored, suffix):
    expected = json.loads((FIXTURES / "model-v2.json").read_text())
    if suffix == ".onnx":
        scores = {"fused": chordnet.load(stored[suffix]).run(two_noisy_chords())}
    else:
        model = load_model(stored[suffix])
        with torch.inference_mode():
            features = model.extract(torch.from_numpy(two_noisy_chords()), model.inputs)
            rootwise, harmonic = (network(features) for network in model.networks)
            scores = {"rootwise": rootwise, "harmonic": harmonic, "fused": model.fuse(features)}
    for name, got in scores.items():
        np.testing.assert_allclose(got["triads"][0, 10::40], expected[name]["triads"], rtol=1e-3, atol=0.01)
        np.testing.assert_allclose(got["change"][0, 24:40], expected[name]["change"], rtol=1e-3, atol=0.01)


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


@pytest.mark.parametrize("version", [1, 2])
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


def test_an_export_is_not_a_source_and_one_of_format_1_needs_audio(stored, tmp_path, capsys):
    graph = str(stored[".onnx"])
    for words, message in (
        (["export", graph, "-o", str(tmp_path / "back.safetensors")], "only predicts"),
        (["export", "default", "-o", str(tmp_path / "model.pt")], "must be .safetensors or .onnx"),
        (["predict", str(FIXTURES / "two-chords.csv"), "--model", graph], "needs audio"),
    ):
        assert main(words) == 1
        assert message in capsys.readouterr().err


@pytest.mark.parametrize("method", ["neural", "vmf"])
def test_an_export_of_format_1_aligns(exports, tmp_path, method):
    song = write_song(tmp_path / "song.wav", VERSE)
    aligned = chordnet.align(song, VERSE, model=exports[1], method=method, strict=True)
    assert agreement(aligned, timeline_of(VERSE)) > 0.9


@pytest.mark.parametrize("export", sorted(CHECKPOINTS.glob("*.onnx")), ids=lambda path: path.name)
def test_a_shipped_export_was_made_from_the_weights_beside_it(export):
    metadata = {entry.key: entry.value for entry in onnx.load(export).metadata_props}
    about, expected = json.loads(metadata["chordnet"]), describe(load_model(export.stem))
    assert (about["sha256"], about["aligner"]) == (expected["sha256"], expected["aligner"])
    assert ModelSettings.checked(about["model"]) == ModelSettings.checked(expected["model"])


def test_a_shipped_name_can_be_an_alias_and_subfolders_hold_no_models(tmp_path, monkeypatch):
    monkeypatch.setattr(model_files, "CHECKPOINTS", tmp_path)
    (tmp_path / "beats").mkdir()
    for name in ("a.onnx", "b.onnx", "beats/tracker.onnx"):
        (tmp_path / name).touch()
    (tmp_path / "aliases.json").write_text(json.dumps({"twin": "a", "b": "a", "gone": "missing"}))
    files = {name: model_files.model_file(name, ".safetensors").name for name in model_files.shipped_models()}
    assert files == {"a": "a.onnx", "b": "b.onnx", "twin": "a.onnx"}
