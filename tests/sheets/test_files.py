import io
import sys

import pytest

from chordnet.cli.main import main
from chordnet.errors import ChordnetError
from chordnet.sheets.reader import parse_sheet, read_sheet, sheet_from_labels

LABELS = ["N", "C", "C/3", "A:min7(9,11)/b3", "X", "Db:maj/3"]


@pytest.mark.parametrize("header", ["", "chord\n", "My song\n\nlabel\n", "# remark\n"])
@pytest.mark.parametrize("gap", ["\n", "\r\n", "\r", "\n\n", " ", "\t", ",", ", ", ";", '"\n"'])
def test_sequence_keeps_its_labels(header, gap):
    result = parse_sheet(header + gap.join(LABELS))
    assert result.is_sequence and result.labels == LABELS


def test_what_counts_as_a_sequence():
    assert parse_sheet("N\nC\nG/3").is_sequence
    assert parse_sheet("Capo 2\nC:maj G:maj").labels == ["D:maj", "A:maj"]
    assert parse_sheet("[Verse]\nC:maj G:7 x2").labels == ["C:maj", "G:7"] * 2


@pytest.mark.parametrize(
    ("text", "line"), [("C:maj\n\nC:foo\nG:7", 3), ("H:maj\nC:maj", 1), ("Am\nC:maj", 1), ("C:maj\nwhat", 2)]
)
def test_bad_label_names_file_and_line(tmp_path, text, line):
    (tmp_path / "song.txt").write_text(text)
    with pytest.raises(ChordnetError, match=rf"song\.txt: line {line}: .* is not a Harte"):
        read_sheet(tmp_path / "song.txt")


def test_labels_become_portable():
    result = sheet_from_labels(["C:aug7", "D:maj11/3"])
    assert result.is_sequence and result.labels == ["C:aug(b7)", "D:maj9(11)/3"]
    with pytest.raises(ChordnetError, match="no chords"):
        sheet_from_labels([])


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *((name, "Refrão:\nC   Bº\nVocê não vem, coração") for name in ("utf-8-sig", "utf-16", "cp1252")),
        ("cp1251", "Припев:\nАm      С\nТихо падает снег на дорогу\nЕ7\nИ никто не придёт домой"),
    ],
)
def test_encodings(tmp_path, encoding, text, line_end):
    (tmp_path / "song.txt").write_bytes(text.replace("\n", line_end).encode(encoding))
    result, clean = read_sheet(tmp_path / "song.txt"), parse_sheet(text)
    assert (result.chords, result.sections) == (clean.chords, clean.sections)
    assert result.sections[0].kind == "chorus"


def test_command_on_a_terminal_without_unicode(tmp_path, monkeypatch):
    (tmp_path / "song.cho").write_text("{title: Été}\n[C]one", "utf-8")
    monkeypatch.setattr(
        sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    )
    assert main(["sheet", str(tmp_path / "song.cho")]) == 0
    assert terminal.buffer.getvalue().startswith(b"?t?")


def test_words_keep_their_joiners_but_no_terminal_colours():
    assert parse_sheet("[C]\x1b[32mمی\u200cروم\x1b[0m").chords[0].lyric == "می\u200cروم"


def test_command(tmp_path, capsys):
    path = tmp_path / "song.cho"
    path.write_text("{title: Road}\n{capo: 2}\n{soc}\n[E]one [Am8]two\n{eoc}")
    assert main(["sheet", str(path), "--labels"]) == 0
    assert capsys.readouterr() == ("F#:maj\nX\n", f"chordnet: {path}: line 4: cannot read 'Am8' as a chord\n")
    assert main(["sheet", str(path)]) == 0
    assert capsys.readouterr().out == (
        "Road\n2 chords in 1 section, at sounding pitch; capo 2\n\n[Chorus]\n  line 4    F#:maj X\n"
    )
    assert main(["sheet", str(tmp_path / "absent.txt")]) == 1
    assert capsys.readouterr().err.count("\n") == 1
