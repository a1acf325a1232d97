import argparse
import pickle
import subprocess
import sys
from dataclasses import replace

import pytest

from chordnet.cli.presentation import Presentation, add_presentation_arguments
from chordnet.errors import ChordnetError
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


@pytest.mark.parametrize("flags", [["--format", "lab,chordpro"], ["--format", "lrc"], ["--capo", "sheet"]])
def test_what_needs_a_sheet_is_offered_only_by_align(flags):
    presentation(*flags)
    with pytest.raises(SystemExit):
        presentation(*flags, aligning=False)


@pytest.mark.parametrize(
    "flags", [["--format", ","], ["--format", "lab,pdf"], ["--capo", "13"], ["--capo", "-1"]]
)
def test_bad_values(flags, capsys):
    with pytest.raises(SystemExit):
        presentation(*flags)
    assert f"argument {flags[0]}: " in capsys.readouterr().err


def test_several_formats_need_a_folder(tmp_path):
    chosen = presentation("--format", "LAB, json,lab")
    assert list(chosen.writers) == [".lab", ".json"]
    chosen.check(1, tmp_path)
    with pytest.raises(ChordnetError, match="give -o DIR"):
        chosen.check(1, None)


def test_charts_imply_beats():
    asked = {
        name: presentation("--format", name).beats for name in ("html", "lab,chart", "musicxml", "beats")
    }
    assert asked == {"html": False, "lab,chart": True, "musicxml": True, "beats": True}


def test_a_list_of_beats_is_for_one_track_and_is_not_overwritten(recognition, tmp_path):
    (tmp_path / "song.beats").write_text("0.75\t1\n2.25\t2\n3.75\t3\n5.25\t1\n")
    chosen = presentation("--beats", tmp_path / "song.beats", "--format", "beats")
    assert chosen.beats.places == (1, 2, 3, 1)
    with pytest.raises(ChordnetError, match="one recording"):
        chosen.check(2, tmp_path)
    with pytest.raises(ChordnetError, match="overwrite"):
        chosen.writers[".beats"](recognition, tmp_path / "song.beats")


def test_an_input_after_the_beats_flag_is_explained(recording):
    for path in (recording, recording.parent):
        with pytest.raises(ChordnetError, match="after the inputs"):
            presentation("--beats", path)


def test_only_pages_get_an_index_and_a_rerun_replaces_it(tmp_path):
    presentation().with_index(tmp_path, []).write_index([])
    assert not list(tmp_path.iterdir())
    for track in ("first", "second"):
        chosen = presentation("--format", "html").with_index(tmp_path, [track])
        chosen.write_index([IndexRow(track, None, None, "failed", "", 0)])
    assert [path.name for path in tmp_path.iterdir()] == ["index.html"]
    assert "second" in (tmp_path / "index.html").read_text()


def test_a_track_named_index_links_to_an_index_of_another_name(recognition, tmp_path):
    chosen, page = presentation("--format", "html").with_index(tmp_path, ["index"]), tmp_path / "index.html"
    chosen.writers[".html"](recognition, page)
    chosen.write_index([IndexRow("index", page, 0.5, "ok", "", 8)])
    assert 'href="index-2.html"' in page.read_text()
    assert 'href="index.html"' in (tmp_path / "index-2.html").read_text()
