"""The whole aligner, with its shipped parameters, on made-up scores."""

from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from music import CHORUS, FRAME, VERSE

import chordnet
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.fitting.made_sheets import outline, shuffled, stock_sheet
from chordnet.decoding import viterbi
from chordnet.errors import ChordnetError
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.sheets.reader import parse_sheet, sheet_from_labels

FRAMES = 40  # of each chord
WORDS = (
    ("paper ", "boats go ", "down the ", "stream"),
    ("morning ", "light is ", "on the ", "hill"),
    ("every ", "road will ", "lead me ", "home"),
)


def verse(number, chords="C Am F G"):
    line = "".join(f"[{chord}]{words}" for chord, words in zip(chords.split(), WORDS[number], strict=True))
    return f"{{start_of_verse}}\n{line}\n{line} again\n{{end_of_verse}}\n"


REFRAIN = "{start_of_chorus}\n[Dm]sing it [Bb]loud and [Em]sing it [A]long\n{end_of_chorus}\n"


@pytest.fixture(scope="module")
def aligner():
    return Aligner.for_model(chordnet.load())


def align(aligner, played, *sheets):
    """A chord that is played is a label, or a mapping from labels to their probabilities."""
    triads = np.full((len(played), 73), 0.0005, np.float32)
    for row, chord in zip(triads, played, strict=True):
        for label, chance in ({chord: 0.95} if isinstance(chord, str) else chord).items():
            row[TRIAD_VOCABULARY.index(label)] = chance
    triads = np.repeat(triads / triads.sum(1, keepdims=True), FRAMES, 0)
    chroma = np.random.default_rng(0).random((len(triads), 2, 12), np.float32)
    sheets = [parse_sheet(each) if isinstance(each, str) else each for each in sheets]
    return aligner.align({"triads": np.log(triads), "chroma": chroma}, sheets, len(triads) * FRAME)


def at_each_chord(result, count):
    return [result[k] for k in result.index_at((np.arange(count) + 0.5) * FRAMES * FRAME)]


def test_verses_with_the_same_chords_are_sung_once_and_in_order(aligner):
    played = (VERSE * 2 + CHORUS) * 3
    result = align(aligner, played, verse(0) + REFRAIN + verse(1) + verse(2))  # the chorus is written once
    chorus = [8, 9, 10, 11]
    expected = [*range(8), *chorus, *range(12, 20), *chorus, *range(20, 28), *chorus]
    assert [segment.sheet_index for segment in at_each_chord(result, len(played))] == expected


def test_following_the_words_keeps_a_change_within_one_triad(aligner):
    played = ["C:maj", "G:maj", "G:maj", "F:maj"] * 2
    result = align(aligner, played, verse(0, "C G G7 F"))
    assert [(s.label, s.sheet_index) for s in result] == list(
        zip(["C:maj", "G:maj", "G:7", "F:maj"] * 2, range(8), strict=True)
    )


def test_a_sheet_of_one_verse_serves_every_verse_in_any_key(aligner):
    played = ["D:maj", "B:min", "G:maj", "A:maj"] * 6
    result = align(aligner, played, verse(0))
    assert [segment.sheet_index % 4 for segment in at_each_chord(result, 24)] == [0, 1, 2, 3] * 6
    assert result.transpose == 2


def test_a_simplified_sheet_does_not_overrule_a_sure_ear(aligner):
    song = (VERSE * 2 + CHORUS) * 2
    simplified = align(aligner, song, verse(0, "C C F G") + REFRAIN)
    assert [segment.label for segment in at_each_chord(simplified, 24)] == song


@pytest.mark.parametrize(("symbol", "label"), [("Am", "A:min"), ("Em", "E:min")])
def test_the_sheets_majority_settles_what_the_ear_cannot(aligner, symbol, label):
    played = (["C:maj", {"A:min": 0.45, "E:min": 0.45}, "F:maj", "G:maj"] * 2 + CHORUS[:2]) * 2
    refrain, rival = "\n[Dm]sing it [Bb]loud\n", {"Am": "Em", "Em": "Am"}[symbol]
    for written in ([symbol], [rival, symbol, symbol]):
        result = align(aligner, played, *(verse(0, f"C {each} F G") + refrain for each in written))
        assert at_each_chord(result, 20)[1].label == label


def test_the_recording_chooses_between_a_sheets_readings(aligner):
    natural, flat = (parse_sheet(verse(0) + REFRAIN.replace("Bb", root)) for root in ("Bm", "Bb"))
    for first, second in ((natural, flat), (flat, natural)):
        result = align(aligner, (VERSE * 2 + CHORUS) * 3, replace(first, other_readings=(second,)))
        assert result.sheet.labels == flat.labels


def test_a_songs_own_sheet_is_trusted_above_stock_and_shuffled_ones(aligner):
    played, own = (VERSE * 2 + CHORUS * 2) * 3, parse_sheet(verse(0) + REFRAIN)
    assert min(align(aligner, played, sheet).confidence for sheet in (own, outline(own))) > 0.8
    assert all(align(aligner, played, stock_sheet(Random(seed))).status == "rejected" for seed in range(4))
    assert align(aligner, played, shuffled(own, Random(0))).confidence < 0.5


def test_a_long_stay_on_one_chord_does_not_move_a_sequence_to_another_key(aligner):
    played = [{"F:maj": 0.45, "E:maj": 0.42}] * 40
    assert align(aligner, played, sheet_from_labels(["E:maj"])).labels == ["E:maj"]


def test_a_search_that_is_too_large_names_the_sheet_and_says_what_to_do(aligner, monkeypatch):
    monkeypatch.setattr(viterbi.check_size, "__defaults__", (100,))
    with pytest.raises(ChordnetError, match=r"book\.cho: too large to decode.*cut the recording"):
        align(aligner, VERSE, replace(parse_sheet(verse(0)), path=Path("book.cho")))


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(["[C]la ", "[N.C.]", "[G5]words ", "[Dm]", "\n", "\n\n", REFRAIN]), max_size=6),
    st.integers(1, 3),
)
def test_any_sheet_with_words_gives_segments_that_cover_the_recording(aligner, parts, chords):
    result = align(aligner, VERSE[:chords], "[F]oh " + "".join(parts))
    starts, ends = result.intervals.T
    assert (
        starts.tolist() == [0, *ends[:-1]] and ends[-1] == chords * FRAMES * FRAME and (ends > starts).all()
    )
    assert all(0 <= segment.confidence <= 1 for segment in result)
