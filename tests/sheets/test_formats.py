"""One song in every source format, and what each format has of its own."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.sheets.reader import SHEET_SUFFIXES, parse_sheet, read_sheet

SONG = {
    "chordpro.cho": """{title: Été}
{sov}
[F]Café au [Bb]lait
{eov}
{soc}
[Dm]Sail [C7]home (x2)
{eoc}
{sov}
[^]Tea for [^]two
{eov}
""",
    "worship.onsong": """Été
Nobody
Key: [F]
Original Key: G
Book: A
Capo: 3
Flow: V1 C V2

Verse 1:
[F]Café au [Bb]lait

Verse 2:
[F]Tea for [Bb]two

Chorus:
[Dm]Sail [C7]home (x2)

CCLI Song # 12
© 1999 Nobody
""",
    "songs.sg": r"""\selectlanguage{french}
\beginsong{\'Et\'{e}}
  [by={Nobody},cov={none}]
  \gtab{B&}{1:X02220}
  \beginverse
    \[F]Caf\'e au \[B&]lait % \[G] in the first edition
  \endverse
  \begin{chorus}
    \[Dm]Sail \echo{\[C7]home} \rep{2}
  \end{chorus}
  \beginverse
    ^Tea for ^two
  \endverse
\endsong
""",
    "leadsheets.tex": r"""\documentclass{article}\usepackage{leadsheets}
\begin{document}
\begin{song}[remember-chords]{title={Été}, band={Nobody}, key=F}
\begin{multicols}{2}
\begin{verse}
  ^{F}Café au \chord{B$\flat$}lait \\[2mm]
\end{verse}
\begin{chorus}[format=\itshape]
  \leftrepeat ^{Dm}Sail ^*{C7}ho me \rightrepeat
\end{chorus}
\begin{verse}
  ^Tea for ^two
\end{verse}
\end{multicols}
\end{song}
Printed by nobody
\end{document}
""",
    "openlyrics-0.8.xml": """<?xml version="1.0" encoding="UTF-8"?>
<song xmlns="http://openlyrics.info/namespace/2009/song" version="0.8">
<properties><titles><title>Été</title></titles><verseOrder>v1 c v2</verseOrder></properties>
<lyrics>
<verse name="v1" lang="de"><lines>Milchkaffee</lines></verse>
<verse name="v1" lang="fr"><lines><chord name="F"/>Café au <chord name="Bb"/>lait<br/></lines></verse>
<verse name="v2"><lines><comment>soft</comment><chord name="F"/>Tea for <chord name="Bb"/>two</lines></verse>
<verse name="c"><lines repeat="2"><chord name="Dm"/>Sail <chord name="C7"/>home</lines></verse>
</lyrics></song>
""",
    "openlyrics-0.9.xml": """<song xmlns="http://openlyrics.info/namespace/2009/song" version="0.9">
<properties><titles><title>Été</title></titles></properties>
<lyrics>
<verse name="v1"><lines>
  <chord root="F">Café au</chord>
  <chord root="Bb"><tag name="b">lait</tag></chord><br/>
</lines></verse>
<verse name="c"><lines repeat="2">
  <chord root="D" structure="min">Sail</chord> <chord root="C" structure="3-5-m7">home</chord>
</lines></verse>
<verse name="v2"><lines><chord root="F"/>Tea for <chord root="Bb"/>two</lines></verse>
</lyrics></song>
""",
    "ukulele.txt": """Title: Été

[Verse 1]
(F)Café au (Bb)lait

[Chorus]
(Dm)Sail (C7 - single strum)home x2

[Verse 2]
(F)Tea for (Bb)two
""",
    "after.txt": """Title: Été

Zwrotka 1:
Café au lait\tF B

Ref.: Sail home\td C7 /x2

Zwrotka 2:
Tea for two | F B
""",
}


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r"), ("utf-8-sig", "\r\n")]
)
@pytest.mark.parametrize("name", SONG)
def test_every_format_gives_the_same_song(tmp_path, name, encoding, line_end):
    path = tmp_path / name
    path.write_bytes(SONG[name].replace("\n", line_end).encode(encoding))
    sheet = read_sheet(path)
    assert path.suffix in SHEET_SUFFIXES and sheet.title == "Été"
    assert sheet.labels == ["F:maj", "Bb:maj", "D:min", "C:7", "D:min", "C:7", "F:maj", "Bb:maj"]
    assert " ".join(chord.lyric for chord in sheet.chords) == "Café au lait Sail home Sail home Tea for two"
    assert [chord.phrase for chord in sheet.chords] == [0, 0, 1, 1, 2, 2, 3, 3]
    assert [section.kind for section in sheet.sections] == ["verse", "chorus", "verse"]
    assert not any(chord.optional or chord.inferred or chord.bars for chord in sheet.chords)
    assert all(sheet.lines[c.line - 1].startswith(c.symbol, c.column - 1) for c in sheet.chords)
    assert all("is read as" in problem.message for problem in sheet.problems)


@pytest.mark.parametrize("encoding", ["cp1250", "iso8859_2", "utf-16"])
def test_central_european_encodings(tmp_path, encoding):
    text = "Płynie łódź, a ślad się ściele   a F\nżagle drżą, gdy wieją wiatry     C G\n"
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert read_sheet(tmp_path / "a.txt").chords == parse_sheet(text).chords


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("{soc: R1} // [C]a // {eoc} // {soc: R2} // [G]b // {eoc} // {chorus: R1} // {chorus}", "C G C G"),
        ('{soc: label="A"} // [C]a // {eoc} // {soc B} // [G]b // {eoc} // {chorus label="A"}', "C G C"),
        ("{soc: 1} // [C]a // {eoc} // {soc: 2} // [G]b // {eoc} // {chorus: 1} // {chorus: 2}", "C G C G"),
        ("{soc} // [C]a // {eoc} // {soc: End} // [G]b // {eoc} // {chorus: Final}", "C G G"),
        ("{soc} // [C]a // {eoc} // [G]b // {chorus: x2} // {chorus} {chorus}", "C G C C C C"),
        ("{t: Song}{capo: 2} // {soc}[C]a{eoc}[G]b{chorus}", "D A D"),
        ("[C]a [G]b {c: x2} // [F]c", "C G C G F"),
        ("{c: Chorus} // {soc} // [C]a // {eoc} // [G]b // {c: Chorus} // {soc} // [F]c // {eoc}", "C G F"),
        ("{soc} // [C]a // {eoc} // {soc} // Chorus: // [F]c // {eoc}", "C F"),
        ("{Verse 1} // [C]a // {Bridge} // [G]b // {Verse 1}", "C G C"),
        ("{c: %{a|%{b}} [F]}} // <b>[<i>C</i>]a</b>", "F C"),
        ("{capo: 2}{flow: Verse 2, Chorus, Verse 1}{sov}[C]a{eov}{sov}[G]b{eov}{soc}[F]c{eoc}", "A G D"),
        (
            "{sov}[C]a [G]b [F]c{eov} // {soc}[Am]d{eoc} // {sov}[^]e [E]f [^]g{eov}{soc}[^]h{eoc}",
            "C G F Am C E F Am",
        ),
        (
            '{sov cc="D G"}[^]a [^]b{eov} // {sov cc="two:E A"}[^]c{eov}{sov cc="two"}[^]d [^]e{eov}',
            "D G E E A",
        ),
        ("[C]a [G]b //  // [^]c [^]d //  // {transpose: 2} // [^]e", "C G C G D"),
        ("{C}one {G}two // {Am}three", "C G Am"),
    ],
)
def test_chordpro(played, text, chords):
    assert played(text) == chords


@pytest.mark.parametrize(
    ("body", "chords"),
    [
        (r"\[E&m]a \[F\#]b \[C{\shrp}m]c \[A\flt/C]d \[Em A]e \[G$^7$]f", "Ebm F# C#m Ab:maj/3 Em A G:7"),
        (r"\[C]a \lrep \[G]b // \[F]c \rrep \rep{3} // \[D]d", "C G F G F G F D"),
        (r"\musicnote{\Intro: \nolyrics \[C G]\rep{2}} // \[F]a", "C G C G F"),
        (r"\[C]a // \[G]b // \rep{2}", "C G C G"),
        (r"\capo{2} \[C]a \endverse \transpose{1} \beginverse \[C]b \transpose{1} \[C]c", "D Eb E"),
        (r"\[C]a \[^D]b \[G]c \endverse \beginverse ^d \[E]e ^{f g}", "C D G C E G"),
        (r"\[C]a \endverse \beginchorus\memorize[c] \[G]b \endchorus \beginchorus\replay[c] ^c", "C G G"),
        (r"\[C]a \endverse \beginchorus \[G]b \endchorus // \repchorus // \beginverse \[F]c", "C G G F"),
        (r"\ifchorded \[C]a // \[G]b \else // a // b \fi // \[F]c", "C G F"),
        (r"\[C]a \begin{lilypond} \[G] // A B C \end{lilypond} 100\% \[F]b", "C F"),
        (r"\Ch{C}{one} \Ch{G}{two} \includegraphics[width=3cm]{A}", "C G"),
        (r"\[C]a \endverse \endsong \beginsong{Two} \beginverse \[G]b", "C"),
    ],
)
def test_latex(played, body, chords):
    assert played(rf"\beginsong{{One}} // \beginverse // {body} // \endverse // \endsong") == chords


def test_latex_keeps_the_lines_of_the_file():
    sheet = parse_sheet(
        "% a song\n\\begin{song}{title={A, B},\n  capo=2, music={Me \\& you}}\n"
        "\\begin{intro} _{a} _{F} \\end{intro}\n\\begin{verse}\n^{C}one \\\\ ^{G}two\n\\end{verse}\\end{song}"
    )
    assert (sheet.title, sheet.artist, sheet.capo) == ("A, B", "Me & you", 2)
    assert [(c.label, c.line, c.phrase) for c in sheet.chords] == [
        *(("B:min", 4, 0), ("G:maj", 4, 0), ("D:maj", 6, 1), ("A:maj", 6, 2))
    ]


def openlyrics(lyrics, properties=""):
    return f"<song><properties>{properties}</properties><lyrics>{lyrics}</lyrics></song>"


@pytest.mark.parametrize(
    ("attributes", "label"),
    [
        ('root="B"', "B:maj"),
        ('root="D" bass="F#"', "D:maj/3"),
        ('root="C" structure="dom7"', "C:7"),
        ('root="C" structure="halfdim7"', "C:hdim7"),
        ('root="C" structure="minmaj7"', "C:minmaj7"),
        ('root="C" structure="augmaj7"', "C:aug(7)"),
        ('root="C" structure="power"', "C:5"),
        ('root="C" structure="m3-d5-d7"', "C:dim7"),
        ('root="C" structure="4-5-m7"', "C:sus4(b7)"),
        ('root="C" structure="3-5-m7-13"', "C:7(13)"),
    ],
)
def test_openlyrics_structures(attributes, label):
    text = openlyrics(
        f'<verse name="v1"><lines><chord {attributes}/>ich <chord root="F"/>und</lines></verse>'
    )
    assert parse_sheet(text).labels == [label, "F:maj"]


def test_openlyrics_parts_instruments_and_transposition(played):
    lyrics = (
        '<instrument name="i"><lines><beat><chord name="C"/></beat><beat><chord name="G"/></beat></lines>'
        '</instrument><verse name="v1a"><lines><line><chord name="F"/>a</line></lines></verse>'
        '<verse name="v1b"><lines><chord name="Am"/>b</lines></verse>'
    )
    properties = "<transposition>2</transposition><verseOrder>v1 i v1b</verseOrder>"
    assert played(openlyrics(lyrics, properties)) == "G Bm D A Bm"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE song [<!ENTITY a "aaaa">]>' + openlyrics("<verse>&a;</verse>"), "defines entities"),
        (openlyrics("<verse>")[:-3], "damaged or cut-off XML"),
        (openlyrics(f"<verse><lines>{'<tag>' * 5000}{'</tag>' * 5000}</lines></verse>"), "no chords"),
        (openlyrics('<verse><lines repeat="99"><chord name="C"/>a</lines></verse>'), "64 plays"),
        ("\\beginsong{a}" + "{" * 40_000, "no chords"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, cause):
    with pytest.raises(ChordnetError, match=cause):
        parse_sheet(text)


@pytest.mark.parametrize(
    "header",
    ["Original Key: A", "Key: [A]", "Transposed key: [Bb]", "Original key A", "Key - A", "Key (live): A"]
    + ["Tonacja: a", "Тональность: Am", "{c: Original Key: A}", "Tempo: 90 // Recorded in: A"],
)
def test_a_header_is_no_chord(played, header):
    assert played(f"{header} //  // [G]one [C]two") == played(f"{header} // G C // one two") == "G C"


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("(C) (G) //  // (C)one (oh my) two (G/B)three // (Am) four (F///) (x2)", "C G C G:maj/3 Am F Am F"),
        ("(Do)uno (Sol)due // (Lam)tre", "C G Am"),
        ("C      (G) // (A)nd so it goes // F // on", "C G F"),
        ("raz dwa trzy a F // cztery pięć C // sześć siedem, G e // osiem do", "Am F C G Em"),
        ("Wstęp: a E //  // raz dwa a     DhGA7 // trzy cztery   fis (E)", "Am E D Bm G A:7 F#m E"),
        ("raz dwa, \tFC(A7) // trzy cztery \tda // a teraz śpiewamy tak: \tE", "F C Dm Am E"),
        ("raz dwa [C G] // trzy cztery [a F]", "C G Am F"),
        ("Song in C // one two three   Am F // four five six   C G", "Am F C G"),
        ("|: raz dwa trzy    C G // cztery pięć :|    a F", "C G Am F C G Am F"),
        ("one two | C G // three four | F //  // five six // seven eight", "C G F C G F"),
    ],
)
def test_where_the_chords_stand(played, text, chords):
    assert played(text) == chords


PIECES = [
    *[
        r"\beginsong{a}",
        r"\begin{song}",
        r"\beginverse",
        r"\endverse",
        r"\begin{chorus}",
        r"\end{chorus}",
        r"\endsong",
        r"\[C]",
        r"\[",
        r"^",
        r"^{G}",
        r"_",
    ],
    *[
        r"\rep{2}",
        r"\lrep",
        r"\rrep",
        r"\musicnote",
        r"\replay",
        r"\memorize",
        r"\transpose{1}",
        r"\\",
        r"\else",
        r"\fi",
        r"\ifchorded",
        r"\'",
        r"%",
        r"{",
        r"}",
        r"[",
        r"]",
    ],
    *[
        "{soc}",
        "{eoc}",
        "{sov}",
        "{chorus}",
        "[^]",
        "[Am]",
        "(F)",
        "{c:",
        "x2",
        "D.C.",
        "D.S.",
        "𝄋",
        "Fine",
        "/:",
        ":/",
        "|:",
        ":|",
        "word",
        "a",
        "H",
        "B",
        "|",
        "{flow:",
    ],
    *(" al Coda", "To Coda", "(repeat to fade)", "\t", "  ", " ", " ", "\n", "\n", "\n", "\n\n"),
]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_any_markup_is_refused_or_gives_chords_that_stand_in_the_text(text):
    try:
        sheet = parse_sheet(text)
    except ChordnetError as error:
        assert "\n" not in str(error)
        return
    for reading in (sheet, *sheet.other_readings):
        assert reading.lines == sheet.lines and reading.chords[-1].section == len(reading.sections) - 1
        written = [chord for chord in reading.chords if not chord.inferred]
        assert all(sheet.lines[c.line - 1].startswith(c.symbol, c.column - 1) for c in written)
