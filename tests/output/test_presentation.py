import argparse
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from chordnet.cli.presentation import Presentation, add_presentation_arguments
from chordnet.errors import ChordnetError
from chordnet.formats.lab import read_lab
from chordnet.output.pages.index import IndexRow


def presentation(*words, aligning=True):
    parser = argparse.ArgumentParser()
    add_presentation_arguments(parser, aligning=aligning)
    return pickle.loads(pickle.dumps(Presentation.from_args(parser.parse_args(list(map(str, words))))))


def test_the_flags_load_nothing_heavy():
    code = "import sys, chordnet.cli.presentation; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_terminal_shows_symbols_and_the_key(recognition, capsys):
    presentation().show(recognition)
    assert capsys.readouterr().out.splitlines() == [
        "Key: F major",
        "",
        "0:00.0  0:00.6  N.C.   99%",
        "0:00.6  0:02.1  F      90%",
        "0:02.1  0:03.9  Bb     40%",
        "0:03.9  0:06.0  C7/E   80%",
        "0:06.0  0:08.0  F",
    ]


def test_a_capo_shows_shapes_and_the_sounding_key(recognition, capsys):
    presentation("--transpose", "-1", "--capo", "2").show(recognition)
    lines = capsys.readouterr().out.splitlines()
    assert lines[:3] == ["Key: E major", "Capo: 2, shapes in D major", "Transposed: -1"]
    assert [line.split()[2] for line in lines[5:]] == ["D", "G", "A7/C#", "D"]


def test_an_alignment_shows_its_words_as_plain_text(alignment, capsys):
    first = replace(alignment.sheet.chords[0], lyric="pa\x1b[2Jper")
    alignment.sheet = replace(alignment.sheet, chords=(first, *alignment.sheet.chords[1:]))
    presentation().show(alignment)
    text = capsys.readouterr().out
    assert "90%  pa [2Jper\n" in text
    assert text.count("(not in the sheet)") == 1


def test_a_named_format_prints_harte_spelt_for_the_key(recognition, capsys):
    sharp = recognition.with_segments(replace(s, label=s.label.replace("Bb", "A#")) for s in recognition)
    presentation("--format", "lab").show(sharp)
    assert capsys.readouterr().out.splitlines()[2] == "2.100\t3.900\tBb:maj"


def test_chordpro_is_offered_only_with_a_sheet():
    assert presentation("--format", "chordpro").suffix == ".cho"
    with pytest.raises(SystemExit):
        presentation("--format", "chordpro", aligning=False)


def test_changes_move_to_detected_beats(recognition, tmp_path):
    presentation("--beats").write(recognition, tmp_path / "out.lab")
    np.testing.assert_allclose(read_lab(tmp_path / "out.lab").intervals[:, 1], [0.5, 2, 4, 6, 8], atol=0.02)


def test_changes_move_to_listed_beats_of_one_track(recognition, tmp_path):
    (tmp_path / "beats.txt").write_text("0.75\n2.25\n3.75\n5.25\n6.75\n")
    chosen = presentation("--beats", tmp_path / "beats.txt")
    chosen.write(recognition, tmp_path / "out.lab")
    assert read_lab(tmp_path / "out.lab").intervals[:, 1].tolist() == [0.75, 2.25, 3.75, 6.75, 8]
    with pytest.raises(ChordnetError, match="one recording"):
        chosen.check_track_count(2)
    with pytest.raises(ChordnetError, match="overwrite"):
        chosen.write(recognition, tmp_path / "beats.txt")


def test_a_recording_after_the_beats_flag_is_explained(recording):
    with pytest.raises(ChordnetError, match="after the inputs"):
        presentation("--beats", recording)


def test_beats_cannot_be_detected_without_audio(recognition, tmp_path):
    recognition.source = tmp_path / "chroma.csv"
    recognition.source.write_text("0,1,2\n")
    with pytest.raises(ChordnetError, match="needs audio"):
        presentation("--beats").write(recognition, tmp_path / "out.lab")


def test_silence_keeps_its_changes_with_a_warning(recognition, tmp_path, caplog):
    soundfile.write(recognition.source, np.zeros(64000), 8000)
    presentation("--beats").write(recognition, tmp_path / "out.lab")
    assert (read_lab(tmp_path / "out.lab").intervals == recognition.intervals).all()
    assert "no beats found" in caplog.text


def test_only_pages_get_an_index_and_a_rerun_replaces_it(tmp_path):
    presentation().finish(tmp_path, [])
    assert not list(tmp_path.iterdir())
    for track in ("first", "second"):
        presentation("--format", "html").finish(tmp_path, [IndexRow(track, None, None, "failed", "", 0)])
    assert [path.name for path in tmp_path.iterdir()] == ["index.html"]
    assert "second" in (tmp_path / "index.html").read_text()


@pytest.mark.parametrize("in_this_batch", [True, False])
def test_the_index_spares_a_track_named_index(recognition, tmp_path, in_this_batch):
    chosen, page = presentation("--format", "html"), tmp_path / "index.html"
    chosen.write(recognition, page)
    before = page.read_bytes()
    chosen.finish(tmp_path, [IndexRow("index" if in_this_batch else "other", page, 0.5, "ok", "", 8)])
    assert page.read_bytes() == before
    assert 'href="index.html"' in (tmp_path / "index-2.html").read_text()
