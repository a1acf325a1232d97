import itertools

import librosa
import pytest

from chordnet.harmony.chords import NOTE_NAMES, QUALITIES, parse_chord, pitch_class, split_label
from chordnet.harmony.keys import MODES, Key
from chordnet.harmony.spelling import spell_label, spell_timeline
from chordnet.harmony.symbols import chord_symbol
from chordnet.harmony.timeline import Segment, Timeline

KEYS = [Key(tonic, mode) for tonic in range(12) for mode in MODES]


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_notes_of_the_scale_are_spelt_as_librosa_spells_them(key):
    name = f"{key.tonic_name}:{key.mode[:3]}"
    notes = librosa.key_to_notes(name, unicode=False)
    for degree, quality in itertools.product(librosa.key_to_degrees(name), ("maj", "min", "dim")):
        assert spell_label(f"{NOTE_NAMES[degree]}:{quality}", key) == f"{notes[degree]}:{quality}"


@pytest.mark.parametrize(
    ("tonic", "mode", "label", "spelt"),
    [
        ("F", "major", "A#:maj", "Bb:maj"),
        ("C", "major", "C#:7", "Db:7"),
        ("C", "major", "G#", "Ab"),
        ("C", "major", "Db:dim7", "C#:dim7"),
        ("A", "minor", "Ab:dim/b3", "G#:dim/b3"),
        ("Db", "major", "A:maj", "A:maj"),
        ("Eb", "major", "B:maj", "B:maj"),
        ("C", "major", "N", "N"),
    ],
)
def test_chords_outside_the_scale(tonic, mode, label, spelt):
    assert spell_label(label, Key(pitch_class(tonic), mode)) == spelt


def test_spelling_never_changes_the_sound_or_doubles_an_accidental():
    for key, note, quality in itertools.product(KEYS, NOTE_NAMES, ("7/3", "min", "dim", "sus4(b7)")):
        spelt = spell_label(f"{note}:{quality}", key)
        assert parse_chord(spelt) == parse_chord(f"{note}:{quality}")
        assert len(split_label(spelt)[0]) <= 2


def test_each_chord_follows_its_local_key():
    labels = ("E Ab:min A B E " * 4 + "Eb Ab Bb Eb " * 4).split()
    spelt = spell_timeline(
        Timeline(Segment(2 * i, 2 * i + 2, label, 0.5, (("Ab:7", 0.2),), i) for i, label in enumerate(labels))
    )
    assert spelt[1] == Segment(2, 4, "G#:min", 0.5, (("G#:7", 0.2),), 1)
    assert (spelt[-3].label, spelt[-3].alternatives) == ("Ab", (("Ab:7", 0.2),))
    assert spell_timeline(spelt) == spelt


@pytest.mark.parametrize(
    ("label", "symbol"),
    [
        ("F#:min7", "F#m7"),
        ("Bb", "Bb"),
        ("D:maj/3", "D/F#"),
        ("Eb:min/b3", "Ebm/Gb"),
        ("Gb:min/b3", "Gbm/A"),
        ("C:aug/#5", "Caug/G#"),
        ("C:maj/9", "C/D"),
        ("C:maj/1", "C"),
        ("B:hdim7", "Bm7b5"),
        ("C:minmaj7", "Cm(maj7)"),
        ("G:sus4(b7)", "G7sus4"),
        ("C:maj(9)", "Cadd9"),
        ("C:maj6(9)", "C6/9"),
        ("E:7(#9)", "E7(#9)"),
        ("C:7(*3)", "C7(no3)"),
        ("N", "N.C."),
        ("X", "?"),
    ],
)
def test_symbols(label, symbol):
    assert chord_symbol(label) == symbol


def test_every_quality_has_its_own_symbol():
    assert len({chord_symbol(f"C:{quality}") for quality in QUALITIES}) == len(QUALITIES)
