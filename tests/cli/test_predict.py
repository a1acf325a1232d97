import subprocess
import sys

import numpy as np
import pytest
import soundfile
import torch
from music import CHORUS, RATE, VERSE, agreement, play, timeline_of, write_chroma, write_song

import chordnet
from chordnet.cli.main import main
from chordnet.formats.annotations import read_timeline
from chordnet.formats.lab import read_lab
from chordnet.inference import chunks
from chordnet.models.torch_scorer import TorchScorer
from chordnet.shipped import CHECKPOINTS

SONG = VERSE * 2 + CHORUS


def run(*words):
    return main([str(word) for word in words])


@pytest.mark.parametrize("name", ["song.wav", "song.mp3", "song.csv"])
def test_the_shipped_model_hears_the_chords(tmp_path, name):
    (write_chroma if name.endswith("csv") else write_song)(tmp_path / name, SONG)
    assert run("predict", tmp_path / name, "-o", tmp_path / "out") == 0
    assert agreement(read_lab(tmp_path / "out/song.lab"), timeline_of(SONG)) > 0.95


def test_one_input_is_printed(tmp_path, capfd):
    assert run("predict", write_song(tmp_path / "song.flac", VERSE), "--format", "lab") == 0
    assert [line.split()[2] for line in capfd.readouterr().out.splitlines()] == VERSE


@pytest.mark.parametrize("change", [{"cents": 40}, {"cents": -40}, {"rate": 48000}])
def test_tuning_rate_and_gain_change_nothing(change):
    assert chordnet.predict(play(SONG, **change) / 32, change.get("rate", RATE)).labels == SONG


def test_sevenths_and_inversions():
    labels = ["C:maj7", "A:min7", "D:min7", "G:7", "C:maj", "G:maj/3", "A:min"]
    assert chordnet.predict(play(labels, 2), RATE, vocabulary="sevenths").labels == labels


@pytest.mark.parametrize("level", [0, 1e-4, 0.2])
def test_silence_and_noise_are_no_chord(level):
    result = chordnet.predict(torch.tensor(np.random.default_rng(0).normal(0, level, (2, 5 * RATE))), RATE)
    assert [(segment.start, segment.end, segment.label) for segment in result] == [(0, 5, "N")]


@pytest.mark.parametrize("seconds", [0.001, 0.1])
def test_a_very_short_clip(seconds):
    result = chordnet.predict(play(["C:maj"])[: round(seconds * RATE)], RATE)
    assert len(result) == 1 and result.duration == pytest.approx(seconds, abs=1e-3)


@pytest.mark.parametrize("model", ["default", CHECKPOINTS / "default.safetensors"], ids=["onnx", "torch"])
def test_a_recording_in_chunks_keeps_its_chords_and_times(monkeypatch, model):
    monkeypatch.setattr(chunks, "CHUNK_FRAMES", 420)
    result = chordnet.predict(play(SONG * 3, cents=30), RATE, model=model)
    assert result.labels == SONG * 3
    np.testing.assert_allclose(result.intervals, timeline_of(SONG * 3).intervals, atol=0.12)


def test_bad_files_get_a_line_each_and_the_rest_finish(tmp_path):
    songs = tmp_path / "songs"
    for name in ("a/song.wav", "b/song.wav", "cut.flac"):
        write_song(songs / name, VERSE)
    (songs / "cut.flac").write_bytes((songs / "cut.flac").read_bytes()[:9000])
    (songs / "empty.mp3").touch()
    (songs / "text.wav").write_text("not music")
    command = [sys.executable, "-m", "chordnet", "predict", songs, "-o", tmp_path / "out", "--jobs", "2"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert [line.split(": ")[1] for line in done.stderr.splitlines()] == [
        str(songs / name) for name in ("cut.flac", "empty.mp3", "text.wav")
    ]
    assert [read_lab(path).labels for path in sorted((tmp_path / "out").rglob("*.lab"))] == [VERSE, VERSE]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.wav"], "missing.wav: no such file"),
        (["song.wav", "--model", "defualt"], "the names are"),
        (["song.wav", "--model", "song.wav"], "song.wav: cut off, damaged, or not a model"),
        (["song.wav", "--device", "nonsense"], "'nonsense' is not available"),
        (["song.wav", "song.csv"], "give -o DIR"),
        (["song.wav", "-o", "song.wav"], "song.wav: file exists"),
        (["song.csv", "-o", ".", "--format", "csv"], "would overwrite"),
    ],
)
def test_mistakes_get_one_line(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    soundfile.write("song.wav", play(VERSE[:1]), RATE)
    write_chroma(tmp_path / "song.csv", VERSE[:1])
    assert run("predict", *words) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.fixture
def unlike_songs(tmp_path):
    """Of very different lengths and levels, in noise, so that any padding or shared level would be heard."""
    songs, random = tmp_path / "songs", np.random.default_rng(0)
    songs.mkdir()
    for number, (count, level) in enumerate([(2, 1), (36, 0.01), (5, 0.3), (1, 1), (12, 0.1)]):
        samples = play((SONG * 3)[number:][:count], cents=9 * number)
        soundfile.write(
            songs / f"{number}.wav", level * (samples + random.normal(0, 0.1, len(samples))), RATE
        )
    write_chroma(songs / "2-table.csv", VERSE)
    return songs


def predicted(songs, out, *flags):
    model = CHECKPOINTS / "default.safetensors"
    status = run(
        "predict", songs, "-o", out, "--format", "json", "--vocabulary", "sevenths", "--model", model, *flags
    )
    return status, {path.stem: read_timeline(path) for path in out.glob("*.json")}


def assert_same(results, expected):
    assert results.keys() == expected.keys()
    for name, timeline in expected.items():
        assert results[name].labels == timeline.labels
        np.testing.assert_array_equal(results[name].intervals, timeline.intervals)
        np.testing.assert_allclose(
            *([s.confidence for s in each] for each in (results[name], timeline)), atol=2e-3
        )


def test_a_song_gets_the_same_chords_alone_or_in_any_batch(unlike_songs, tmp_path, monkeypatch):
    (unlike_songs / "1-bad.wav").touch()
    monkeypatch.setattr(chunks, "CHUNK_FRAMES", 900)  # the longest goes in chunks
    status, alone = predicted(unlike_songs, tmp_path / "alone", "--jobs", 1)
    assert status == 1 and len(alone) == 6
    for size, jobs in ((3, 1), (16, 2)):
        status, batched = predicted(unlike_songs, tmp_path / str(size), "--batch-size", size, "--jobs", jobs)
        assert status == 1
        assert_same(batched, alone)


def test_running_out_of_memory_retries_smaller_and_costs_only_a_song_too_long(
    unlike_songs, tmp_path, monkeypatch, capsys
):
    _, expected = predicted(unlike_songs, tmp_path / "calm", "--jobs", 1)
    together = TorchScorer.analyse_together

    def cramped(scorer, recordings, wanted):
        if len(recordings) > 2 or any(each.duration > 50 for each in recordings):
            raise torch.OutOfMemoryError("CUDA out of memory. Tried to allocate 2.00 GiB")
        return together(scorer, recordings, wanted)

    monkeypatch.setattr(TorchScorer, "analyse_together", cramped)
    status, results = predicted(unlike_songs, tmp_path / "cramped", "--batch-size", 8, "--jobs", 1)
    del expected["1"]
    assert_same(results, expected)
    assert status == 1 and capsys.readouterr().err.endswith("1.wav: not enough memory\n")
