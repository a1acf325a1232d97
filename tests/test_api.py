"""The Python verbs, in the forms that callers give their arguments."""

import doctest
import io

import numpy as np
import pytest
from music import CHORUS, VERSE, agreement, timeline_of, write_song

import chordnet
from chordnet.api import recognising, training
from chordnet.sheets.reader import parse_sheet

SHEET = "C      Am     F     G\nOne fine morning über alles\n"


@pytest.fixture
def song(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_song(tmp_path / "song.mp3", VERSE)


@pytest.mark.parametrize("module", [recognising, training])
def test_the_examples_in_the_docstrings(module, song):
    for name, chords in (("a", VERSE), ("b", CHORUS)):
        write_song(song.parent / f"songs/{name}.wav", chords).with_suffix(".txt").write_text(
            "\n".join(chords)
        )
    failed, attempted = doctest.testmod(module, extraglobs={"chordnet": chordnet})
    assert attempted and not failed


@pytest.mark.parametrize("form", [bytes, bytearray, memoryview, io.BytesIO])
def test_audio_and_sheets_as_bytes(song, form):
    assert list(chordnet.predict(form(song.read_bytes()))) == list(chordnet.predict(song))
    aligned = chordnet.align(form(song.read_bytes()), form(SHEET.encode("utf-16")))
    assert agreement(aligned, timeline_of(VERSE)) > 0.95
    assert [line.text for line in aligned.lines] == ["One fine morning über alles"]


@pytest.mark.parametrize("sheet", [io.StringIO(SHEET), parse_sheet(SHEET)], ids=["text file", "Sheet"])
def test_other_forms_of_a_sheet(song, sheet):
    with song.open("rb") as file:
        assert list(chordnet.align(file, sheet)) == list(chordnet.align(song, SHEET))


def test_closed_files_and_bytes_that_are_no_audio_get_one_line(song):
    (closed := io.BytesIO()).close()
    for audio, sheet in ((closed, SHEET), (song, closed), (b"words", SHEET), (b"", SHEET), (song, b"")):
        with pytest.raises(chordnet.ChordnetError):
            chordnet.align(audio, sheet)


def test_scores_are_log_probabilities_at_the_times_of_the_chords(song):
    heard = chordnet.scores(song)
    np.testing.assert_allclose(np.exp(heard.log_probabilities).sum(1), 1, atol=1e-4)
    middles = np.searchsorted(heard.times, timeline_of(VERSE).intervals.mean(1))
    assert [heard.labels[k] for k in heard.log_probabilities[middles].argmax(1)] == VERSE


def test_timed_lyrics_and_beats_come_from_their_files(song):
    (song.parent / "words.lrc").write_text("[00:01.00]One fine morning über alles\n[00:05.00]\n", "utf-8")
    (song.parent / "song.beats").write_text("".join(f"{k * 0.375}\t{k % 4 + 1}\n" for k in range(16)))
    aligned = chordnet.align(song, SHEET, lyrics="words.lrc", beats="song.beats")
    assert aligned.lines[0].start == pytest.approx(1, abs=0.1)
    assert (aligned.beats.tempo, aligned.beats.metre) == (pytest.approx(160), 4)


def test_a_dialect_settles_a_spelling(song):
    labels = [
        chordnet.align(song, "C B F G", dialect=each, strict=True).sheet.labels[1] for each in ("", "german")
    ]
    assert labels == ["B:maj", "Bb:maj"]
