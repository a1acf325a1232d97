import ctypes.util

import mir_eval
import numpy as np
import pytest
import soundfile
from scipy import signal

from chordnet.cli.main import main
from chordnet.synthesis import fluid
from chordnet.synthesis.notes import read_notes


def synth(folder, *words, songs=3, seconds=6, jobs=1):
    arguments = ["-o", folder, "--songs", songs, "--seconds", seconds, "--jobs", jobs, *words]
    return main(["synth", *map(str, arguments)])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_clean_audio_and_notes_hold_the_labelled_chords(tmp_path):
    assert synth(tmp_path, "--clean", seconds=15) == 0
    paths = sorted(tmp_path.glob("*.flac"))
    assert len(paths) == 3
    for path in paths:
        audio, rate = soundfile.read(path)
        assert (rate, audio.shape) == (11025, (15 * 11025,))
        notes = read_notes(path.with_suffix(".mid"))
        intervals, labels = mir_eval.io.load_labeled_intervals(str(path.with_suffix(".lab")))
        for (start, end), label in zip(intervals[:-1], labels, strict=False):
            root, steps, _ = mir_eval.chord.encode(label)
            tones = set(np.flatnonzero(np.roll(steps, root)))
            assert {note.pitch % 12 for note in notes if start - 1e-6 <= note.start < end - 1e-6} == tones
            hertz, power = signal.periodogram(audio[round(start * rate) : round(end * rate)], rate, "hann")
            band = (hertz > 170) & (hertz < 520)
            chroma = np.bincount(np.round(69 + 12 * np.log2(hertz[band] / 440)).astype(int) % 12, power[band])
            assert set(chroma.argsort()[-3:]) == tones


def test_a_song_depends_on_seed_and_number_alone(tmp_path):
    synth(tmp_path / "serial")
    synth(tmp_path / "parallel", songs=2, jobs=2)
    finished = next((tmp_path / "parallel").glob("*.flac"))
    written = finished.stat().st_mtime_ns
    synth(tmp_path / "parallel")
    assert finished.stat().st_mtime_ns == written
    assert contents(tmp_path / "parallel") == contents(tmp_path / "serial")
    synth(tmp_path / "other", "--seed", 1)
    assert set(contents(tmp_path / "other").values()).isdisjoint(contents(tmp_path / "serial").values())


def test_references_take_the_times_out_of_the_corpus(tmp_path):
    assert synth(tmp_path / "corpus", "--references", tmp_path / "times", songs=1) == 0
    assert sorted(path.suffix for path in (tmp_path / "corpus").iterdir()) == [
        ".beats",
        ".flac",
        ".mid",
        ".txt",
    ]
    _, labels = mir_eval.io.load_labeled_intervals(str(tmp_path / "times" / "seed0_song0000.lab"))
    assert (tmp_path / "corpus" / "seed0_song0000.txt").read_text().split() == labels


def test_bad_sources_are_named_and_the_rest_is_rendered(tmp_path, capsys):
    sources = tmp_path / "sources"
    (sources / "0015").mkdir(parents=True)
    (sources / "0015" / "full.lab").write_text("0 2 C:maj7\n2 4 F:maj/3\n")
    (sources / "0015" / "majmin.lab").write_text("0 2 C:maj\n2 4 F:maj\n")
    bad = {
        "garbled.lab": "0 2 H:what\n",
        "rests.lab": "0 9 N\n",
        "blip.lab": "0 0.0001 C\n",
        "text.mid": "no",
    }
    for name, text in bad.items():
        (sources / name).write_text(text)
    assert synth(tmp_path / "out", "--progressions", sources, "--midi", sources, "--clean", songs=5) == 1
    errors = capsys.readouterr().err
    assert all(errors.count(name) == 1 for name in bad)
    (lab,) = (tmp_path / "out").glob("*.lab")
    assert lab.name.startswith("0015-")
    assert lab.read_text().split()[2::3] == ["C:maj7", "F:maj/3"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--songs", "0"], "--songs must be at least 1"),
        (["--seed", "-1"], "--seed must be at least 0"),
        (["--seconds", "nan"], "--seconds must be between"),
        (["--midi", "nowhere"], "no such folder"),
        (["--progressions", "."], "holds no .lab files"),
        (["--soundfont", "text.sf2"], "not an SF2 or SF3 soundfont"),
        (["--soundfont", "cut.sf2"], "cut off"),
        (["--soundfont", "empty.sf2"], "apt install libfluidsynth3"),
        (["--references", "out/times"], "must lie outside"),
    ],
)
def test_bad_arguments_get_one_line(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ctypes.util, "find_library", lambda name: None)
    fluid._library.cache_clear()
    (tmp_path / "text.sf2").write_text("not a font")
    (tmp_path / "cut.sf2").write_bytes(b"RIFF\xff\0\0\0sfbk")
    (tmp_path / "empty.sf2").write_bytes(b"RIFF\4\0\0\0sfbk")
    assert synth("out", *words) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()
