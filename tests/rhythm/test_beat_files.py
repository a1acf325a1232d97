from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.files import format_beats, read_beats

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize(
    "content",
    [
        b"0.5\n1\n1.5\n",
        b"0.5\t1\r\n1.0\t2\r\n\r\n1.5\t3",
        b"time,beat\n0.5,1\n1,2\n1.5,3\n",
        b"Zeit;Schlag\r0,5;1\r1;2\r1,5;3\r",
        b"0,5\n1,0\n1,5\n",
        b'"0,5","1"\n"1,0","2"\n"1,5","3"\n',
        b"# beats\n1.5\n5e-1\n1\n1\n",
        b"[0.5, 1.0, 1.5]",
        "```\n０．５\n1\n1.5\n```".encode(),
        b"0:00.5\n0:01\n0:01.5",
        b"0.5\t0.5\tone\n\\\t0\t100\n1\t1\ttwo\n1.5\t1.5\tthree\n",
        "0.5\n1\n1.5\n".encode("utf-16"),
    ],
)
def test_lists_as_people_save_them(tmp_path, content):
    (tmp_path / "beats.txt").write_bytes(content)
    assert read_beats(tmp_path / "beats.txt").times == (0.5, 1, 1.5)


@pytest.mark.parametrize("text", ["", "1.0", "words\nonly", "0.5\nnan\n1.5", "-1\n2", "1\n1e999"])
def test_bad_lists_are_refused_by_name(tmp_path, text):
    (tmp_path / "beats.txt").write_text(text)
    with pytest.raises(ChordnetError, match="beats.txt"):
        read_beats(tmp_path / "beats.txt")


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("0.5\t3\n1\t1\n1.5\t2\n", (3, 1, 2)),
        ("1 1\n1.5 2\n0.5 3\n", (3, 1, 2)),
        ("t;beat\n0,5;3\n1;1\n1,5;2\n", (3, 1, 2)),
        ("0.5,3.0\n1.0,1.0\n1.5,2.0\n", (3, 1, 2)),
        ("5.0e-01 3.000e+00\n1.0e+00 1.000e+00\n1.5e+00 2.000e+00\n", (3, 1, 2)),
        ("0.5\t7.3\n1.0\t8.1\n1.5\t8.2\n", (3, 1, 2)),
        ("0.5\t3\t7\n1.0\t1\t8\n1.5\t2\t8\n", (3, 1, 2)),
        ("0.5\t0.5\t3\n1.0\t1.0\t1\n1.5\t1.5\t2\n", (3, 1, 2)),
        ("0.5\t0.91\n1.0\t0.35\n1.5\t0.80\n", ()),
        ("0.5\t1\n1.0\t1\n1.5\t1\n", ()),
        ("0.5\t3\n1.0\n1.5\t2\n", ()),
    ],
)
def test_a_column_that_counts_through_the_bars_gives_the_places(tmp_path, text, places):
    (tmp_path / "song.beats").write_text(text)
    assert read_beats(tmp_path / "song.beats") == Beats((0.5, 1, 1.5), places)


def test_the_stored_sample_is_read_and_written_alike():
    beats = read_beats(FIXTURES / "beats-v1.beats")
    assert (round(beats.tempo), beats.metre, beats.downbeats) == (120, 3, (1.0, 2.5, 4.0))
    assert [beats.position(time) for time in (0, 0.5, 1.1, 1.25, 2.26, 9)] == [
        *(None, (0, 3), (1, 1), (1, 2), (2, 1), None)
    ]
    assert format_beats(beats) == (FIXTURES / "beats-v1.beats").read_text()


@given(st.text("0123456789.,;:-e \t\n#", max_size=40))
def test_any_text_gives_rising_beats_or_a_refusal(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.beats"
    path.write_text(text)
    try:
        beats = read_beats(path)
    except ChordnetError:
        return
    assert beats.tempo > 0
    assert list(beats.times) == sorted(set(beats.times))
    assert len(beats.places) in (0, len(beats))
