import mir_eval.chord
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import (
    QUALITIES,
    SEVENTHS,
    TRIADS,
    compose_label,
    is_label,
    parse_chord,
    pitch_class,
    portable_label,
    transpose_label,
)

signs = st.sampled_from(["", "", "b", "#", "bb"])
degrees = st.builds("{}{}".format, signs, st.integers(1, 13))
edits = st.lists(st.builds("{}{}".format, st.sampled_from(["", "*"]), degrees), max_size=3)


@st.composite
def labels(draw):
    quality, edited = draw(st.sampled_from(["", *QUALITIES])), ",".join(draw(edits))
    body = quality + (f"({edited})" if edited else "")
    bass = draw(st.just("") | degrees.map("/{}".format))
    return draw(st.sampled_from("ABCDEFG")) + draw(signs) + (f":{body}" if body else "") + bass


@settings(max_examples=400)
@given(labels())
@example("C:maj(3,*3)")
@example("C:maj(b1)")
@example("C:aug7(*b7)")
def test_notes_agree_with_mir_eval(label):
    root, bitmap, bass = mir_eval.chord.encode(portable_label(label))
    chord = parse_chord(label)
    assert (chord.root, chord.bass) == (root, bass)
    assert {step for step in chord.intervals if step < 12} | {bass} == set(np.flatnonzero(bitmap))


@settings(max_examples=300)
@given(labels(), st.integers(0, 20), st.sampled_from(["", *":/(),*b#0 H"]))
def test_validity_agrees_with_mir_eval(label, place, typo):
    text = label[:place] + typo + label[place + 1 :]
    assert is_label(text) == bool(mir_eval.chord.CHORD_RE.match(text))


@given(labels(), st.integers(-30, 30))
def test_transposition_moves_only_the_root(label, semitones):
    root, bitmap, bass = mir_eval.chord.encode(portable_label(label))
    moved = mir_eval.chord.encode(portable_label(transpose_label(label, semitones)))
    assert (moved[0], moved[1].tolist(), moved[2]) == ((root + semitones) % 12, bitmap.tolist(), bass)


@pytest.mark.parametrize("triad", TRIADS)
@pytest.mark.parametrize("seventh", SEVENTHS)
def test_composed_labels_hold_their_parts(triad, seventh):
    for bass in range(12):
        label = compose_label(3, triad, seventh, bass)
        root, bitmap, encoded_bass = mir_eval.chord.encode(label)
        assert (root, encoded_bass) == (3, bass)
        assert set(np.flatnonzero(bitmap)) == {*QUALITIES[triad], seventh or 0, bass}
        assert (parse_chord(label).triad, parse_chord(label).seventh) == (triad, seventh)


@pytest.mark.parametrize(
    ("label", "triad"),
    [
        ("C:7(#9)", "maj"),
        ("C:hdim7", "dim"),
        ("C:min7(*5)", "min"),
        ("C:sus4(b7,9)", "sus4"),
        ("C:5", None),
        ("N", None),
    ],
)
def test_triads(label, triad):
    assert parse_chord(label).triad == triad


def test_note_names():
    assert [pitch_class(note) for note in ("C", "Cb", "B#", "Bbb", "F##")] == [0, 11, 0, 9, 7]
    with pytest.raises(ChordnetError, match="not a note name"):
        pitch_class("H")
