import html
import json

import pytest

from chordnet.errors import ChordnetError
from chordnet.sheets.reader import parse_sheet, read_sheet


def sheet(text):
    return parse_sheet(text.replace(" / ", "\n"))


def played(text):
    return " ".join(label.replace(":maj", "").replace(":min", "m") for label in sheet(text).labels)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("N.C.  G  D", "N G:maj D:maj"),
        (
            "Tuning: E A D G B E / Capo: no capo / [Intro] / C G x2 / F G",
            "C:maj G:maj C:maj G:maj F:maj G:maj",
        ),
        ("{capo: 2} / [E]word [A]word", "F#:maj B:maj"),
        ("F B C Hm", "F:maj Bb:maj C:maj B:min"),
        ("E B C#m", "E:maj B:maj C#:min"),
        ("Am  G / A long road / La la la", "A:min G:maj"),
        ("Fmaj7/C E/G# Caug7 A7sus", "F:maj7/5 E:maj/3 C:aug(b7) A:sus4(b7)"),
    ],
)
def test_labels(text, labels):
    assert sheet(text).labels == labels.split()


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("C G / Am I late / Go / Do you / Ah / A-ha / Em and I / A Day / Go Go Go!", "C G"),
        ("C G / A / F G / word", "C G F G"),
        ("C G / words / A / more words", "C G A"),
        ("A / E / D", "A E D"),
        ("C (let ring) G Riff 2 F", "C G F"),
        ("[Bridge] / C / [Coda] / G", "C G"),
        ("Intro: C G / Refrão: F / Припев: / Dm", "C G F Dm"),
        ("[Intro] C G x2", "C G C G"),
        ("[A] / | C | G | / [B] / | F | G |", "C G F G"),
        ("[C] [G] / [A] / [F]word", "C G A F"),
        ("[tab][ch]C[/ch][ch]G[/ch] / words[/tab]", "C G"),
        ("You can also play the [ch]F[/ch] as a barre chord here / [ch]C[/ch] [ch]G[/ch]", "C G"),
        ("[ch]C[/ch]Sing a long line of words [ch]G[/ch]over the hill and home", "C G"),
        ("C&nbsp;G\u3000F\u00a0Am\tD", "C G F Am D"),
        ("G 320003 / Am x02210 / D x-x-0-2-3-2 / Chords used: G C D /  / C F", "C F"),
        ("Chords: / G C D /  / C F", "C F"),
        ("G      C / 320003 x32010 /  / D A", "D A"),
        ("G(320003)  C / some words", "G C"),
        ("  C   G / e|--0-2h3--| / B|---------| / A-----------", "C G"),
        ("D DU UDU / D D U / Strumming: / D D D D / C G", "C G"),
        ("#-------PLEASE NOTE-------# / From: A B <a@b.org> / Subject: C D / > C G / > words", "C G"),
        ("[ar:Band] / [offset:200] / [00:01.00][C]one <00:02.50>[G]two", "C G"),
        ("# [F] / {unknown: [F]} / [*riff][C]wo[G]rd", "C G"),
        ("{sot} / [F]x / F G / {eot} / {start_of_abc} / A B / {end_of_abc} / [C]word", "C"),
        ("[C]one / {new_song} / [G]two", "C"),
        ("[C]a / {transpose: 2} / [C]b / {transpose: 1} / [C]c / {transpose} / [C]d", "C D Eb D"),
        ("{soc} / [C]a /  / [G]b / {eoc} / [F]c / {chorus} / {transpose: 2} / {chorus}", "C G F C G D A"),
        ("{c: Chorus} / [C]a [G]b /  / [F]c /  / {comment: Chorus}", "C G F C G"),
        ("{sog} / A || C . G~F . | % | E / |S d u | / {eog}", "C G F C G F"),
        ("| C | G | %% | F | % |", "C G C G F F"),
        ("C G (2x) / F ×2 / D 2 times / E bis / Amx2", "C G C G F F D D E E Am Am"),
        ("[C] [G] x2", "C G C G"),
        ("Intro (x2): C G", "C G C G"),
        ("[Intro: C G] / F", "C G F"),
        ("{c: Intro: C G} / {c: A} / {c: Tuning: E A D G B E} / [F]word", "C G F"),
        ("Refrain: / C G /  / F /  / Ref.", "C G F C G"),
        ("Riff A  Riff B / Verse A: / C", "C"),
        ("C G / A, B, C, easy as 1 2 3", "C G"),
        ("C G / Am Am Am Am / words", "C G Am Am Am Am"),
        ("B|-9-| B|-2-| / D|-X--X--| / C", "C"),
        ("C G / Am9: x797779", "C G"),
        ("C G /  / Capo II /  / C = D / G = A", "C G"),
        ("Cxyz G / words / Cm8 / words", "X G X"),
        ("1,<intro_1> C G,pop / 2,<verse_1> F,rock", "C G"),
        ("Capo İ / C G / bıs", "C# Ab C# Ab"),
        ("[ch]D[/ch]|-X--X--| / [ch]C[/ch]", "C"),
        ("F (C G) x2 D", "F C G C G D"),
        ("C x2 G x3", "C C G G G"),
        ("C   G / some words (x2)", "C G C G"),
        ("C   G / I told you twice", "C G"),
        ("[Chorus] x2 / C / G", "C G C G"),
        ("[Chorus x2] / C / G", "C G C G"),
        ("F /  / C / G / x2", "F C G C G"),
        ("F |: C | G :| D", "F C G C G D"),
        ("|: C | G :| x3", "C G C G C G"),
        ("|: C | / | G |1 F :|2 D |", "C G F C G D"),
        ("[Verse] / F / [Chorus] / C | G :|", "F C G C G"),
        ("[Chorus] / C G / [Verse] / F / Repeat chorus x2", "C G F C G C G"),
        ("[Chorus] / C G / [Verse] / F / [Chorus]", "C G F C G"),
        ("[Chorus] / C G / [Verse] / F / [Chorus] / (repeat chorus)", "C G F C G"),
        ("Chorus: / C G /  / F / words /  / Chorus /  / D / more", "C G F C G D"),
        ("[Verse 1] / C / [Verse 2] / G / [Solo] (as verse 1)", "C G C"),
        ("C / one /  / [Chorus] / G / [Repeat Verse 1 and Chorus]", "C G C G"),
        ("[Verse 1] / C / one / G / two / [Chorus] / F / la / [Verse 2] / three / four", "C G F C G"),
        ("C / one / G / two /  / three / four /  / Thanks for reading", "C G C G"),
        ("[Verse 1] / C / a1 / G / a2 / F / a3 / [Verse 2] / D / b1 / and so / on again", "C G F D G F"),
        ("[Outro] / C / one / G / two /  / ******** / | h  Hammer-on / | p  Pull-off", "C G"),
        ("Song / Band / Capo: 2 / Flow: V1 C V1 /  / Verse 1: / [C]a /  / Chorus: / [G]b", "C G C"),
    ],
)
def test_layout(text, chords):
    assert played(text) == chords


@pytest.mark.parametrize(
    ("note", "capo", "tuning", "sounding"),
    [
        ("Capo 3", 3, 0, "Eb"),
        ("capo on 3rd fret", 3, 0, "Eb"),
        ("Capo III", 3, 0, "Eb"),
        ("[Capo 3]", 3, 0, "Eb"),
        ("Capo on the second fret", 2, 0, "D"),
        ("Capotraste na 3ª casa", 3, 0, "Eb"),
        ("Key: C  Capo: 2", 2, 0, "D"),
        ("{capo: 2} / Capo 2", 2, 0, "D"),
        ("no capo", 0, 0, "C"),
        ("If you like, put a capo on the 5th fret", None, 0, "C"),
        ("E A D G B E", None, 0, "C"),
        ("half step down", None, -1, "B"),
        ("Tune down 1/2 step", None, -1, "B"),
        ("Eb tuning", None, -1, "B"),
        ("Tuning: D G C F A D", None, -2, "Bb"),
        ("Tuning: Eb Ab Db Gb Bb Eb, capo 3", 3, -1, "D"),
        ("Drop D", None, 0, "C"),
        ("Drop D tuning", None, 0, "C"),
        ("Tuning: D A D F# A D", None, 0, "C"),
    ],
)
def test_capo_and_tuning(note, capo, tuning, sounding):
    result = sheet(f"{note} / C")
    assert (result.capo, result.tuning, result.labels) == (capo, tuning, [f"{sounding}:maj"])


def test_chords_keep_their_place_and_words():
    result = sheet("[tab]   [ch]C[/ch]    [ch]G[/ch] / So long a road[/tab] /     F / and home")
    assert [(c.symbol, c.line, c.column, c.lyric) for c in result.chords] == [
        ("C", 1, 4, "long"),
        ("G", 1, 9, "a road and"),
        ("F", 3, 5, "home"),
    ]
    assert [c.lyric for c in sheet("C   G / 東京の空").chords] == ["東京", "の空"]
    assert [c.lyric for c in sheet("C\tG / one two three").chords] == ["one two", "three"]
    assert [(c.column, c.lyric) for c in sheet("[C]wo[G]rd").chords] == [(2, "wo"), (7, "rd")]


def test_phrases_and_sections_count_as_played():
    result = sheet("[Verse 1] / C G x2 /  / F / [Pre-Chorus] / D / [Chorus] x2 / E")
    assert [c.phrase for c in result.chords] == [0, 0, 1, 1, 2, 3, 4, 5]
    assert [c.section for c in result.chords] == [0, 0, 0, 0, 0, 1, 2, 3]
    assert [s.kind for s in result.sections] == ["verse", "prechorus", "chorus", "chorus"]


@pytest.mark.parametrize("line_end", ["\n", "\n\n"])
def test_stanzas_are_sections_however_the_lines_are_spaced(line_end):
    result = parse_sheet(line_end.join(["C", "one", "G", "two", "", "F", "three"]))
    assert [(c.phrase, c.section, c.lyric) for c in result.chords] == [
        (0, 0, "one"),
        (1, 0, "two"),
        (2, 1, "three"),
    ]


def test_doubtful_chords_are_marked():
    result = sheet("[Verse 1] / C (G) / one two / [Verse 2] / six ten / [Outro] / F / Repeat and fade")
    assert [(c.symbol, c.line, c.optional, c.inferred) for c in result.chords] == [
        ("C", 2, False, False),
        ("G", 2, True, False),
        ("C", 5, False, True),
        ("G", 5, True, True),
        ("F", 7, False, False),
        ("F", 7, True, False),
    ]


def test_bar_lengths():
    assert [c.bars for c in sheet("| C . . G | F | . . D E | / Am").chords] == [
        0.75,
        0.25,
        1.5,
        0.25,
        0.25,
        None,
    ]


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("C G / C Gm8 F x2", 2, "cannot read 'Gm8'"),
        ("[C]one [Gxx]two", 1, "cannot read 'Gxx'"),
        ("C G / Repeat chorus", 2, "no earlier section"),
        ("[C]one / {sot} / e|---", 2, "never closed"),
        ("Capo somewhere / C", 1, "capo's fret"),
    ],
)
def test_problems_name_their_line(text, line, message):
    (problem,) = sheet(text).problems
    assert problem.line == line and message in problem.message


def test_addresses_stay_out():
    assert "example" not in repr(sheet("C G / sent by someone@example.org"))


def page_data(content, meta):
    tab = {"song_name": "Road", "artist_name": "Band"}
    return {"data": {"tab": tab, "tab_view": {"wiki_tab": {"content": content}, "meta": meta}}}


def saved_page(content, meta):
    stored = html.escape(json.dumps({"store": {"page": page_data(content, meta)}}))
    return f'<!doctype html><html><body><div class="js-store" data-content="{stored}"></div></body></html>'


def test_saved_pages():
    content = "Capo 2\r\n[tab][ch]C[/ch] [ch]G[/ch]\r\nwords[/tab]"
    result = parse_sheet(saved_page(content, {"capo": 2, "tuning": {"value": "Eb Ab Db Gb Bb Eb"}}))
    assert (result.title, result.artist, result.labels) == ("Road", "Band", ["C#:maj", "Ab:maj"])
    assert parse_sheet(saved_page(content, [])).labels == ["D:maj", "A:maj"]
    old = f"<html><script>window.UGAPP.store.page = {json.dumps(page_data(content, None))};</script></html>"
    assert parse_sheet(old).labels == ["D:maj", "A:maj"]
    assert played("<html><p>A B</p><pre><b>C</b>  <b>G</b>\nR&amp;B</pre></html>") == "C G"
    assert played("<div>C G<br>words<br>F</div>") == "C G F"
    with pytest.raises(ChordnetError, match="holds no chord sheet"):
        parse_sheet(saved_page("", {}))


def test_opensong():
    result = parse_sheet(
        '<?xml version="1.0" encoding="UTF-8"?><song><title>Road</title><capo>2</capo>'
        "<presentation>V1 C V2 C</presentation><lyrics>[V]\n.C   G\n1one two\n2six ten\n;A B\n"
        "[C]\n.F\n la</lyrics></song>"
    )
    assert [(c.label, c.lyric) for c in result.chords] == [
        *(("C:maj", "one"), ("G:maj", "two"), ("F:maj", "la")),
        *(("C:maj", "six"), ("G:maj", "ten"), ("F:maj", "la")),
    ]
    assert [s.name for s in result.sections] == ["Verse 1", "Chorus", "Verse 2", "Chorus"]


def test_onsong_chords_are_at_sounding_pitch(tmp_path):
    (tmp_path / "road.ONSONG").write_text("Road\nBand\nCapo: 2\n\nVerse:\n[D]one")
    result = read_sheet(tmp_path / "road.ONSONG")
    assert (result.title, result.artist, result.labels) == ("Road", "Band", ["D:maj"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no chords"),
        ("Only words here", "no chords"),
        ("e|--0--2--|\nB|--1--3--|", "only tablature"),
        ("C G x65", "64 plays"),
        ("C G x99999", "64 plays"),
        ("a\n" * 20_001, "20,000 lines"),
        ("C " * 25_001, "50,000 characters on a line"),
        ("C G x999999999", "64 plays"),
        ("(((C G) x60) x60) x60", "5,000 chords"),
        ("C G\n" * 2501, "5,000 chords"),
        ("C:maj\n" * 5001, "5,000 chords"),
        ("C\n\n" * 501, "500 sections"),
        ("many words here\n" * 16_000, "250,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, cause):
    with pytest.raises(ChordnetError, match=cause):
        parse_sheet(text)
