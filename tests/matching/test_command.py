"""`chordnet match`, from a library and a table to a manifest that `align` takes up."""

import csv
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from music import RATE, play, write_chroma

from chordnet.cli.main import main
from chordnet.corpus.analysing import FileAnalyser
from chordnet.corpus.tracks import Track
from chordnet.harmony.symbols import chord_symbol
from chordnet.lyrics.transcriber import Transcriber
from chordnet.matching.report import Folder

FIXTURE = Path(__file__).parents[1] / "fixtures" / "matches-v1.json"
TUNES = {
    "boats": "C A:min F G C E:min F G A:min D:min G C Bb F D G",
    "lamp": "E:min B A:min C D F#:min B:min A E:min C# F# B Eb A C B",
    "mill": "F:min Db Bb:min C:min Gb Ab Eb:min C F:min Bb D G:min Gb Db E C",
}
WORDS = {
    "boats": "fold the morning into paper boats and set them all sailing down to the open sea again",
    "lamp": "when the lamplight floats across the water we will count the bridges one by one tonight",
    "mill": "past the old mill where the wheel is turning nobody remembers who first cut the stone",
}


def sheet(tune):
    chords, words = TUNES[tune].split(), WORDS[tune].split()
    cells = [f"[{chord_symbol(chord)}]{word} " for chord, word in zip(chords, words, strict=False)]
    return "\n".join("".join(cells[first : first + 4]) for first in range(0, 16, 4))


def write_table(rows):
    with Path("scrape.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("artist", "title", "text"), *rows])


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8").splitlines()))


def match(*words):
    return main(["match", "music", "scrape.csv", "-o", "out", "--jobs", "1", *words])


ROWS = [
    ("ferrymen", "Paper Boats (chords)", sheet("boats")),
    ("ferrymen", "Paper Boats (ver 2)", sheet("mill")),
    ("Ann Lee", "Paper Boats", sheet("lamp")),
    ("=../../Bob", "../../Lamplight", sheet("lamp")),
    ("Ann Lee", "Old Mill", sheet("boats")),
]


@pytest.fixture
def analysed(tmp_path, monkeypatch):
    """Sets up a library and a table. Gives the list of the recordings that are analysed."""
    monkeypatch.chdir(tmp_path)
    for name, tune in {
        "The Ferrymen/Hits/01 Paper Boats (2009 Remaster)": "boats",
        "Ferrymen, The/Live/02 Lamplight": "lamp",
        "Tom Reed - Old Mill": "mill",
        "Tom Reed - Unheard Of": "mill",
        "Track 05": "mill",
    }.items():
        write_chroma(Path("music", f"{name}.csv"), TUNES[tune].split(), seconds=2)
    write_table(ROWS)
    seen, one = [], FileAnalyser.one
    monkeypatch.setattr(FileAnalyser, "one", lambda self, track: seen.append(track.name) or one(self, track))
    return seen


def test_pairs_are_checked_by_ear_and_nothing_is_analysed_twice(analysed, capsys):
    assert match() == 0
    assert "artist = 'artist', title = 'title', text = 'text'" in capsys.readouterr().err
    pairs = rows_of("out/manifest.csv")
    assert [(row["source"], row["found_by"]) for row in pairs] == [
        ("scrape.csv, row 4", "other artist"),
        ("scrape.csv, row 1", "name"),
    ]
    assert pairs[0]["group"] == pairs[1]["group"] and "Ferrymen" in pairs[0]["group"]
    assert [Path("out", row["chords"]).read_text().strip() for row in pairs] == [
        sheet(t).strip() for t in ("lamp", "boats")
    ]
    assert sorted(path.name for path in Path().iterdir()) == ["music", "out", "scrape.csv"]
    assert [(row["title"], row["status"]) for row in rows_of("out/unmatched.csv")] == [
        ("Old Mill", "rejected"),
        ("Unheard Of", "no sheet"),
        ("", "no name"),
    ]
    assert len(analysed) == 3

    before = Path("out/manifest.csv").read_bytes()
    assert match() == 0 and Path("out/manifest.csv").read_bytes() == before
    assert main(["align", "out/manifest.csv", "-o", "aligned", "--jobs", "1"]) == 0
    assert len(list(Path("aligned").rglob("*.lab"))) == 2 and len(analysed) == 3


def test_shards_then_a_changed_table_and_a_damaged_sheet(analysed):
    assert match("--shard", "1/2") == match("--shard", "0/2") == 0
    assert (len(rows_of("out/manifest.csv")), len(rows_of("out/unmatched.csv")), len(analysed)) == (2, 3, 3)
    with Path("out/manifest.csv").open("a") as file:
        file.write("../music/Track 05.csv,mended.json\n")
    damaged = next(Path("out/sheets").glob("ferrymen-*"))
    damaged.write_text("C")
    write_table([("Tom Reed", "Old Mill", sheet("mill")), *ROWS[:3]])
    assert match() == 0
    assert sorted(name.split("/")[0] for name in analysed[3:]) == ["The Ferrymen", "Tom Reed - Old Mill"]
    *pairs, added = rows_of("out/manifest.csv")
    assert {row["chords"] for row in pairs} == {
        f"sheets/{path.name}" for path in Path("out/sheets").iterdir()
    }
    assert len(pairs) == 2 and added["chords"] == "mended.json" and len(damaged.read_text()) > 100


def test_a_dialect_reaches_align_through_the_manifest(analysed):
    write_table(ROWS[:1])
    assert match("--dialect", "german") == 0 and rows_of("out/manifest.csv")[0]["dialect"] == "german"
    assert main(["align", "out/manifest.csv", "-o", "aligned", "--jobs", "1"]) == 0
    assert len(list(Path("aligned").rglob("*.lab"))) == len(analysed) == 1


def test_tags_words_and_a_broken_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("music").mkdir()
    for name, tune, title in (("a.flac", "boats", "Paper Boats"), ("Track 02.flac", "lamp", "")):
        with soundfile.SoundFile(Path("music", name), "w", RATE, 1) as file:
            if title:
                file.title, file.artist = title, "The Ferrymen"
            file.write(np.clip(play(TUNES[tune].split()), -1, 1))
    Path("music/Ann Lee - Old Mill.mp3").write_text("not audio")
    write_table([ROWS[0], ROWS[3], ROWS[4]])
    listened, misheard = [], WORDS["lamp"].replace("floats", "flows").title()
    transcriber = SimpleNamespace(
        on_accelerator=False, words=lambda path: listened.append(path.name) or SimpleNamespace(text=misheard)
    )
    monkeypatch.setattr(Transcriber, "load", lambda *_: transcriber)
    assert match("--lyrics") == 1
    assert "Old Mill.mp3: " in capsys.readouterr().err and listened == ["Track 02.flac"]
    found = [(row["audio"], row["artist"], row["found_by"]) for row in rows_of("out/manifest.csv")]
    assert found == [
        ("../music/Track 02.flac", "'=../../Bob", "words"),
        ("../music/a.flac", "The Ferrymen", "name"),
    ]
    assert [row["status"] for row in rows_of("out/unmatched.csv")] == ["failed"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nowhere", "scrape.csv", "-o", "out"], "nowhere: no such file"),
        (["scrape.csv", "music", "-o", "out"], "the library comes first"),
        (["music", "sheets", "-o", "."], "would lie among the sheets"),
        (["music", "scrape.csv", "-o", "mine"], "would be overwritten"),
        (["music", "scrape.csv", "-o", "out", "--text-column", "tab"], "no column is called 'tab'"),
    ],
)
def test_mistakes_get_one_line(analysed, capsys, words, cause):
    Path("mine").mkdir()
    Path("mine/manifest.csv").write_text("audio,chords\n")
    assert main(["match", *words]) == 1
    errors = capsys.readouterr().err
    assert cause in errors and errors.count("\n") == 1 and not Path("out").exists()


def test_a_summary_of_the_first_version_is_read(tmp_path):
    (tmp_path / ".match").mkdir()
    shutil.copy(FIXTURE, tmp_path / ".match" / "shard-0-of-2.json")
    tracks = [Track(name, tmp_path / f"{name}.mp3") for name in ("boats", "other", "mill")]
    (pair,), (unmatched,) = Folder(tmp_path).write({}, (1, 2), tracks)
    assert (pair.sheet, pair.confidence) == (
        tmp_path / "sheets" / "ferrymen-paper-boats-0123456789ab.txt",
        0.98,
    )
    assert (unmatched.recording.name, unmatched.status) == ("mill.mp3", "no sheet")
