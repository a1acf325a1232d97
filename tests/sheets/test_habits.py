"""Other countries' habits, what users can tell the reader, and what it does with words that it lacks."""

import re
from pathlib import Path

import pytest

from chordnet.cli.main import main
from chordnet.errors import ChordnetError
from chordnet.sheets.audit import audit
from chordnet.sheets.glossary import read_glossary
from chordnet.sheets.reader import parse_sheet


def short(sheet):
    return " ".join(re.sub(r":maj(?=/|$)", "", label).replace(":min", "m") for label in sheet.labels)


def read(text, **options):
    return parse_sheet(text.replace(" // ", "\n"), **options)


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        # Italian and French
        ("do  la-  fa  sol7 // una barca sul mare", "C Am F G:7"),
        ("DO  lam  fa  SOL // una barca sul mare", "C Am F G"),
        ("mi-\tla- // una barca // si7\t\tmi- // sul mare", "Em Am B:7 Em"),
        ("Do  sol  LA-  Fa // una barca sul mare", "C G Am F"),
        ("Re    Fa# -    Si -7   La 7 // una barca sul mare blu", "D F#m Bm7 A:7"),
        ("Do - Sol - Fa // una barca sul mare", "C G F"),
        ("Do   Sol // una barca (3 v.)", "C G C G C G"),
        ("Rit. // Do Sol // una barca //  // Fa // sul mare //  // Rit.", "C G F C G"),
        ("Do   Sol // da capo a piedi // Fa // il capo della banda", "C G F"),
        # Thai
        ("C // * เรือ //  // G // ** น้ำ //  // F // ลม //  // (ซ้ำ *, **)", "C G F C G"),
        ("C // *เรือ // G // **น้ำ //  // ( ** , * )", "C G G C"),
        ("ดนตรี : C G ( 2 รอบ )", "C G C G"),
        ("คาโป้ช่อง 2 // C // เรือ", "D"),
        ("INSTRU : / C / G/B / Am /", "C G/3 Am"),
        ("Solo: /D/G/A/D/ (x2)", "D G A D D G A D"),
        ("/C G/B /Am F /", "C G/3 Am F"),
        ("C G/Am F/C G", "C G Am F C G"),
        ("C/E  F/A  G/B", "C/3 F/3 G/3"),
        # Vietnamese
        ("Tone gốc: [Bm] // Điệu: Ballad //  // 1. [C]Thuyền [G]trôi", "C G"),
        ("ĐK: [F]Thuyền [G]trôi //  // [Am]Mây bay //  // Quay lại ĐK", "F G Am F G"),
        ("Dạo: [C] [G] (2 lần)", "C G C G"),
        # Indonesian
        (
            "Do = G // Intro : C..G..Am // Reff: // F -G // perahu //  // Musik : Em //  // Balik ke Reff 2x",
            "C G Am F G Em F G F G",
        ),
        ("(*) // C G // perahu //  // Reff : // F // angin //  // Kembali ke : (*), Reff", "C G F C G F"),
        ("Capo di fret 2 // C G 2 kali", "D A D A"),
        # Chinese and Japanese
        ("变调夹夹第2品 // 原调：D // C  G // 小船", "D A"),
        ("【副歌】 // C  G // 小船 //  // 【主歌】 // F // 月亮 //  // 重复副歌两遍", "C G F C G C G"),
        ("前奏：C G（2遍）", "C G C G"),
        ("#F  bB  D/#F  bEm // 小船漂过河岸", "F# Bb D/3 Ebm"),
        ("[#Cm]小船[bB]漂过", "C#m Bb"),
        ("※[C]ふねが[G]ゆく //  // [F]かわ //  // ※くりかえし", "C G F C G"),
        ("＃[C]小船 // [G]月亮＃ // [F]河岸 // Repeat ＃", "C G F C G"),
        # Anywhere
        ("G   E -    C // row on // G  A- // far", "G Em C G Am"),
        ("G   E -    C // row on // G  Am // far", "G E C G Am"),
        ("C G // * row on //  // F // far //  // *", "C G F C G"),
        ("*** // C G // row on //  // F // far //  // ***", "C G F"),
        ("Intro: l C l Am l F G l", "C Am F G"),
        ("C Am/F G/C Am/F G/", "C Am F G C Am F G"),
        ("Puente musical: Am Em // Musique - Em Am", "Am Em Em Am"),
        ("1=G 4/4 // C // 小船", "C"),
        ("Key: C // [Verse] // 1 4 5 // [Chorus] (Key of D) // 1 4 5", "C F G D G A"),
        ("C  G // * row on //  // F // far //  // Repeat * x2", "C G F C G C G"),
        ("#C G // [F]row on", "F"),
        ("Am  ./G  -/F#  F", "Am Am/b7 Am/6 F"),
        ("Dm7(9)  Gm7+  C7+/9  F7+(#11)", "Dm9 Gmmaj7 C:maj9 F:maj7(#11)"),
        ("C // row on // (x-3-2-0-1-0) // G // far // [x32010]", "C G"),
        ("Zwischenteil : | Am | Em | // C // row on", "Am Em C"),
        ("Mellom | Am | Em |", "Am Em"),
        ("Tune your guitar down 2 semitones // D", "C"),
        ("Tuning: -1 // D", "C#"),
        ("Accordé un demi-ton plus bas // D", "C#"),
        ("半音下げチューニング // D", "C#"),
        ("Key: C // | 1 | 5 | //  // Key: D // | 1 | 6m |", "C G D Bm"),
        ("Key: C // Chorus: // 1 4 5 //  // Modulate up a half step //  // Chorus:", "C F G C# F# Ab"),
        ("{key: Am} // [6m]a [4]b // {key: Bm} // [6m]a [4]b", "Am F Bm G"),
        ("Key: C // C G //  // Key: D // D A", "C G D A"),
    ],
)
def test_habits(text, chords):
    assert short(read(text)) == chords


@pytest.mark.parametrize(
    "line", ["Stay tuned for more", "il capo della banda", "Tune in to me", "half the way down"]
)
def test_lyrics_that_sound_like_statements_are_kept(line):
    sheet = read(f"C G // {line}")
    assert (short(sheet), sheet.lyrics[0].text) == ("C G", line)


@pytest.mark.parametrize(
    ("text", "best", "other"),
    [
        ("Do la Fa Sol // una barca", "C Am F G", "C A F G"),
        ("Do la- re Sol // una barca", "C Am D G", "C Am Dm G"),
        ("C E7+ // row on", "C E:aug(b7)", "C E:maj7"),
        ("Kelepçe 2. perde // C G // kayık", "C G", "D A"),
        ("Kapo perdesi 2 // C G // kayık", "D A", "C G"),
        ("Medio tono abajo // C G // la barca", "B F#", "C G"),
        ("Tonalidade: Am //  // C G // o barco", "C G", "Am C G"),
        ("C G // kayık (2 kez)", "C G", "C G C G"),
        (
            "Refrein: // C G // de boot //  // F // ver weg //  // Terug naar het refrein",
            "C G F C G",
            "C G F",
        ),
        ("C G // * kayık //  // F // uzak //  // (tekrar *)", "C G F C G", "C G F"),
        ("/C Am/F G/", "C Am F G", "X Am/b6 G"),
    ],
)
def test_a_guess_is_reported_and_gives_another_reading(text, best, other):
    sheet = read(text)
    assert (short(sheet), [short(reading) for reading in sheet.other_readings]) == (best, [other])
    assert len(sheet.problems) == 1


@pytest.mark.parametrize(
    "line",
    [
        "re- sol- do7",
        "Do Fa Sol",
        "a F C G",
        "#Fm bB",
        "1 4 6m 5",
        "I IV V",
        "row Bm7 on",
        "小船Am7漂过",
        "Аm  Е7",
        "C/G/Am",
        "G",
    ],
)
def test_the_audit_knows_every_dialect(line):
    assert [problem.line for problem in audit(["C  G", "row on", line], [(1, 0, 1), (1, 3, 4)])] == [3]


@pytest.mark.parametrize(
    "line",
    [
        "Am I a fool",
        "la la la",
        "mi fa male",
        "А в саду",
        "Go solo",
        "1 2 3 4",
        "Key: F#m",
        "Am7 x02010",
        "e|--2--|",
    ],
)
def test_the_audit_leaves_words_and_legends_alone(line):
    assert not list(audit(["C  G", line], [(1, 0, 1), (1, 3, 4)]))


@pytest.mark.parametrize(
    ("text", "dialect", "chords"),
    [
        ("E B A", "german", "E Bb A"),
        ("F B H", "English", "F B B"),
        ("Do la Fa", "italian, small-major", "C A F"),
        ("Do7", "solfege", "C:7"),
        ("a d e", "polish", "Am Dm Em"),
        ("C7+ D9", "brazilian", "C:maj7 D:maj(9)"),
        ("Key: G // 1", "nashville", "G"),
    ],
)
def test_a_stated_dialect_leaves_nothing_to_guess(text, dialect, chords):
    sheet = read(text, dialect=dialect)
    assert (short(sheet), sheet.problems, sheet.other_readings) == (chords, (), ())


def test_an_unknown_dialect():
    with pytest.raises(ChordnetError, match="'klingon' is no dialect; choose from english"):
        parse_sheet("C G", dialect="klingon")


WORDS = Path(__file__).parents[1] / "fixtures" / "glossary-v1.yaml"


def test_the_users_own_words(tmp_path, capsys):
    text = "Kelepçe 2\nGiriş: C G 2 kez\n\nNAKARAT\nF\nnakarat gibi bir gün"
    text += "\n\nG\nkayık (2 kez)\n\nNakarat tekrar"
    sheet = parse_sheet(text, words=WORDS)
    assert (short(sheet), sheet.problems, sheet.other_readings) == ("D A D A G A A G", (), ())
    assert [section.kind for section in sheet.sections] == ["intro", "chorus", "", "chorus"]
    assert (sheet.lyrics[0].text, sheet.chords[1].column) == ("nakarat gibi bir gün", 10)
    (song := tmp_path / "song.txt").write_text("B 2 kez", "utf-8")
    assert main(["sheet", str(song), "--labels", "--words", str(WORDS), "--dialect", "german"]) == 0
    assert capsys.readouterr().out == "Bb:maj\nBb:maj\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("chorus: a\nrefrain: b", "line 2: 'refrain' is not one of"),
        ("chorus: a\nverse: a", "line 2: 'a' cannot mean both"),
        ("chorus: {a: b}", "line 1: expected a word"),
        ("- a", "expected lines such as"),
        ("chorus: [a", "not valid YAML"),
        ("version: 2", "only version 1"),
        pytest.param("[" * 2500, "not valid YAML", id="deep"),
    ],
)
def test_a_bad_file_of_words(tmp_path, text, cause):
    (tmp_path / "words.yaml").write_text(text)
    with pytest.raises(ChordnetError, match=f"words.yaml: .*{cause}"):
        read_glossary(tmp_path / "words.yaml")


def test_a_missing_file_of_words(tmp_path):
    with pytest.raises(ChordnetError, match="words.yaml: no such file"):
        read_glossary(tmp_path / "words.yaml")
