"""Saved pages, in the ways that sites lay a sheet out."""

import html
import json

import pytest

from chordnet.errors import ChordnetError
from chordnet.sheets.reader import parse_sheet, sheet_name

LINES = [[("C", "Row "), ("Am7", "the bo"), ("F", "at")], [("G", "far "), ("C", "away")]]
PLAIN = "C   Am7   F\nRow the boat\nG   C\nfar away"
INLINE = ["[C]Row [Am7]the bo[F]at", "[G]far [C]away"]
MENU = "<div><a href=/>Home</a> <a href=/a>Artists</a></div><div>" + " ".join(
    f"<a>{c}</a>" for c in "ABCDEFG"
)


def lines(line, pair):
    return "".join(line.format("".join(pair.format(*chord) for chord in chords)) for chords in LINES)


def tables(cell="<td>{}"):
    rows = ("".join(cell.format(p[n].replace(" ", "&nbsp;")) for p in line) for line in LINES for n in (0, 1))
    return "<table>" + "".join(f"<tr>{row}" for row in rows) + "</table>"


BODIES = {
    "spans": lines("<p>{}", "<span class=x1>{}</span><span class=x2>{}</span>"),
    "raised": lines("{}<br>", "<sup>{}</sup>{}"),
    "in brackets": lines("<div>{}</div>", "<span class=k>[<span class=n>{}</span>]</span>{}"),
    "ruby": lines("<p>{}</p>", "<ruby>{1}<rp>(</rp><rt>{0}</rt><rp>)</rp></ruby>"),
    "one ruby": lines("<p><ruby>{}</ruby></p>", "{1}<rt>{0}</rt>"),
    "attribute": lines("<div>{}</div>", '<span data-chord="{}">{}</span>'),
    "boxes": lines(
        "<div class=r>{}</div>", "\n<div class=c><div class=u>{}</div>\n<div class=w>{}</div></div>"
    ),
    "styled": "<style>@media print{.s{display:none}} .s,.t{display:inline-block} .tip{display:none}</style>"
    + lines("<div>{}</div>", "<div class=s>{}<i class=tip>x32010 E</i></div><div class=t>{}</div>"),
    "table": tables(),
    "table with spans": tables("<td colspan=2><b>{}</b></td>"),
    "two lines a cell": lines("<table><tr>{}</table>", "<td>{}<br>{}").replace(" <td>", "&nbsp;<td>"),
    "table as frame": f"<table><tr><td>Songs<td><pre>{PLAIN}</pre></table>",
    "pre": f"<p>Tabbed for A B<pre>{PLAIN}</pre><p>I play Em here",
    "divs in pre": "<pre>{}</pre>".format(
        "<div class=z>C</div>   <div class=z><i>A</i>m7</div>   <div class=z>F</div>\nRow the boat\n"
        "<div class=z>G</div>   <div class=z>C</div>\nfar away"
    ),
    "unclosed": "<p>" + PLAIN.replace(" ", "&nbsp;").replace("\n", "<p>"),
    "unclosed fonts": "<font size=2>" * 300 + PLAIN.replace(" ", "&nbsp;").replace("\n", "<br>\n"),
    "table in unclosed tags": "<font><b>" * 150 + tables(),
    "lost style sheet": f"<div class=song>{PLAIN}</div>",
    "hidden until loaded": f"<div hidden><pre>{PLAIN}</pre></div>",
    "text area": f"<textarea>{PLAIN}</textarea>",
    "list in a script": f"<script>var keys = ['C', 'D', 'E']; var song = {json.dumps(INLINE)};</script>",
    "sum in a script": "<script>show('{}\\n' + '{}')</script>".format(*INLINE),
    "template": f"<p>C Am7 F G<script>const song = `{PLAIN}`</script>",
    "json": f"<script type=application/json>{json.dumps({'a': {'id': 'x', 'b': PLAIN, 'c': 'y'}})}</script>",
    "json in a string": f"<script>push([1, {json.dumps(json.dumps({'b': PLAIN}))}])</script>",
    "html in a script": f"<script>x = {json.dumps(lines('<p>{}</p>', '<b>{}</b>{}'))}</script>",
    "plain script": "<script type=text/chordpro>{}\n{}</script>".format(*INLINE),
    "data": f'<div data-song="{html.escape(json.dumps({"text": PLAIN}))}"></div>',
}


@pytest.mark.parametrize("name", BODIES)
def test_every_layout_gives_the_same_chords_and_words(name):
    sheet = parse_sheet(f"<!doctype html><title>Boats</title>{MENU}</div>{BODIES[name]}")
    assert sheet.labels == ["C:maj", "A:min7", "F:maj", "G:maj", "C:maj"]
    sung = [(line.text, line.offsets) for line in sheet.lyrics if line.offsets]
    assert sung == [("Row the boat", (0, 4, 10)), ("far away", (0, 4))]
    assert not sheet.problems


@pytest.mark.parametrize(
    "page",
    [
        "<p>Capo 2</p><pre>{}</pre>",
        "<span>Ton : <a>D</a> (les accords sont écrits dans le ton de C)</span> "
        "<span>Capo : <b>2</b></span><pre>{}</pre>",
        "<dl><dt>Capo<dd>2nd fret</dl><pre>{}</pre><p>I would put a capo on 5",
        "<table><tr><th>Capo:<td>2</table><pre>{}</pre>",
        "<pre>{}</pre><div>Cejilla en el traste 2</div>",
        "<script>song = {{capo: 2, text: `{}`}}</script>",
        "<p>Capo 2<script>song = `{}`</script>",
    ],
)
def test_a_capo_outside_the_sheet(page):
    assert parse_sheet("<html>" + page.format(PLAIN)).labels[:2] == ["D:maj", "B:min7"]


def test_pieces_of_pages(played):
    assert played("Intro: <b>Em</b> <b>D</b> //  // <b>C</b>   <b>G</b> // Row the boat") == "Em D C G"
    assert played('C&nbsp;G<br />Row the boat<br /><span class="c">F</span><br />away') == "C G F"
    assert played("C G // Row the boat // F // away<br> // Am // home") == "C G F Am"
    assert played("<p><ruby>舟<rt>ふね</rt></ruby>[C]が[G]ゆく") == "C G"
    assert (
        played(
            "<h3>Chorus</h3><pre>C G\nrow on</pre><h3>Verse</h3><pre>F\nfar</pre><h3>Chorus</h3><pre></pre>"
        )[:5]
        == "C G F"
    )


def test_chords_beside_the_sheet_are_reported():
    (problem,) = parse_sheet(f"<p>Intro: Dm E7</p><p>Dm G7<br>one more line</p><pre>{PLAIN}</pre>").problems
    assert "outside the sheet" in problem.message


def test_a_page_names_itself(tmp_path):
    (tmp_path / "a.html").write_text(f"<title>Boats by Us</title><pre>{PLAIN}</pre>")
    (tmp_path / "b.txt").write_text(f"Title: Boats\nArtist: Us\n{PLAIN}")
    assert [sheet_name(tmp_path / name) for name in ("a.html", "b.txt")] == [
        ("", "Boats by Us"),
        ("Us", "Boats"),
    ]


def test_a_huge_character_reference(played):
    assert played(f"<pre>C G\nrow &#{'9' * 5000}; on</pre>") == "C G"


@pytest.mark.parametrize(
    "page",
    [
        "<div>" * 50_000,
        "<table><tr><td>" * 100,
        "<pre>" + "a\n" * 900_000,
        "".join(f"<p><b id={n}>" for n in range(2000)),
        f"<p {' '.join(f'a{n}' for n in range(999))}>",
    ],
    ids=["tags", "deep", "lines", "unclosed", "attributes"],
)
def test_pages_that_would_take_long_to_parse_are_refused(page):
    with pytest.raises(ChordnetError, match="limit of"):
        parse_sheet(page)
