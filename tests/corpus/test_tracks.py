import os
import signal

import pytest
from music import VERSE, write_chroma

from chordnet.corpus.tracks import find_corpus, find_recordings
from chordnet.errors import ChordnetError
from chordnet.parallel import for_each

CONTENTS = {".lab": "0 1 C\n1 2 G\n", ".txt": "C G Am F\n"}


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


def risky(number):
    if number == 1:
        raise ChordnetError("odd")
    if number == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return number * 10 if number < 5 else {}[number]


def test_neither_an_error_nor_a_dead_worker_stops_a_batch():
    outcomes = [str(outcome) for _, outcome in for_each(risky, range(6), 2, "testing")]
    assert outcomes[:5] == ["0", "odd", "20", "its process was killed, perhaps for lack of memory", "40"]
    assert outcomes[5:] == ["internal error, please report it: KeyError: 5"]
