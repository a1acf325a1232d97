import csv
import json
from pathlib import Path

import pytest
from music import CHORUS, RATE, VERSE, agreement, play, timeline_of, write_chroma, write_song

import chordnet
from chordnet.alignment.acoustics import VmfAcoustics
from chordnet.alignment.fitting.emissions import train_vmf
from chordnet.alignment.vmf import VonMisesFisher
from chordnet.cli.main import main
from chordnet.formats.chroma import read_chroma
from chordnet.formats.lab import read_lab
from chordnet.sheets.reader import sheet_from_labels

SONG = VERSE * 2 + CHORUS + VERSE + CHORUS * 2
SHEET_A_TONE_LOW = "[Verse]\nBb Gm Eb F\nsome words\n\n[Chorus]\nCm Ab Dm G\nmore words\n"
OTHER_SONG = "[Verse]\nE B7 E A\nwords\nE C#7 F#7 B7\nwords\n\n[Chorus]\nA Am E C\nwords\nE Bb B7 E\nwords\n"


def run(*words):
    return main([str(word) for word in words])


def table(folder):
    with (folder / "alignment.csv").open(encoding="utf-8") as file:
        return {row["track"]: row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def music():
    return play(SONG)


@pytest.fixture
def corpus(tmp_path):
    sheets = {
        "good": SHEET_A_TONE_LOW,
        "=wrong": OTHER_SONG,
        "sequence": "\n".join(SONG),
        "bad": "C:maj\nC:mja\nG:maj",
    }
    for name, text in sheets.items():
        write_chroma(tmp_path / "in" / f"{name}.csv", SONG).with_suffix(".txt").write_text(text)
    return tmp_path / "in"


@pytest.mark.parametrize("method", ["vmf", "neural"])
@pytest.mark.parametrize("strict", [False, True])
def test_a_sequence_gets_its_times(music, method, strict):
    result = chordnet.align(music, SONG, RATE, method=method, strict=strict)
    assert (result.labels, result.status, result.transpose) == (SONG, "ok", 0)
    assert agreement(result, timeline_of(SONG)) > 0.95


@pytest.mark.parametrize("method", ["vmf", "neural"])
def test_a_sheet_in_another_key_with_its_repeats_unwritten(music, method):
    right, wrong = (
        chordnet.align(music, text, RATE, method=method) for text in (SHEET_A_TONE_LOW, OTHER_SONG)
    )
    assert (right.labels, right.status, right.transpose) == (SONG, "ok", 2)
    assert wrong.status == "rejected" and "another song" in wrong.reason
    assert wrong.confidence < 0.2 < right.confidence


def test_a_sequence_that_leaves_out_its_repeats_is_not_stretched(music):
    assert chordnet.align(music, VERSE + CHORUS, RATE).labels == SONG
    assert chordnet.align(music, VERSE + CHORUS, RATE, strict=True).labels == VERSE + CHORUS


def test_a_folder_reports_each_track_and_writes_only_what_it_trusts(corpus, tmp_path, capsys):
    out = tmp_path / "out"
    assert run("align", corpus, "-o", out, "--jobs", 1, "--keep-rejected") == 1
    assert (out / "=wrong.lab").exists()
    assert run("align", corpus, "-o", out, "--jobs", 1) == 1
    rows = table(out)
    assert {name: row["status"] for name, row in rows.items()} == {
        "good": "ok",
        "sequence": "ok",
        "'=wrong": "rejected",
        "bad": "failed",
    }
    assert (rows["good"]["transpose"], rows["sequence"]["transpose"]) == ("2", "0")
    assert sorted(path.name for path in out.glob("*.lab")) == ["good.lab", "sequence.lab"]
    assert read_lab(out / "good.lab").labels == SONG
    assert "bad.txt: line 2" in rows["bad"]["reason"] and "bad.txt: line 2" in capsys.readouterr().err


def test_shards_add_up_and_a_second_run_redoes_only_what_changed(corpus, tmp_path):
    out = tmp_path / "out"
    for shard, tracks in (("0/2", 2), ("1/2", 4)):
        run("align", corpus, "-o", out, "--jobs", 1, "--shard", shard)
        assert len(table(out)) == tracks
    written = (out / "good.lab").stat().st_ino
    (corpus / "bad.txt").write_text(SHEET_A_TONE_LOW)
    (out / "sequence.lab").unlink()
    assert run("align", corpus, "-o", out, "--jobs", 1) == 0
    assert (out / "good.lab").stat().st_ino == written
    assert read_lab(out / "bad.lab").labels == read_lab(out / "sequence.lab").labels == SONG


def test_the_best_of_several_sheets_is_used(corpus, tmp_path):
    sheets = [corpus / "=wrong.txt", corpus / "good.txt", corpus / "bad.txt"]
    assert run("align", corpus / "good.csv", *sheets, "-o", tmp_path / "out") == 0
    assert table(tmp_path / "out")["good"]["sheet"] == "good.txt"


def test_a_rejected_sheet_prints_nothing_unless_asked(corpus, capfd):
    assert run("align", corpus / "good.csv", corpus / "=wrong.txt") == 1
    printed = capfd.readouterr()
    assert not printed.out and "=wrong.txt: probably another song" in printed.err
    assert run("align", corpus / "good.csv", corpus / "=wrong.txt", "--keep-rejected") == 0
    assert capfd.readouterr().out


def test_an_unread_symbol_is_reported_and_its_place_labelled_by_ear(corpus, tmp_path, capsys):
    (corpus / "good.txt").write_text(SHEET_A_TONE_LOW.replace("Ab", "Abxq7"))
    assert run("align", corpus / "good.csv", corpus / "good.txt", "-o", tmp_path / "out") == 0
    assert "good.txt: line 6" in capsys.readouterr().err
    assert read_lab(tmp_path / "out/good.lab").labels == SONG


def test_more_chords_than_frames(tmp_path, capsys):
    (tmp_path / "long.txt").write_text("\n".join(SONG))
    assert run("align", write_song(tmp_path / "clip.wav", VERSE[:1], seconds=0.1), tmp_path / "long.txt") == 1
    assert capsys.readouterr().err.endswith("long.txt: more chords (24) than the recording has frames (3)\n")


@pytest.mark.parametrize(
    ("name", "text"), [("song.lab", "C:maj\nA:min\n"), ("song.lab", "0 1 C\n1 2 A:min\n")]
)
def test_no_input_is_overwritten(tmp_path, capsys, name, text):
    write_chroma(tmp_path / "song.csv", VERSE[:2])
    (tmp_path / name).write_text(text)
    assert run("align", tmp_path, "-o", tmp_path) == 1
    assert (tmp_path / name).read_text() == text and "would overwrite" in capsys.readouterr().err


def test_viterbi_training_learns_the_corpus_from_templates(corpus, tmp_path):
    start, frames = (
        VonMisesFisher.from_templates(2),
        {"chroma": read_chroma(corpus / "good.csv").reshape(-1, 2, 12)},
    )
    songs = {
        "sequence": (frames, sheet_from_labels(SONG)),
        "too long": (frames, sheet_from_labels(SONG * 50)),
    }
    trained = train_vmf(VmfAcoustics({"chroma": start}, smoothed=False), songs, True, 1).emissions["chroma"]
    assert trained.concentrations[0] > 2 * start.concentrations[0]
    assert 1 / (1 - trained.stay[0]) == pytest.approx(1.5 * 44100 / 2048, abs=1)


def test_check_lists_what_would_waste_a_run(corpus, capsys):
    write_song(corpus / "silent.wav", ["N"]).with_suffix(".lab").write_text("0 60 C\n")
    write_song(corpus / "alone.wav", VERSE[:1])
    (corpus / "stray.cho").write_text("[C]words")
    assert run("check", corpus, "--jobs", 1) == 1
    *findings, summary = capsys.readouterr().out.splitlines()
    assert {(line.split(": ")[0], Path(line.split(": ")[1]).name) for line in findings} == {
        *(("unpaired", "alone.wav"), ("unpaired", "stray.cho"), ("unreadable", "bad.txt")),
        *(("suspect", "silent.wav"), ("suspect", "silent.lab")),
    }
    assert summary.startswith("3 of 6 tracks are ready")


@pytest.fixture
def verses(tmp_path):
    """Three verses over the same chords, of which the song has time for two."""
    words = ["paper boats upon the river", "silver road across the hill", "winter morning by the window"]
    write_chroma(tmp_path / "song.csv", VERSE * 2)
    (tmp_path / "song.txt").write_text(
        "{capo: 2}\n" + "".join(f"Bb    Gm    Eb    F\n{line}\n" for line in words)
    )
    return tmp_path, words


@pytest.mark.parametrize("how", ["beside", "named", "folder", "manifest"])
def test_timed_lyrics_choose_the_verses(verses, how):
    folder, words = verses
    song = [folder / "song.csv", folder / "song.txt"]
    lyrics = folder / ("song.lrc" if how in ("beside", "folder") else "other.lrc")
    (folder / "list.csv").write_text("audio,chords,lyrics\nsong.csv,song.txt,other.lrc\n")
    inputs = {"beside": song, "named": [*song, lyrics], "folder": [folder], "manifest": [folder / "list.csv"]}
    for sung in (words[::2], words[1:]):
        lyrics.write_text(f"[00:00.10]{sung[0]}\n[00:06.10]{sung[1]}\n[00:11.50]\n")
        assert run("align", *inputs[how], "-o", folder / "out", "--format", "json", "--keep-rejected") == 0
        lines = json.loads((folder / "out/song.json").read_text())["lines"]
        assert [line["text"] for line in lines if line["start"] is not None] == sung


def test_lyrics_with_no_times_are_only_a_warning(verses, capfd):
    folder, words = verses
    (folder / "song.lrc").write_text("\n".join(words))
    assert run("align", folder / "song.csv", folder / "song.txt", "--format", "lab", "--capo", "sheet") == 0
    printed = capfd.readouterr()
    assert "song.lrc: no time stamps" in printed.err and printed.out.split()[2::3][:2] == ["Bb:maj", "G:min"]


def test_a_dialect_from_the_flag_or_the_manifest(tmp_path):
    write_chroma(tmp_path / "song.csv", CHORUS)
    (tmp_path / "song.txt").write_text("Dm B Em A\n")
    for cell, flags, second in [
        ("", [], "B:maj"),
        ("", ["--dialect", "German"], "Bb:maj"),
        ("english", ["--dialect", "german"], "B:maj"),
        ("german", [], "Bb:maj"),
    ]:
        (tmp_path / "list.csv").write_text(f"audio,chords,dialect\nsong.csv,song.txt,{cell}\n")
        assert run("align", tmp_path / "list.csv", "-o", tmp_path / "out", "--strict", *flags) == 0
        assert read_lab(tmp_path / "out/song.lab").labels[1] == second


def test_a_changed_file_of_words_aligns_again(tmp_path):
    song, words = write_chroma(tmp_path / "song.csv", VERSE), tmp_path / "words.yaml"
    (sheet := tmp_path / "song.txt").write_text("Klemme 2\nBb Gm Eb F\n")
    for text, first in (("chorus: omkvaed", "Bb:maj"), ("capo: klemme", "C:maj")):
        words.write_text(text)
        assert run("align", song, "--strict", sheet, "-o", tmp_path / "out", "--words", words) == 0
        assert read_lab(tmp_path / "out/song.lab").labels[0] == first
