"""Records, notes and documents are read rightly, and other formats are refused by name."""

import io
import json
import sys
import zipfile
import zlib

import docx
import pytest
from pdfminer.fontmetrics import FONT_METRICS

from chordnet.errors import ChordnetError
from chordnet.sheets.reader import parse_sheet, read_sheet
from chordnet.sheets.sources.records import is_one_song

SONG = "C       G\nRow the boat\nAm  F\nfar away"
LABELS = ["C:maj", "G:maj", "A:min", "F:maj"]
LYRICS = ["Row the", "boat", "far", "away"]
COMMAND = "chordnet match LIBRARY SHEETS -o DIR"


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_sheet(tmp_path / name)

    return read


def is_the_song(sheet):
    return (sheet.labels, [chord.lyric for chord in sheet.chords], sheet.problems) == (LABELS, LYRICS, ())


def archive(*names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file:
        for name in names:
            file.writestr(name, "")
    return content.getvalue()


def pdf(*pages):
    """Each page is a list of (x, y, text), in 12-point Helvetica."""
    objects = [b"<</Type/Catalog/Pages 2 0 R>>", b"", b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>"]
    for page in pages:
        drawn = (
            page
            if isinstance(page, bytes)
            else "".join(f"BT/F 12 Tf {x} {y} Td({t})Tj ET\n" for x, y, t in page).encode()
        )
        packed = zlib.compress(drawn)
        objects.append(b"<</Length %d/Filter/FlateDecode>>\nstream\n%s\nendstream" % (len(packed), packed))
        resources = b"/MediaBox[0 0 600 800]/Resources<</Font<</F 3 0 R>>>>"
        objects.append(b"<</Type/Page/Parent 2 0 R%s/Contents %d 0 R>>" % (resources, len(objects)))
    kids = b" ".join(b"%d 0 R" % number for number in range(5, len(objects) + 1, 2))
    objects[1] = b"<</Type/Pages/Count %d/Kids[%s]>>" % (len(pages), kids)
    body = b"".join(b"%d 0 obj\n%s\nendobj\n" % pair for pair in enumerate(objects, 1))
    return b"%PDF-1.4\n" + body + b"trailer\n<</Root 1 0 R>>\n%%EOF\n"


def printed(x, y, *pieces):
    """Each chord at the left edge of its words, on the line above them."""
    placed = [(x, y - 14, "".join(words for _, words in pieces))]
    for chord, words in pieces:
        placed.append((round(x, 2), y, chord))
        x += sum(FONT_METRICS["Helvetica"][1][character] for character in words) * 12 / 1000
    return placed


@pytest.mark.parametrize(
    "data",
    [
        {"title": "Boats", "body": SONG, "about": "A song.\nIt is short."},
        {"song": {"name": "Boats", "chords": ["C", "G", "Am", "F", "D"], "tab": SONG.replace("\n", "\r\n")}},
        [{"artist": "Us", "lines": SONG.split("\n")}],
        SONG.split("\n"),
        {"html": f"<pre>{SONG}</pre>"},
        {
            "lines": [
                {"chords": "C       G", "lyrics": "Row the boat"},
                {"lyrics": "far away", "chords": "Am  F"},
            ]
        },
        {
            "title": "Boats",
            "parts": [{"title": "Verse", "text": SONG[:22]}, {"title": "Chorus", "text": SONG[23:]}],
        },
        {"verse": "[C]Row the [G]boat", "chorus": "[Am]far [F]away"},
    ],
)
def test_one_song_as_json(read, data):
    assert is_the_song(read("song.json", json.dumps(data, indent=1)))


def test_telling_a_song_from_other_json(tmp_path):
    files = {
        "song": {"x": SONG},
        "video": {"title": "Boats", "about": "A song.\nBy us."},
        "two": [SONG, SONG],
    }
    for name, data in files.items():
        (tmp_path / name).write_text(json.dumps(data))
    assert [is_one_song(tmp_path / name) for name in (*files, "absent")] == [True, False, False, False]


def test_a_record_gives_title_artist_and_capo(read):
    record = read("song.json", json.dumps({"songName": "Boats", "artist_name": "Us", "capo": 2, "x": SONG}))
    row = read("song.csv", f'Artist;Title;Capo;Text\nUs;Boats;2;"{SONG}"\n')
    for sheet in (record, row):
        assert (sheet.title, sheet.artist, sheet.labels[0]) == ("Boats", "Us", "D:maj")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("song.csv", f',url,body\n0,x,"{SONG}"\n'),
        ("song.csv", f'My export\nMade today\n\ntitle,body\nBoats,"{SONG}"\n'),
        ("song.json", f"```json\n{json.dumps({'body': SONG})}\n```\n"),
        ("song.tsv", "title\ttab\nBoats\t" + SONG.replace("\n", "\\n")),
        ("song.txt", f'title,chords\nBoats,"{SONG}"'),
        ("song.md", f"# Boats\n\n## Verse\n\n```chords\n{SONG}\n```\n"),
        ("song.md", "---\ntitle: Boats\n---\n**C**       **G**  \nRow the boat\\\n`Am`  `F`\n_far_ away"),
        ("song.md", "**Chorus:**\n\\[C\\]Row the **[G]**boat\n<sup>Am</sup>far `F`away"),
        ("song.rtf", "{\\rtf1\\ansi{\\fonttbl{\\f0 Courier;}}\\f0 " + SONG.replace("\n", "\\par\n") + "}"),
        (
            "song.txt",
            "{\\rtf1{\\*\\generator A B;}{\\b C}       G\\line Row the boat\\par Am  F\\par far away}",
        ),
    ],
)
def test_one_song_in_a_table_a_note_or_rich_text(read, name, text):
    assert is_the_song(read(name, text))


def test_rich_text_in_another_code_page(read):
    sheet = read("song.rtf", "{\\rtf1\\ansi\\ansicpg1251 Am  C\\par \\'f0\\'e5\\'ea\\'e0 \\u1090?\\'f3\\'f2}")
    assert sheet.lyrics[0].text == "река тут"


@pytest.mark.parametrize("layout", ["lines", "table", "bold"])
def test_docx(read, layout):
    document, content = docx.Document(), io.BytesIO()
    if layout == "lines":
        for line in SONG.split("\n"):
            paragraph = document.add_paragraph(line[:1])
            paragraph.add_run(line[1:])
    elif layout == "table":
        cells = ["C", "G", "Row the", "boat", "Am", "F", "far", "away"]
        for index, row in enumerate(document.add_table(4, 2).rows):
            row.cells[0].text, row.cells[1].text = cells[2 * index : 2 * index + 2]
    else:
        for runs in (["C", "Row the ", "G", "boat"], ["Am", "far ", "F", "away"]):
            paragraph = document.add_paragraph()
            for index, text in enumerate(runs):
                paragraph.add_run(text).bold = index % 2 == 0
    document.save(content)
    assert is_the_song(read("song.docx", content.getvalue()))


def test_pdf_in_a_proportional_font(read):
    page = printed(50, 700, ("C", "Row the "), ("G", "boat")) + printed(50, 672, ("A", "far "), ("F", "away"))
    assert [chord.lyric for chord in read("song.pdf", pdf(page)).chords] == LYRICS
    narrow = printed(50, 700, ("D", "little illicit lilies "), ("Em", "WOW MOM "), ("A", "now"))
    assert [c.lyric for c in read("song.pdf", pdf(narrow)).chords] == [
        "little illicit lilies",
        "WOW MOM",
        "now",
    ]


def test_pdf_in_two_columns_and_on_two_pages(read):
    first = [(150, 760, "A Title That Runs Across Both Of The Columns")]
    for x, symbols in ((50, "C D E"), (320, "F G A")):
        for row, symbol in enumerate(symbols.split()):
            first += printed(x, 700 - 28 * row, (symbol, "rowing the "), ("Bm", "boat"))
    sheet = read("song.pdf", pdf(first, printed(50, 700, ("Dm", "home again"))))
    assert [chord.symbol for chord in sheet.chords if chord.symbol != "Bm"] == [*"CDEFGA", "Dm"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.txt", 'X:1\nT:Reel\nM:4/4\nK:G\n|:GABc dedB|"D"A2 A2:|', "ABC notation"),
        ("a.abc", "T:Jig\nL:1/8\nK: Dmix\nA B | d2 f |", "ABC notation"),
        (
            "a.xml",
            '<?xml version="1.0"?><!DOCTYPE a PUBLIC "b" "c"><score-partwise><p/></score-partwise>',
            "MusicXML",
        ),
        ("a.mxl", archive("META-INF/container.xml", "score.xml"), "MusicXML"),
        ("a.txt", "irealbook://Boats=Us=Swing=C=n=[T44C |A-7 |D-7 |G7 Z", "iReal"),
        ("a.html", '<html><a href="irealb://Boats%3DUs">Boats</a><br>Made with iReal Pro', "iReal"),
        ("a.ly", '\\version "2.24"\n\\chordmode { c1 g:7 }', "LilyPond"),
        ("a.odt", archive("content.xml"), "OpenDocument"),
        ("a.doc", b"\xd0\xcf\x11\xe0\0\0", "old Word"),
        ("a.docx", archive("word/other.xml"), "damaged"),
        ("a.docx", archive("word/document.xml")[:40], "damaged"),
        ("a.pdf", b"%PDF-1.4\nnothing", "damaged"),
        ("a.pdf", pdf([]), "needs OCR"),
        ("a.pdf", pdf(*[[]] * 13), COMMAND),
        ("a.pdf", pdf(b" " * 31_000_000), "once unpacked"),
        ("a.json", '{"title": "Boats", "text": "C G', "cut-off JSON"),
        ("a.json", json.dumps([{"title": name, "text": SONG} for name in "ab"]), COMMAND),
        ("a.json", json.dumps({"songs": [{"title": name, "chords": "C G Am"} for name in "ab"]}), COMMAND),
        ("a.json", json.dumps({"Boats": SONG, "Oars": SONG}), COMMAND),
        ("a.jsonl", 2 * (json.dumps({"x": SONG}) + "\n"), COMMAND),
        ("a.csv", "name,body\n" + 2 * f'Boats,"{SONG}"\n', COMMAND),
        ("a.txt", "artist,title,chords\nUs,Boats,C G Am F\nUs,Oars,D A G\n", COMMAND),
        ("a.csv", "title,text\n" + "x" * 4_000_000, COMMAND),
        ("a.db", b"SQLite format 3\0", COMMAND),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 16 else "",
)
def test_refusals_name_the_format_or_the_command(read, name, content, cause):
    with pytest.raises(ChordnetError, match=cause):
        read(name, content)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("book.cho", "{title: One}\n[C]row [G]on\n{title: Two}\n[D]far"),
        ("book.cho", "[C]row [G]on\n{new_song}\n[D]far"),
        ("book.md", "# One\nC G\nrow on\n\n# Two\nD\nfar"),
        ("book.txt", "Title: One\nC G\nrow on\n\nTitle: Two\nD\nfar"),
        ("book.txt", "C G Am F C G D A\n" * 80),
    ],
    ids=range(5),
)
def test_a_book_of_songs_is_reported_with_the_command(read, name, text):
    (problem,) = read(name, text).problems
    assert COMMAND in problem.message


def test_without_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "striprtf.striprtf", None)
    with pytest.raises(ChordnetError, match="RTF needs .* `documents` extra"):
        read("song.rtf", "{\\rtf1 C G}")


def lyrics_xml(verses, order="", doctype=""):
    body = "".join(
        f'<verse {name}><lines><chord name="{chord}"/>row on</lines></verse>' for name, chord in verses
    )
    body = f"<lyrics>{body}</lyrics>"
    return f"{doctype}<song><properties><verseOrder>{order}</verseOrder></properties>{body}</song>"


def test_openlyrics_verses_of_one_name(played):
    assert (
        played(lyrics_xml([('name="v1"', "C"), ('name="v1"', "D"), ('name="c1"', "G")], "v1 c v1"))
        == "C D G C D"
    )
    assert played(lyrics_xml([('name="v1" lang="en"', "C"), ('name="v1" lang="de"', "D")])) == "C"
    with pytest.raises(ChordnetError, match="limit of 500 sections"):
        parse_sheet(lyrics_xml([('name="v1"', "C")] * 30_000))


def test_openlyrics_order_that_does_not_match_the_verses():
    sheet = parse_sheet(lyrics_xml([('name="v1"', "C"), ('name="b"', "D"), ('name="c"', "G")], "v1 c v2 c"))
    assert sheet.labels == ["C:maj", "G:maj", "G:maj"]
    assert [other.labels for other in sheet.other_readings] == [["C:maj", "D:maj", "G:maj", "G:maj"]]
    assert ["names 'v2'" in sheet.problems[0].message, "not in the" in sheet.problems[1].message] == [
        True,
        True,
    ]


@pytest.mark.parametrize("declaration", ['<!ATTLIST verse a CDATA "b">', '<!ENTITY a "b">'])
def test_xml_that_could_swell_is_refused(declaration):
    with pytest.raises(ChordnetError, match="defines entities or attributes"):
        parse_sheet(lyrics_xml([('name="v1"', "C")], doctype=f"<!DOCTYPE song [{declaration}]>"))


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("{transpose-ukulele: 5} // [C]a", "C"),
        ("{transpose-ukulele!: 2} // [C]a", "D"),
        ("{capo-guitar: 2} // [C]a", "C"),
        ("{soc}[C]a{eoc} // {chorus-alto} // {start_of_verse-bass} // [D]b // {end_of_verse} // [E]c", "C E"),
        ("{start_of_verse-guitar} // [D]b // {end_of_verse} // {comment-piano: x2}", "D"),
        (
            r"\beginverse \[C]a \iffalse \[D]b \ifx ab \[E]c \fi \[F]d \else \[G]e \fi \[A]f \endverse",
            "C G A",
        ),
        (r"\iffalse \beginsong{Old} \[D]a \endsong \fi // \beginsong{New} \[C]a \endsong", "C"),
        (
            r"\beginverse \[C]a // \begin{comment} // \[D]b // \end{comment} \iftrue \[E] \else \[F] \fi",
            "C E",
        ),
        (r"\begin{song}[transpose=2]{title=Boats} // \begin{verse} ^{C}a \end{verse} \end{song}", "D"),
        (r"\setleadsheets{transpose=-2} // \begin{song}{title=Boats} // ^{C}a \end{song}", "Bb"),
    ],
)
def test_conditions_in_chordpro_and_latex(played, text, chords):
    assert played(text) == chords
