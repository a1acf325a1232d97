"""The speech model's parts, and the real path with openai/whisper-tiny, which is downloaded."""

import json
import os
import subprocess
from pathlib import Path

import librosa
import numpy as np
import pytest
import soundfile
from music import RATE, VERSE, play

from chordnet.cli.main import main
from chordnet.errors import ChordnetError
from chordnet.formats.audio import read_audio
from chordnet.lyrics import models
from chordnet.lyrics.language import sung_language, text_language
from chordnet.lyrics.mel import log_mel
from chordnet.lyrics.transcriber import Transcriber, read_words
from chordnet.lyrics.whisper import Whisper, timed_words, without_loop

TINY = "openai/whisper-tiny"
LINES = (
    "The morning light is on the hill",
    "A paper boat goes down the river",
    "Every road will lead me home",
    "Nobody knows the winter garden",
)
SUNG = (2, 0, 3, 0)  # all lines have the same chords, so only the words tell this
LINE_SECONDS, DELAY = 6, 0.5


def test_the_mel_spectrogram_is_librosas():
    samples = play(VERSE[:1], rate=16000)
    power = librosa.feature.melspectrogram(
        y=np.pad(samples, (0, 8000)), sr=16000, n_fft=400, hop_length=160, n_mels=80, pad_mode="reflect"
    )
    expected = (librosa.power_to_db(power[:, :-1], top_db=80) / 10 + 4) / 4
    np.testing.assert_allclose(log_mel(samples, 80, 2), expected, atol=1e-3)


def test_words_are_timed_across_tokens_and_a_pause_is_not_part_of_one():
    tokens = ["Ġpa", "per", ",", "æľ", "Ī", "Ġgo"]  # the two in the middle are the bytes of one character
    warping = list(enumerate([0, 100, 110, 150, 155, 160, 170]))
    words = timed_words(tokens, warping, [1.0, 0.5, 0.0, 1.0, 1.0, 1.0])
    assert [(word.text, word.probability) for word in words] == [(" paper,", 0.75), ("月", 1), (" go", 1)]
    assert [word.end for word in words] == pytest.approx([2.2, 3.2, 3.4])
    assert words[0].start == pytest.approx(1.6)


def test_only_a_loop_that_runs_to_the_limit_is_cut():
    assert without_loop([7, 8, *[1, 2] * 49], 100) == [7, 8, 1, 2, 1, 2]
    assert without_loop([1, 2] * 30, 100) == [1, 2] * 30
    assert without_loop(list(range(100)), 100) == list(range(100))


def test_the_sheet_tells_the_language_unless_another_is_clearly_sung():
    assert text_language("la luna se esconde detrás de las montañas y yo sigo esperando tu llegada") == "es"
    assert text_language("la la") == ""
    assert sung_language({"en": 0.1, "es": 0.0}, ["es"]) == "es"
    assert sung_language({"en": 2.0, "es": 0.0}, ["es"]) == "en"
    assert sung_language({"en": 0.1, "es": 0.0}, ["zu"]) == "en"


def test_stored_words_of_version_1():
    votes, transcripts = read_words(Path(__file__).parents[1] / "fixtures/words-v1.json")
    assert (votes["en"], transcripts["en"].text, transcripts["en"].words[1].end) == (1.8, "Paper boats", 2.0)


def test_what_is_missing_is_said_in_one_line(tmp_path, monkeypatch):
    monkeypatch.setenv("CHORDNET_CACHE", str(tmp_path / "cache"))
    with pytest.raises(ChordnetError, match="no such folder; --lyrics-model takes"):
        Transcriber.load(str(tmp_path / "nowhere"))
    with pytest.raises(ChordnetError, match=r"holds no config\.json"):
        Transcriber.load(str(tmp_path))
    for name in ("config.json", "model.safetensors"):
        (tmp_path / name).write_text("{}")
    with pytest.raises(ChordnetError, match="damaged, or not a Whisper model"):
        Transcriber.load(str(tmp_path))
    monkeypatch.setattr(models, "find_spec", lambda name: None)
    with pytest.raises(ChordnetError, match="install the `lyrics` extra"):
        Transcriber.load(TINY)


def test_spoken_lines_over_chords_are_placed_and_transcribed_once(program, tmp_path, monkeypatch):
    monkeypatch.setenv("CHORDNET_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    try:
        Transcriber.load(TINY)
    except ChordnetError as error:
        if os.environ.get("CI") == "true" or "cannot be fetched" not in str(error):
            raise
        pytest.skip(str(error))
    mix = 0.3 * play(VERSE * len(SUNG), LINE_SECONDS / len(VERSE))
    for place, line in enumerate(SUNG):
        subprocess.run(
            [program("espeak-ng"), "-v", "en-us", "-s", "130", "-w", "line.wav", LINES[line]], check=True
        )
        speech, start = read_audio(Path("line.wav"), RATE), round((place * LINE_SECONDS + DELAY) * RATE)
        mix[start : start + len(speech)] += 0.6 * speech
    soundfile.write("song.wav", mix, RATE)
    Path("song.txt").write_text("".join(f"C    Am    F    G\n{line}\n" for line in LINES))

    command = ["align", "song.wav", "song.txt", "--lyrics-model", TINY, "--format", "json,lrc", "-o"]
    assert main([*command, "first"]) == 0
    lines = json.loads(Path("first/song.json").read_text())["lines"]
    sung = [line for line in lines if line["status"] == "sung"]
    assert [line["text"] for line in sung] == [LINES[line] for line in SUNG]
    assert [line["start"] for line in sung] == pytest.approx(LINE_SECONDS * np.arange(4) + DELAY, abs=0.8)
    assert [word["text"] for word in sung[0]["words"]] == LINES[2].split()
    assert [line["text"] for line in lines if line["status"] == "not sung"] == [LINES[1]]

    monkeypatch.delattr(Whisper, "transcribe")
    assert main([*command, "second"]) == 0
    assert Path("second/song.lrc").read_text() == Path("first/song.lrc").read_text()
