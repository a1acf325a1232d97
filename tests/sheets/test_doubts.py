"""What the reader guesses, what it leaves out, and how it says so."""

import doctest

import pytest
from music import VERSE, write_song

from chordnet.cli.main import main
from chordnet.sheets import reader, sheet
from chordnet.sheets.reader import parse_sheet, read_sheet


def roots(reading):
    return " ".join(label.partition(":")[0] for label in reading.labels)


@pytest.mark.parametrize(
    ("text", "best", "others"),
    [
        ("Dm B F C\nТихо падает снег", "D Bb F C", ["D B F C"]),
        ("[Gmi]a [B]b [F]c", "G Bb F", ["G B F"]),
        ("d B C\nWiatr się zmienił", "D Bb C", ["D B C", "D B C", "D Bb C"]),
        ("F B C7\nUnd ich gehe", "F Bb C", ["F B C"]),
        ("Em Am B7\nТихо падает снег", "E A B", []),
        ("Am Dm B7 E\nТихо падает снег", "A D B E", ["A D Bb E"]),
        ("D Bm G A\nVečer se blíží", "D B G A", []),
        ("F Bb B Dm\nТихо падает снег", "F Bb B D", []),
        ("F B Gm Dm\nAnd so it goes", "F B G D", ["F Bb G D"]),
        ("F B Dm H7", "F Bb D B", ["F B D B"]),
        ("(or play D G A with capo 2)\nE A B", "E A B", ["F# B C#"]),
        ("Capo 2: D Em G A\nE F#m A B", "E F# A B", ["F# Ab B C#"]),
        ("Capo 2: D G A\n\nD G A", "E A B", []),
        ("(Bob plays it with capo 2, in D shapes)\nE A", "E A", ["F# B"]),
        ("Capo 2 (optional)\nC", "D", ["C"]),
        ("Capo 2, sounds in D\nC", "D", []),
        ("Capo 1\nCapo 3\nC", "C#", ["Eb"]),
        ("Song\nCapo: 2\nFlow: V\n\nVerse:\n[C]a", "C", ["D"]),
        ("Можно капо 2\nDm B F\nТихо падает снег", "D Bb F", ["E C G", "D B F", "E C# G"]),
    ],
)
def test_other_readings(tmp_path, text, best, others):
    (tmp_path / "song.txt").write_text(text, "utf-8")
    result = read_sheet(tmp_path / "song.txt")
    assert (roots(result), [roots(other) for other in result.other_readings]) == (best, others)
    for other in result.other_readings:
        assert (other.lines, other.path, other.other_readings) == (result.lines, result.path, ())


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("F Dm\nТихо падает\nB C", 3, "'B' is read as Bb:maj, not B:maj"),
        ("C G\nC a", 2, "'a' is read as A:min, not A:maj"),
        ("Dm7(9) C7+", 1, "'C7+' is read as C:maj7, not C:aug(b7)"),
        ("Key: Am\n6m 4 1 5", 2, "'6m' is read as A:min, not F:min"),
        ("You could put a capo on 3\nC", 1, "capo 3 is taken as a suggestion"),
        ("C G\none\nF\ntwo\nG\nand then we sing     Am Dm", 6, "'Am Dm' looks like chords"),
        ("C G\none\nF\nand (Am)then we sing", 4, "'(Am)' looks like chords"),
        ("C G (last time Am F G)", 1, "'Am F G' looks like chords"),
        ("[C]one\n{sot}\nAm F G\n{eot}", 3, "'Am F G' looks like chords"),
        ("\\beginverse \\[C]one\n\\mychord{Am}two \\endverse", 2, "looks like a chord"),
        ("[C]one x2 and [G]two", 1, "looks like a repeat"),
        ("C G\n(repeat the last two lines)", 2, "looks like a repeat"),
        ("[C]one\n|: [G]two", 2, "repeat sign is not closed"),
        ("C G\nD.S.", 2, "no segno"),
        ("C G\nD.C. al Fine", 2, "no Fine sign"),
        ("C G\nTo Coda\nF", 2, "no D.C. or D.S."),
        ("{sov}[C]one{eov}\n{sov}[^]two [^]three{eov}", 2, "no earlier chord is left"),
        ("Flow: V\n\nVerse:\nC\n\nBridge:\nG", 6, "not in the playing order"),
        ("[Verse]\nC\n{flow: V B}", 3, "names 'B', which is no section"),
    ],
)
def test_nothing_is_lost_or_guessed_in_silence(text, line, message):
    (problem,) = parse_sheet(text).problems
    assert problem.line == line and message in problem.message


@pytest.mark.parametrize(
    "text",
    [
        "Key: G\nTuning: E A D G B E\nChords used: G C D\n\nG 320003\nD DU UDU\n\n[Solo]\n\n[Verse]\nG C x1",
        "C G\nA B C is easy, as are 1 2 3 and do re mi\n\nI like to play C Am F in this part",
        "C (bass C B A)\none\n\nCapo II\nC = D\nG = A",
        "E B A\nТихо падает снег",
    ],
)
def test_what_is_understood_is_not_reported(text):
    assert parse_sheet(text).problems == ()


def test_sheet_and_check_name_the_line(tmp_path, capsys):
    write_song(tmp_path / "song.wav", VERSE)
    path = tmp_path / "song.cho"
    path.write_text("[Dmi]one [F]two\n[B]three\n(repeat ad lib)")
    assert main(["sheet", str(path)]) == 0
    output, errors = capsys.readouterr()
    assert "It could also be read with B as B:maj." in output
    assert main(["check", str(tmp_path), "--jobs", "1"]) == 0
    *notes, summary = capsys.readouterr().out.splitlines()
    assert [note.split(": ")[:3] for note in notes] == [["note", str(path), f"line {n}"] for n in (2, 3)]
    assert [note.removeprefix("note") for note in notes] == errors.replace("chordnet:", ":").splitlines()
    assert summary.startswith("1 of 1 tracks are ready") and summary.endswith("1 with notes")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("song.lab", "0 C\n2 E:7sus4\n4 what\n6 Am7\n8 N\n"),
        ("song.csv", '"song.wav",0.0,2.0,"C"\n,2.0,2.0,"E7sus4"\n,4.0,2.0,"what"\n,6.0,2.0,"A:min7"\n'),
    ],
)
def test_every_command_accepts_the_same_timed_labels(tmp_path, capsys, name, text):
    write_song(tmp_path / "song.wav", VERSE)
    (path := tmp_path / name).write_text(text)
    warning = f"chordnet: {path}: not chord labels, so read as X: 'what' on line 3\n"
    assert main(["sheet", str(path), "--labels"]) == 0
    assert capsys.readouterr() == ("C:maj\nE:sus4(b7)\nX\nA:min7\n", warning)
    assert main(["check", str(tmp_path), "--jobs", "1"]) == 0
    assert capsys.readouterr().err == warning
    assert main(["evaluate", str(path), str(path)]) == 0
    assert capsys.readouterr().err == 2 * warning


@pytest.mark.parametrize("module", [reader, sheet])
def test_the_examples_in_the_docstrings(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
