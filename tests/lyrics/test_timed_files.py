import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.lyrics.files import is_own_output, read_timed_lyrics
from chordnet.lyrics.letters import letters, word_spans
from chordnet.output.files import render_result
from chordnet.results import Alignment
from chordnet.sheets.reader import parse_sheet
from chordnet.transcript import TimedLine, TimedWord

FILES = {
    "lrc": "[ti:Boats]\n[00:01.50]Paper boats\n[01:02.25]sail & café\n",
    "lrc with an offset": "[offset:+500]\n[01:02.75]sail & café\n[00:02]Paper boats\n",
    "lrc with a translation": "[00:01.500]Paper boats\n[00:01.500]Barcos\n[01:02:25]sail & café\n",
    "srt": "1\n00:00:01,500 --> 00:00:03,000\n<i>Paper</i>\nboats\n\n"
    "2\n00:01:02,250 --> 00:01:04,000\nsail & café\n",
    "vtt": "WEBVTT\n\nNOTE a note\n\nfirst\n00:01.500 --> 00:03.000 align:start\n<v Ann>Paper boats\n\n"
    "01:02.250 --> 01:04.000\nsail &amp; café\n",
}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "song.lrc").write_bytes(text.encode(encoding))
    return read_timed_lyrics(tmp_path / "song.lrc")


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_words_and_starts(tmp_path, kind, encoding, end):
    words = read(tmp_path, FILES[kind].replace("\n", end), encoding)
    assert (words.text, words.source) == ("Paper boats sail & café", "line stamps")
    assert (words.words[0].start, words.words[2].start) == (1.5, 62.25)
    assert words.words[1].end < 10  # a line does not fill the pause after it


def test_a_repeated_line_takes_its_word_stamps_along(tmp_path):
    words = read(tmp_path, "[00:01.00][00:11.00]<00:01.00>one <00:01.50>two <00:03.00>three <00:04.00>\n")
    assert words.source == "word stamps"
    assert [(word.start, word.end) for word in words.words[3:]] == [(11, 11.5), (11.5, 13), (13, 14)]


def test_text_with_no_stamps_is_refused_by_name(tmp_path):
    with pytest.raises(ChordnetError, match=r"song\.lrc: no time stamps"):
        read(tmp_path, "Paper boats\n")


PIECES = [
    "[00:01.00]",
    "[9:59]",
    "<00:02.5>",
    "00:03.0 --> 00:01,0",
    "1:00.0 --> 2:00.0",
    "\n",
    " la",
    "月",
    "<",
    "7",
]


@given(st.lists(st.sampled_from(PIECES), max_size=12))
def test_any_file_gives_words_in_time_order(tmp_path_factory, pieces):
    words = read(tmp_path_factory.getbasetemp(), "[00:00.50]oh\n" + "".join(pieces)).words
    times = [time for word in words for time in (word.start, word.end)]
    assert times == pytest.approx(sorted(times))


@pytest.mark.parametrize("name", ["lrc", "vtt"])
def test_our_own_files_read_back_and_are_known_as_ours(tmp_path, name):
    words = (TimedWord("a", 59.999, 61, 0), TimedWord("<b>", 61, 62, 2), TimedWord("-->", 62, 63, 6))
    lines = [TimedLine("a <b> -->", 0, "", "sung", 59.999, 63, words=words), TimedLine("never", 1)]
    result = Alignment([], sheet=parse_sheet("C G"), confidence=1, accuracy=1, transpose=0, lines=lines)
    back = read(tmp_path, render_result(result, name).decode())
    assert (letters(back.text), back.words[0].start) == ("ab", pytest.approx(60, abs=0.002))
    assert is_own_output(tmp_path / "song.lrc")
    read(tmp_path, FILES[name])
    assert not is_own_output(tmp_path / "song.lrc")


@pytest.mark.parametrize(
    ("one", "other"),
    [("Straße, Café!", "strasse cafe\u0301"), ("愛你", "爱你"), ("さくら", "サクラ"), ("зима", "Zima")],
)
def test_spellings_of_one_sound_have_the_same_letters(one, other):
    assert letters(one) == letters(other) != ""


def test_each_character_is_a_word_where_there_are_no_spaces():
    text = "oh, 月亮。รัก it's"
    assert [text[slice(*span)] for span in word_spans(text)] == ["oh,", "月", "亮。", "รั", "ก", "it's"]
