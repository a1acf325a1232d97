"""An export does all that its checkpoint does."""

import numpy as np
import onnx
import pytest
from music import CHORUS, VERSE, agreement, timeline_of, write_chroma, write_song

import chordnet
from chordnet.cli.main import main
from chordnet.formats.annotations import read_timeline
from chordnet.formats.recording import read_recording
from chordnet.harmony.symbols import chord_symbol
from chordnet.inference import chunks
from chordnet.inference.scorer import ALL_SCORES
from chordnet.output.files import NEEDS_SHEET, SUFFIXES

SONG = [*VERSE, *CHORUS]


@pytest.fixture(scope="module")
def exported(checkpoint, tmp_path_factory):
    path = tmp_path_factory.mktemp("parity") / "model.onnx"
    assert main(["export", str(checkpoint), "-o", str(path)]) == 0
    return path


@pytest.fixture(scope="module")
def models(checkpoint, exported):
    return chordnet.load(checkpoint), chordnet.load(exported)


@pytest.fixture(scope="module")
def songs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("songs")
    (folder / "sheet.txt").write_text("C Am F G\nsome words to sing\nDm Bb Em A\nand some more\n")
    audio, chroma = write_song(folder / "song.wav", SONG), write_chroma(folder / "table.csv", SONG)
    return {"audio": audio, "chroma": chroma, "sheet": folder / "sheet.txt"}


def test_it_holds_only_standard_operators(exported):
    graph = onnx.load(exported)
    onnx.checker.check_model(graph)
    assert [(each.domain, each.version) for each in graph.opset_import] == [("", 17)]


@pytest.mark.parametrize("chunk_frames", [chunks.CHUNK_FRAMES, 120])
@pytest.mark.parametrize(
    ("kind", "wanted"), [("audio", ALL_SCORES), ("audio", {"deep_chroma"}), ("chroma", ALL_SCORES)]
)
def test_it_gives_the_same_arrays(models, songs, kind, wanted, chunk_frames, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_FRAMES", chunk_frames)
    expected, got = (model.analyse(read_recording(songs[kind], 11025), wanted) for model in models)
    assert got.keys() == expected.keys() == {"chroma", *wanted}
    for name, values in expected.items():
        assert got[name].shape == values.shape
        # In chunks, PyTorch measures the tuning once, and an export for each chunk.
        assert np.quantile(np.abs(got[name] - values), 0.98) < (0.1 if chunk_frames == 120 else 0.01), name


@pytest.mark.parametrize("vocabulary", ["majmin", "triads", "sevenths"])
@pytest.mark.parametrize("kind", ["audio", "chroma"])
def test_it_predicts_the_same(models, songs, kind, vocabulary):
    expected, got = (chordnet.predict(songs[kind], model=model, vocabulary=vocabulary) for model in models)
    assert got.labels == expected.labels and agreement(got, expected) > 0.99
    assert agreement(got, timeline_of(SONG)) > 0.8


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("method", ["neural", "vmf"])
@pytest.mark.parametrize("kind", ["audio", "chroma"])
def test_it_aligns_the_same(models, songs, kind, method, strict):
    expected, got = (
        chordnet.align(songs[kind], songs["sheet"], model=model, method=method, strict=strict)
        for model in models
    )
    assert got.labels == expected.labels and agreement(got, expected) > 0.99
    assert got.confidence == pytest.approx(expected.confidence, abs=0.01)
    assert agreement(got, timeline_of(SONG)) > 0.8


def test_it_carries_the_aligners_parameters(models):
    assert models[1].aligner_parameters == models[0].aligner_parameters != {}


@pytest.mark.parametrize("name", SUFFIXES)
def test_it_writes_every_format_on_beats(checkpoint, exported, songs, name, tmp_path):
    words = ["predict", songs["audio"]]
    if name in NEEDS_SHEET:
        (sheet := tmp_path / "song.txt").write_text(
            "".join(f"[{chord_symbol(c)}]sing a line\n" for c in SONG)
        )
        words = ["align", songs["audio"], sheet, "--keep-rejected"]
    files = [tmp_path / model.suffix[1:] / f"song{SUFFIXES[name]}" for model in (checkpoint, exported)]
    for model, file in zip((checkpoint, exported), files, strict=True):
        options = ["--model", model, "--format", name, "-o", file.parent, "--beats"]
        assert main([*map(str, words + options)]) == 0
    if name in ("lab", "audacity", "midi", "beats", "musicxml", "lrc", "vtt"):
        assert files[0].read_bytes() == files[1].read_bytes()
    elif name in ("jams", "json", "csv"):  # these hold confidences too, whose last digits may differ
        expected, got = map(read_timeline, files)
        assert got.labels == expected.labels and np.array_equal(got.intervals, expected.intervals)
    else:
        assert files[1].stat().st_size == pytest.approx(files[0].stat().st_size, rel=0.01)
        assert "Bb" in files[1].read_text("utf-8")


def test_a_folder_of_audio_and_chroma_goes_through_workers(exported, songs, tmp_path):
    for options in (["--jobs", "2"], ["--batch-size", "2", "--jobs", "1"]):
        out = tmp_path / options[0]
        words = [songs["audio"], songs["chroma"], "-o", out, "--model", exported, "--format", "json"]
        assert main(["predict", *map(str, words), *options]) == 0
        for name in ("song.json", "table.json"):
            assert agreement(read_timeline(out / name), timeline_of(SONG)) > 0.8
