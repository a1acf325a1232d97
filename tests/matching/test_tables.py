"""The same three songs, as scrapers and spreadsheets store them."""

import csv
import gzip
import io
import json
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.matching.entries import Scrape
from chordnet.matching.tables import json_text
from chordnet.sheets.reader import decode_sheet

SONGS = [
    ("Ann Lée", "Paper Boats", 'C      Am\nFold "the", morning;\nF    G\ninto | boats'),
    ("Ann Lée", "Lamplight", "D     Bm\nSet them sailing\nG   A\nwhere it floats"),
    ("The Mills", "Ribbons", "Em    C\nDown the river\nG    D\npast the mill"),
]
CHORDS = [["C", "Am", "F", "G"], ["D", "Bm", "G", "A"], ["Em", "C", "G", "D"]]
EXPECTED = [(artist, title, chords) for (artist, title, _), chords in zip(SONGS, CHORDS, strict=True)]
RECORDS = [{"artist": artist, "title": title, "text": text} for artist, title, text in SONGS]
BY_ARTIST = {artist: [song[1:] for song in SONGS if song[0] == artist] for artist, _, _ in SONGS}


def sheets(path, **options):
    for entry in Scrape(path, jobs=1, **options).entries():
        content, suffix = entry.file()
        yield entry, decode_sheet(content, path.with_suffix(suffix))


def read(path, **options):
    return [(*entry.names[0], [c.symbol for c in sheet.chords]) for entry, sheet in sheets(path, **options)]


def table(header, rows=SONGS, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([*header, *rows])
    return text.getvalue()


def with_text(change):
    return table([HEADER], [(artist, title, change(text)) for artist, title, text in SONGS])


def marked(text):
    lines = text.split("\n")
    lines[::2] = [" ".join(word and f"<b>{word}</b>" for word in line.split(" ")) for line in lines[::2]]
    return lines


HEADER = ("artist", "title", "text")
FILES = {
    "bom.csv": table([HEADER]).encode("utf-8-sig"),
    "excel.csv": ("sep=;\n" + table([("Interpret", "Titel", "Akkorde")], delimiter=";")).encode("cp1252"),
    "unicode.txt": table([("Исполнитель", "Название", "Текст")], delimiter="\t").encode("utf-16"),
    "title-rows.csv": table([("My songs", "", ""), (), ("saved in May " * 20,), ("歌手", "歌名", "和弦")]),
    "no-header.csv": table([]),
    "unknown-header.csv": table([("esitaja", "pealkiri", "sisu")]),
    "backslashes.csv": table([HEADER], doublequote=False, escapechar="\\"),
    "joined.csv": table([HEADER], SONGS[:1]) + "\ufeff" + table([HEADER], SONGS[1:]),
    "packed.csv.gz": gzip.compress(table([HEADER]).encode()),
    "many-columns.csv": table(
        [("", "artist_id", "album_title", "artistName", "song_name", "lyrics", "chords", "chords&lyrics")],
        [(k, "x7", "Hits", a, t, "la la\nla", "['C', 'G', 'D']", x) for k, (a, t, x) in enumerate(SONGS)],
    ),
    "one-name.csv": table([("name", "tab")], [(f"{a} - {t}", x) for a, t, x in SONGS]),
    "urls.csv": table(
        [("link", "tab")],
        [(f"https://example.com/tab/{a}/{t}-chords-123".replace(" ", "-"), x) for a, t, x in SONGS],
    ),
    "chordpro.csv": table([("text",)], [(f"{{title: {t}}}\n{{artist: {a}}}\n{x}",) for a, t, x in SONGS]),
    "huge-cell.csv": table([(*HEADER, "cover")], [(*song, "x" * 200_000) for song in SONGS]),
    "huge-first.csv": table(
        [("page", *HEADER)], [("x" * 1_100_000 * (k == 0), *s) for k, s in enumerate(SONGS)]
    ),
    "controls.csv": table(
        [HEADER], [(a, f"\x1b[32m{t}\x1b[0m", x + "\0" * (t == "Ribbons")) for a, t, x in SONGS]
    ),
    "comments.json": "// saved in May\n" + json.dumps(RECORDS, indent=1),
    "escaped.csv": with_text(lambda text: text.replace("\n", "\\r\\n")),
    "repr.csv": with_text(lambda text: repr(text.split("\n"))),
    "tags.csv": with_text(lambda text: "\n".join(marked(text))),
    "breaks.csv": with_text(lambda text: "<br />".join(marked(text))),
    "list.json": json.dumps([record | {"capo": float("nan")} for record in RECORDS], indent=1),
    "lines.jsonl": "".join(json.dumps(record) + "\n" for record in RECORDS),
    "wrapped.json": json.dumps({"count": 3, "name": "My scrape", "data": {"songs": RECORDS}}),
    "nested.json": json.dumps(
        [{"song": {"name": t, "artists": [{"id": 1, "name": a}]}, "tab": {"content": x}} for a, t, x in SONGS]
    ),
    "by-id.json": json.dumps({str(number): record for number, record in enumerate(RECORDS)}),
    "by-artist.json": json.dumps(
        [{"name": a, "songs": [{"name": t, "body": x} for t, x in own]} for a, own in BY_ARTIST.items()]
    ),
    "by-keys.json": json.dumps({artist: dict(own) for artist, own in BY_ARTIST.items()}),
    "line-lists.json": json.dumps([record | {"text": record["text"].split("\n")} for record in RECORDS]),
    "sections.json": json.dumps([{"artist": a, "title": t, "sections": [{"text": x}]} for a, t, x in SONGS]),
    "columns.json": json.dumps({name: dict(enumerate(each[name] for each in RECORDS)) for name in HEADER}),
    "split.json": json.dumps({"columns": HEADER, "index": [0, 1, 2], "data": SONGS}),
}


def write(folder, name, content):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


@pytest.mark.parametrize("name", FILES)
def test_text_tables(tmp_path, caplog, name):
    assert read(write(tmp_path, name, FILES[name])) == EXPECTED
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    "name", ["list.json", "wrapped.json", "by-id.json", "by-artist.json", "by-keys.json"]
)
def test_json_larger_than_the_window(tmp_path, monkeypatch, name):
    monkeypatch.setattr(json_text, "WINDOW", 130)
    content = FILES[name].replace("{", "{" + " " * 300, name != "list.json" and name != "by-artist.json")
    assert read(write(tmp_path, name, content)) == EXPECTED


def test_sqlite_is_joined_to_its_artists_and_left_untouched(tmp_path):
    path = tmp_path / "my ? scrape.db"
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            """CREATE TABLE log (message); INSERT INTO log VALUES ('began');
            CREATE TABLE artists (id INTEGER PRIMARY KEY, name);
            CREATE TABLE songs (n INTEGER PRIMARY KEY, artist_id, name);
            CREATE TABLE "the ""tabs"" table" (of REFERENCES songs, body BLOB);"""
        )
        database.executemany("INSERT INTO artists VALUES (?, ?)", enumerate(BY_ARTIST))
        for number, (artist, title, text) in enumerate(SONGS):
            database.execute(
                "INSERT INTO songs VALUES (?, ?, ?)", (number, [*BY_ARTIST].index(artist), title)
            )
            database.execute('INSERT INTO "the ""tabs"" table" VALUES (?, ?)', (number, text.encode()))
    assert read(path) == read(path, table='The "tabs" table') == EXPECTED
    assert list(tmp_path.iterdir()) == [path]
    with pytest.raises(ChordnetError, match="no table is called 'x; DROP'; there are 'log', 'artists'"):
        read(path, table="x; DROP")


def test_parquet(tmp_path):
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(RECORDS), tmp_path / "songs.parquet")
    assert read(tmp_path / "songs.parquet") == EXPECTED


def test_a_folder_of_sheets_pages_and_tables(tmp_path):
    write(tmp_path, "Ann Lée/Paper Boats.txt", SONGS[0][2])
    page = f"<html><title>Ann Lée - Lamplight</title><pre>{SONGS[1][2]}</pre></html>"
    write(tmp_path, "saved/page17.html", page)
    write(tmp_path, "17.json", json.dumps(RECORDS[2]))
    write(tmp_path, "settings.json", '{"delay": 2}')
    assert read(tmp_path) == EXPECTED


@pytest.mark.parametrize(
    "text", [SONGS[0][2], "<br>".join(marked(SONGS[0][2])), "{title: X}\n[C]a [Am]b [F]c"]
)
def test_the_capo_column_counts_once(tmp_path, text):
    rows = [("A", "B", text, cell, "4,5") for cell in ("2nd fret", "2.0", "II", "no capo", "")]
    rows.append(("A", "B", "Capo 3\n" + SONGS[0][2], "3", "4.5/5"))
    found = list(sheets(write(tmp_path, "a.csv", table([(*HEADER, "Capo", "Stars")], rows))))
    assert [sheet.labels[0] for _, sheet in found] == ["D:maj"] * 3 + ["C:maj"] * 2 + ["Eb:maj"]
    assert {entry.rating for entry, _ in found} == {4.5}


def test_titles_may_be_numbers(tmp_path):
    assert read(write(tmp_path, "a.csv", table([HEADER], [("Ann", "1979", SONGS[0][2])]))) == [
        ("Ann", "1979", CHORDS[0])
    ]


def test_flags_overrule_the_guess(tmp_path):
    path = write(tmp_path, "a.csv", table([("title", "artist", "text")]))
    assert read(path, given={"artist": "TITLE", "title": "2"}) == EXPECTED
    with pytest.raises(ChordnetError, match="no column is called 'band'; there are 'title', 'artist'"):
        read(path, given={"artist": "band"})


@pytest.mark.parametrize("name", ["list.json", "lines.jsonl"])
def test_json_that_is_cut_off_gives_its_whole_rows(tmp_path, caplog, name):
    assert read(write(tmp_path, name, FILES[name][:-40]))[:2] == EXPECTED[:2]
    assert "left out" in caplog.text


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "", "has no rows"),
        ("a.csv", "artist,title\nA,B\n", "no column holds chord sheets"),
        ("a.csv", b"\0\1\2\0\0\3", "not a text file"),
        ("a.json", "{nonsense", "not valid JSON"),
        ("a.json", "[" * 100_000, "not valid JSON"),
        ("a.xlsx", b"PK\3\4....", "save it as CSV"),
        ("a.db", b"SQLite format 3\0" + bytes(200), "SQLite cannot read it"),
        ("a.parquet", b"PAR1 and no more", "cut off"),
        ("a.csv.gz", FILES["packed.csv.gz"][:60], "cut off"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_refusals_name_the_file(tmp_path, name, content, cause):
    with pytest.raises(ChordnetError, match=f"{name}: .*{cause}"):
        read(write(tmp_path, name, content))


KEYS = st.sampled_from(["title", "text", "data", "columns", "lines", "0", "x"])
LEAVES = st.sampled_from([None, 1, "", "Paper", "C G Am\nla"])


@given(st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner)))
def test_any_json_is_read_or_refused(tmp_path_factory, value):
    path = write(tmp_path_factory.getbasetemp(), "any.json", json.dumps(value))
    try:
        assert all(entry.file()[0].strip() for entry in Scrape(path).entries())
    except ChordnetError as error:
        assert error.path == path
