"""Model files that are made to take much memory, or that hold what no model does."""

import json
import tracemalloc
import zipfile
from pathlib import Path

import onnx
import pytest
import safetensors.torch
import torch

import chordnet
from chordnet.errors import ChordnetError
from chordnet.inference.onnx_graphs import CHROMA_GRAPH, pack_graph
from chordnet.models.checkpoint import describe, load_model, weights_digest

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def forged(tmp_path):
    """A `.safetensors` file with other fields or weights, and a checksum to suit."""
    model = load_model(FIXTURES / "model-v1.safetensors")

    def write(fields, weights=None):
        weights = model.state_dict() | (weights or {})
        description = describe(model) | {"sha256": weights_digest(weights)} | fields
        safetensors.torch.save_file(
            weights, tmp_path / "m.safetensors", {"chordnet": json.dumps(description)}
        )
        return tmp_path / "m.safetensors"

    return write


def test_a_packed_graph_is_not_inflated_without_end(exports, tmp_path):
    graph = onnx.load(exports[2])
    next(each for each in graph.metadata_props if each.key == CHROMA_GRAPH).value = pack_graph(
        bytes(150_000_000)
    )
    onnx.save(graph, tmp_path / "m.onnx")
    tracemalloc.start()
    with pytest.raises(ChordnetError, match="metadata cannot be read"):
        chordnet.load(tmp_path / "m.onnx")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100_000_000


@pytest.mark.parametrize(
    "model",
    [
        {"networks": [{"kind": "rootwise", "width": 2048, "layers": 16}] * 16},
        {"networks": [{"kind": "harmonic", "channels": 512, "blocks": 16, "width": 2048}]},
        {"networks": [{"kind": "crnn", "chroma": "chroma", "channels": 1024, "blocks": 64, "units": 2048}]},
        {"extractor": {"channels": 512, "blocks": 16, "block_depth": 8, "kernel": 7}},
        {"networks": [{"kind": "rootwise", "inputs": ["chroma"] * 1000}]},
    ],
)
def test_a_network_larger_than_its_file_is_not_built(forged, model, monkeypatch):
    path, filled = forged({"model": model}), []
    for name in ("uniform_", "kaiming_uniform_"):
        monkeypatch.setattr(torch.nn.init, name, lambda weight, *_, **__: filled.append(weight.nbytes))
    with pytest.raises(ChordnetError, match="do not fit|at most 2 items"):
        load_model(path)
    assert sum(filled) <= path.stat().st_size


@pytest.mark.parametrize(
    ("fields", "weights", "cause"),
    [
        ({"labels": None}, {}, "`labels`"),
        ({"aligner": []}, {}, "incomplete"),
        ({"model": {"networks": [{"kind": ["rootwise"]}]}}, {}, "unknown kind"),
        ({}, {"seconds": torch.zeros(73)}, "language model"),
    ],
)
def test_a_description_or_weights_that_make_no_sense(forged, fields, weights, cause):
    with pytest.raises(ChordnetError, match=cause):
        load_model(forged(fields, weights))


def test_labels_in_another_order_are_refused(forged):
    labels = describe(load_model(forged({})))["labels"]
    with pytest.raises(ChordnetError, match="73 triads in chordnet's order"):
        load_model(forged({"labels": labels[::-1]}))


def test_a_compressed_checkpoint_is_not_inflated(tmp_path):
    torch.save(
        torch.load(FIXTURES / "checkpoint-v1.ckpt") | {"more": torch.zeros(10**6)}, tmp_path / "a.ckpt"
    )
    load_model(tmp_path / "a.ckpt")
    with zipfile.ZipFile(tmp_path / "a.ckpt") as plain, zipfile.ZipFile(tmp_path / "b.ckpt", "w") as packed:
        for name in plain.namelist():
            packed.writestr(name, plain.read(name), zipfile.ZIP_DEFLATED)
    with pytest.raises(ChordnetError, match="damaged"):
        load_model(tmp_path / "b.ckpt")


class Filler:
    def __reduce__(self):
        return bytearray, (10**6,)


@pytest.mark.parametrize(
    "fields", [{"more": Filler()}, {"state_dict": {1: 2}}, {"state_dict": {"changes": None}}]
)
def test_a_checkpoint_that_holds_other_things_than_weights(tmp_path, fields):
    torch.save(torch.load(FIXTURES / "checkpoint-v1.ckpt") | fields, tmp_path / "m.ckpt")
    with pytest.raises(ChordnetError, match="damaged|not a chordnet model"):
        load_model(tmp_path / "m.ckpt")
