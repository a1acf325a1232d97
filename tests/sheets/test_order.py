"""Repeat signs, counts in each language, jumps, and what is not music."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.sheets.reader import parse_sheet


@pytest.mark.parametrize(
    ("opening", "closing"),
    [("|:", ":|"), ("||:", ":||"), ("/:", ":/"), ("//:", "://"), ("[:", ":]"), ("𝄆", "𝄇"), (":,:", ":,:")],
)
@pytest.mark.parametrize(
    "layout",
    [
        "[D]so\n{0} [C]one [G]two\n[F]three {1}\n[Am]four",
        "[D]so {0}[C]one [G]two [F]three{1} [Am]four",
        "D\nso\nC      G\n{0} one two\nF\nthree {1}\nAm\nfour",
        "[D]so\n{0}\n[C]one [G]two\n\n[F]three\n{1}\n[Am]four",
        "D {0} C G F {1} Am",
    ],
)
def test_repeat_signs(played, layout, opening, closing):
    text = layout.format(opening, closing)
    assert played(text) == "D C G F C G F Am"
    assert played(layout.format(opening, closing + " 3x")) == "D C G F C G F C G F Am"
    sheet = parse_sheet(text)
    assert not sheet.problems
    assert all(chord.bars is None and not set(chord.lyric) & set(":|/𝄆𝄇") for chord in sheet.chords)


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("[|:] [C]one [G]two [:|] [F]three", "C G C G F"),
        ("|: C   G // one two :| // F", "C G C G F"),
        ("|: [C]one |1. [G]two :|2. [F]three", "C G C F"),
        ("|: [C]one // [G]two :| //  // three // four", "C G C G C G C G"),
        ("[C]one // [G]two //  // three // |: four :|", "C G C G G"),
        ("[C]see http://a.b/c :) // [Chorus:] // [G]two :]", "C G"),
        ("C G (repeat) // [F]one [D]two (repeat)", "C G C G F D F D"),
        ("[C]one (x2) (softly) // [G]two (3 times, slowly)", "C C G G G"),
        ("[C]I told you 20 times // [G]я сказал два раза", "C G"),
        ("C //  // Repeat and fade: // G // F", "C G F G F"),
        ("[Chorus] // C G // [Verse] // F // [Chorus] (repeat to fade)", "C G F C G C G"),
        ("Flow: V1 C x2 Verse 1 //  // Verse 1: // [C]a //  // Chorus: // [G]b", "C G G C"),
    ],
)
def test_repeats(played, text, chords):
    assert played(text) == chords


@pytest.mark.parametrize(
    ("count", "plays"),
    [
        *((count, 2) for count in ("2р.", "2 р", "2 раза", "два раза", "дважды", "х2", "2 razy", "dvakrát")),
        *((count, 3) for count in ("3р", "три раза", "трижды", "3 рази", "3krát", "dreimal", "3 volte")),
        ("5 раз", 5),
        ("quatre fois", 4),
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        "Am F - {}",
        "Am F ({})",
        "Am  F // слова песни - {}",
        "[Am]раз [F]два ({})",
        "Am // F // {}",
        "Припев {}: // Am F",
    ],
)
def test_counts(played, layout, count, plays):
    assert played(layout.format(count)) == " ".join(["Am F"] * plays)


@pytest.mark.parametrize(
    ("verse", "chorus"),
    [
        *(("Verse 1:", "Chorus:"), ("1 куплет:", "Припев:"), ("Куплет 1.", "Приспів"), ("Zwrotka 1", "Ref.")),
        *(("1. sloka", "R:"), ("Strophe 1", "Refrain"), ("Couplet 1 :", "[Refrain]"), ("Estrofa", "Coro:")),
        *(("Strofa", "Ritornello"), ("Vers 1", "Refräng:"), ("Säkeistö", "Kertosäe"), ("[Aメロ]", "[サビ]")),
    ],
)
def test_headings_in_many_languages(verse, chorus):
    sheet = parse_sheet(f"{verse}\nC\nla la\n\n{chorus}\nG\nna na\n\n{chorus}")
    assert [section.kind for section in sheet.sections] == ["verse", "chorus", "chorus"]


def test_numbered_stanzas_and_headings_among_the_words():
    sheet = parse_sheet(
        "1. [C]one two\n[G]three\n\n   F\nR: four five six ten\nD\nseven\n\n2. eight\nten\nmore\n\nR:"
    )
    assert [section.kind for section in sheet.sections] == ["verse", "chorus", "verse", "chorus"]
    assert [chord.symbol for chord in sheet.chords] == [*"CGFDCGCFD"]
    assert sheet.chords[0].lyric == "one two"


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("C // G // D.C. // F", "C G C G F"),
        ("C // G  Fine // F  D.C. al Fine", "C G F C G"),
        ("[C]one (Fine) // [G]two // {c: Da Capo}", "C G C"),
        ("C // 𝄋 G // F  To Coda // D // D.S. al Coda // [Coda] // E", "C G F D G F E"),
        ("| C | 𝄋 | G | 𝄌 | F | D.S. al Coda // 𝄌 | E |", "C G F G E"),
        ("[Intro] C // [Verse] (Segno) // G // [*To Coda] // F // [D.S. al Coda] // Coda: E", "C G F G E"),
        ("C    To Coda // one two // G // three // dal segno // DC al Coda // E", "C G C E"),
        ("|: C |1 G :|2 F | // D  D.C.", "C G C F D C F D"),
        ("[Verse] // C // [Chorus] x2 // G // Repeat from the top", "C G G C G G"),
        ("Segno // C // To Coda // G // D.S. // F // D.S. al Coda // E", "C G C G F C E"),
        ("[C]Down to Washington D.C. // [G]Fine // I feel Fine", "C G"),
    ],
)
def test_jumps(played, text, chords):
    assert played(text) == chords


def test_words_and_sections_survive_a_jump():
    sheet = parse_sheet("[Verse]\nC   G    Fine\none two\n[Chorus]\nF\nthree\nD.C. al Fine")
    assert [(c.lyric, c.phrase, c.section) for c in sheet.chords] == [
        *(("one", 0, 0), ("two", 0, 0), ("three", 1, 1), ("one", 2, 2), ("two", 2, 2))
    ]
    assert [section.kind for section in sheet.sections] == ["verse", "chorus", "verse"]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.lists(st.sampled_from("CDEFG"), min_size=1, max_size=3), min_size=4, max_size=4))
def test_dal_segno_al_coda_is_its_written_out_form(passages):
    before, to_coda, after, coda = ("".join(f"[{chord}]la " for chord in passage) for passage in passages)
    signed = parse_sheet(f"{before}\n𝄋\n{to_coda}\nTo Coda\n{after}\nD.S. al Coda\nCoda\n{coda}")
    assert signed.labels == parse_sheet("\n".join((before, to_coda, after, to_coda, coda))).labels


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("C\nD.C.\n" * 17, "16 da capo"),
        ("C G " * 400 + "\nD.C.\n" * 16, "5,000 chords"),
        ("Flow: " + "V x64 " * 9 + "\n\nVerse:\nC", "500 sections"),
        ("[Verse]\nC " + "| " * 9000 + "\nla\n[Verse]\n" + "na\n" * 9000, "chords and marks"),
    ],
    ids=lambda value: value[:20],
)
def test_what_multiplies_is_refused(text, cause):
    with pytest.raises(ChordnetError, match=cause):
        parse_sheet(text)


@pytest.mark.parametrize(
    "lyric",
    [
        "Break the [F]ice",
        "Bridge [F]over water",
        "Solo [F]tú",
        "Hook, line and [F]sinker",
        "He said: [F]come",
    ],
)
def test_a_lyric_is_no_heading(lyric):
    sheet = parse_sheet(f"Chorus:\n[C]one\n{lyric}\n\nVerse:\n[G]two\n\nChorus:")
    assert [chord.symbol for chord in sheet.chords] == [*"CFGCF"]
    assert sheet.chords[0].lyric == f"one {lyric.partition(' [')[0]}"


@pytest.mark.parametrize(
    "footer",
    [
        "© 2001 Some Music\nAdministered by others",
        "Words and music by Some One\nCopyright 2001",
        "(c) 1999 Some Music\nAll rights reserved",
        "CCLI Song # 1\nSome One | Another\nFor use with a licence\nCCLI License # 2",
    ],
)
@pytest.mark.parametrize("gap", ["\n", "\n\n"])
def test_small_print_is_not_sung(footer, gap):
    song = "Verse 1:\n[C]one two three four five\n[G]six seven eight nine ten"
    assert parse_sheet(song + gap + footer).chords == parse_sheet(song).chords


STAFF = "e|--0--2--| // B|--1--3--|"


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("C  G  D        Am7: x02010", "C G D"),
        ("C     G              F#m (244222)  B 799877 // one two three", "C G"),
        ("C     G // one two three      Dsus4 xx0233 //  // F", "C G F"),
        ("C      G (320003) // one two three four", "C G"),
        (f"  Q  E E  H. // {STAFF} //  //   E  E // {STAFF} //  // F B Em", "F B Em"),
        (f"  W  H  H //   Am // {STAFF}", "Am"),
        (f"  E E E E E E // {STAFF} // C", "C"),
        (f"  E    E // {STAFF} // C", "E E C"),
        (f"  E    E // {STAFF} // B //  // Duration Legend // W - whole; H - half", "B"),
    ],
)
def test_marks_for_the_hands_are_no_chords(played, text, chords):
    assert played(text) == chords
