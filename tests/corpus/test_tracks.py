import json

import pytest
from music import VERSE, write_chroma

from chordnet.corpus.sheets import read_sheets
from chordnet.corpus.tracks import find_corpus, find_recordings, named_track

CONTENTS = {
    ".lab": "0 1 C\n1 2 G\n",
    ".txt": "C G Am F\n",
    ".json": '{"format": "chordnet.chords", "edited": true}',
}


def make(folder, *names):
    for name in names:
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".csv":
            write_chroma(path, VERSE[:1])
        else:
            path.write_text(CONTENTS.get(path.suffix.lower(), ""))


def pairs(folder):
    return {
        track.name: [path.relative_to(folder).as_posix() for path in (track.timeline, *track.sheets) if path]
        for track in find_corpus(folder).tracks
    }


@pytest.mark.parametrize(
    "expected",
    [
        {"Mr. Blue v1.2.wav": ["Mr. Blue v1.2.lab"], "Mr. Blue.wav": ["Mr. Blue.txt"]},
        {'it\'s "ночь" 夜.MP3': ['IT\'S "ночь" 夜.TXT']},
        {"cafe\u0301.wav": ["caf\u00e9.lab"]},
        {"a/song.wav": ["a/song.lab"], "b/song.wav": ["b/song.txt"]},
        {"audio/one/song.wav": ["labels/one/song.lab"], "audio/two/song.wav": ["labels/two/song.lab"]},
        {"audio/song.csv": ["labels/song.lab"]},
        {"song.flac": ["song.txt", "song.2.txt", "song (3).txt", "song.sheet4.txt"]},
    ],
)
def test_files_pair_by_name(tmp_path, expected):
    make(tmp_path, *expected, *(name for names in expected.values() for name in names))
    assert pairs(tmp_path) == {name.rpartition(".")[0]: names for name, names in expected.items()}


def test_billboards_layout(tmp_path):
    make(tmp_path / "0003", "bothchroma.csv", "full.lab", "majmin.lab", "salami_chords.txt", "sheet1.txt")
    assert pairs(tmp_path) == {"0003": ["0003/full.lab", "0003/sheet1.txt"]}
    assert not find_corpus(tmp_path).unpaired


def test_clutter_is_ignored_and_strays_are_listed(tmp_path):
    make(tmp_path, "song.wav", "._song.wav", "__MACOSX/song.wav", "cover.jpg", "other.lab")
    (tmp_path / "alignment.csv").write_text("track,status\n")
    (tmp_path / "loop").symlink_to(tmp_path)
    assert pairs(tmp_path) == {"song": []}
    assert [error.path.name for error in find_corpus(tmp_path).unpaired] == ["other.lab"]


def test_content_tells_timed_labels_from_sequences_and_chroma(tmp_path):
    make(tmp_path, "a.wav", "b.wav")
    (tmp_path / "a.csv").write_text("start,end,label\n0,1,C\n")
    (tmp_path / "b.lab").write_text("C:maj\nG:maj\n")
    a, b = find_corpus(tmp_path).tracks
    assert (a.timeline.name, a.sheets, b.timeline, b.sheets[0].name) == ("a.csv", (), None, "b.lab")


def test_no_two_recordings_get_one_name(tmp_path):
    names = ["a/song.wav", "b/song.wav", "b/Song.mp3", "b/song.wav.flac"]
    make(tmp_path, *names)
    tracks = find_recordings([*(tmp_path / name for name in names), tmp_path / names[0]])
    assert len({track.name.lower() for track in tracks}) == len(tracks) == 4


@pytest.mark.parametrize(
    ("names", "used"),
    [
        (["song.json", "song (1).json", "song (2).json"], "song (2).json"),
        (["song.json", "song(9).json", "song(10).json"], "song(10).json"),
        (["song.json", "song-2.json"], "song-2.json"),
        (["song.album.json", "song.album (1).json"], "song.album (1).json"),
        (["song.lab", "song (1).lab"], "song (1).lab"),
        (["song.lab", "song.json"], "song.json"),
    ],
)
def test_the_last_save_of_the_page_is_used_and_the_others_are_listed(tmp_path, names, used):
    make(tmp_path, "song.wav", *names)
    corpus = find_corpus(tmp_path)
    assert corpus.tracks[0].timeline.name == used and not corpus.unpaired
    assert {error.path.name for error in corpus.unused} == {*names} - {used}


def test_a_numbered_take_is_no_saved_copy(tmp_path):
    make(
        tmp_path,
        "take.wav",
        "take.lab",
        "take-2.lab",
        "take-3.wav",
        "take-3.json",
        "take (4).wav",
        "take (4).lab",
    )
    assert pairs(tmp_path) == {"take": ["take.lab"], "take-3": ["take-3.json"], "take (4)": ["take (4).lab"]}
    assert [error.path.name for error in find_corpus(tmp_path).unpaired] == ["take-2.lab"]


@pytest.mark.parametrize(
    ("name", "text", "role"),
    [
        ("song.lrc", "[ar:Abba]\n[00:01.00]A\n[00:02.00]Am I blue\n[00:03.00][Chorus]\n", "lyrics"),
        ("Song.SRT", "1\n00:00:01,000 --> 00:00:02,000\nA day\n", "lyrics"),
        ("song.en.vtt", "WEBVTT\n\n00:01.000 --> 00:02.000\nA day\n", "lyrics"),
        ("song.lrc", "[00:01.00][C]A [G]day\n[00:02.00][Am]goes by\n", "sheet"),
        ("song.lrc", "[00:01.00]C  G  Am\n[00:01.00]A day goes by\n", "sheet"),
        ("song.lrc", "[re:chordnet]\n[00:01.00]A day\n", None),
    ],
)
def test_timed_lyrics_with_chords_are_a_sheet(tmp_path, name, text, role):
    make(tmp_path, "song.wav")
    (path := tmp_path / name).write_text(text)
    (track,) = find_corpus(tmp_path).tracks
    assert (track.lyrics, track.sheets) == (path if role == "lyrics" else None, (path,) * (role == "sheet"))
    assert named_track(track.recording, [tmp_path / "song.txt"]).lyrics == (
        track.lyrics if name == "song.lrc" else None
    )


def test_a_readme_is_no_sheet(tmp_path):
    make(tmp_path, "song.wav", "README.md", "readme.txt", "LICENSE.txt", "notes.md", "booklet.pdf")
    assert pairs(tmp_path) == {"song": []} and not find_corpus(tmp_path).unpaired


def test_markdown_and_one_song_as_json_are_sheets(tmp_path):
    make(tmp_path, "song.wav")
    text = "C     G     Am    F\npaper boats on the river\n" * 3
    (tmp_path / "song.md").write_text(f"# Boats\n\n```\n{text}```\n")
    (tmp_path / "song.json").write_text(json.dumps({"title": "Boats", "content": text}))
    (tmp_path / "song.info.json").write_text(json.dumps({"title": "Boats", "description": "A song"}))
    (track,) = find_corpus(tmp_path).tracks
    assert [(sheet.path.name, len(sheet.chords)) for sheet in read_sheets(track)] == [
        ("song.json", 12),
        ("song.md", 12),
    ]
