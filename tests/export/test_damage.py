"""An export that is damaged inside gets one line that names it, and not the recording."""

import base64
import json
import zlib

import numpy as np
import onnx
import pytest
from music import VERSE, write_chroma, write_song

from chordnet.cli.main import main
from chordnet.inference.onnx_graphs import CHROMA_GRAPH, DEEP_CHROMA_GRAPH, pack_graph


@pytest.fixture
def graph(exports):
    return onnx.load(exports[2])


@pytest.fixture
def refusal(tmp_path, capfd):
    """The one line that a command prints when its model is `graph`, with `edit` applied to its metadata."""
    song, table = write_song(tmp_path / "a.wav", VERSE[:1]), write_chroma(tmp_path / "b.csv", VERSE[:1])
    (tmp_path / "a.txt").write_text("C\n")
    commands = {
        "audio": ["predict", song],
        "batch": ["predict", song, table, "-o", tmp_path / "out"],
        CHROMA_GRAPH: ["predict", table],
        DEEP_CHROMA_GRAPH: ["align", song, tmp_path / "a.txt", "--method", "vmf"],
    }

    def refused(graph, command, key="chordnet", edit=lambda text: text):
        (entry,) = (entry for entry in graph.metadata_props if entry.key == key)
        entry.value, path = edit(entry.value), tmp_path / "damaged.onnx"
        onnx.save(graph, path)
        assert main([*map(str, commands[command]), "--model", str(path)]) == 1
        printed = capfd.readouterr()
        (line,) = printed.err.splitlines()
        assert line.startswith(f"chordnet: {path}: ") and not printed.out
        return line

    return refused


@pytest.mark.parametrize("key", [CHROMA_GRAPH, DEEP_CHROMA_GRAPH])
@pytest.mark.parametrize(
    "edit",
    [lambda text: text[:4000], lambda text: text[:4000] + "chordnet" + text[4008:], lambda _: "歌"],
    ids=["cut", "changed", "not base64"],
)
def test_a_packed_graph_that_cannot_be_unpacked_stops_a_batch_at_once(graph, refusal, key, edit):
    assert "damaged" in refusal(graph, "batch", key, edit)


@pytest.mark.parametrize("key", [CHROMA_GRAPH, DEEP_CHROMA_GRAPH])
def test_a_packed_graph_that_is_cut_off_inside(graph, refusal, key):
    def edit(text):
        return pack_graph(zlib.decompress(base64.b64decode(text))[:5000])

    assert "damaged" in refusal(graph, key, key, edit)


def test_a_packed_graph_that_does_another_job(graph, refusal):
    other = {entry.key: entry.value for entry in graph.metadata_props}[DEEP_CHROMA_GRAPH]
    assert "the ONNX model failed" in refusal(graph, CHROMA_GRAPH, CHROMA_GRAPH, lambda _: other)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"sample_rate": 0}, "incomplete"),
        ({"language": None}, "incomplete"),
        ({"language": {"changes": [[0] * 73] * 73, "seconds": [0] * 73}}, "incomplete"),
        ({"aligner": 3}, "incomplete"),
        ({"model": {"decoder": {"duration_states": 0}}}, "duration_states"),
        ({"format_version": float("inf")}, "not a chordnet model"),
        ({"sample_rate": 22050}, "no valid"),
        ({"labels": ["N", "C:maj"]}, "`labels`"),
    ],
)
def test_a_description_that_makes_no_sense(graph, refusal, fields, cause):
    assert cause in refusal(graph, "audio", edit=lambda text: json.dumps(json.loads(text) | fields))


def test_a_graph_that_lacks_an_output(graph, refusal):
    graph.graph.output.remove(next(each for each in graph.graph.output if each.name == "tuning"))
    assert "no valid `tuning`" in refusal(graph, "audio")


def test_weights_that_are_not_numbers(graph, refusal):
    names = {node.input[1] for node in graph.graph.node if node.op_type == "LayerNormalization"}
    for weights in graph.graph.initializer:
        if weights.name in names:
            weights.raw_data = np.full(weights.dims, np.nan, np.float32).tobytes()
    assert "no valid" in refusal(graph, "audio")
