import itertools

import numpy as np
import pytest

from chordnet.harmony.chords import parse_chord
from chordnet.harmony.keys import CHORD_COSTS, MODES, Key, KeySpan, chord_kind, local_keys, main_key
from chordnet.harmony.timeline import Segment, Timeline, transpose_timeline


def progression(labels, seconds=2):
    return Timeline(Segment(i * seconds, (i + 1) * seconds, label) for i, label in enumerate(labels.split()))


@pytest.mark.parametrize(
    ("labels", "key"),
    [
        ("F Bb C:7 F", "F major"),
        ("N C A:min F G C X", "C major"),
        ("A:min D:min E:7 A:min", "A minor"),
        ("D:min7 G:7 C:maj7 C:maj7", "C major"),
        ("A:7 A:7 A:7 A:7 D:7 D:7 A:7 A:7 E:7 D:7 A:7 E:7", "A major"),
        ("E:5 A:5 B:5 C#:5 E:5", "E major"),
        ("E:5 G:5 A:5 C:5 E:5", "E minor"),
        ("C# F# Ab C#", "Db major"),
        ("Ab:min C#:min Eb:7 Ab:min", "G# minor"),
    ],
)
def test_cadences_give_their_keys(labels, key):
    assert str(main_key(local_keys(progression(labels)))) == key


@pytest.mark.parametrize("semitones", range(12))
def test_the_key_moves_with_the_chords(semitones):
    moved = transpose_timeline(progression("C:min F:min G C:min"), semitones)
    assert local_keys(moved) == (KeySpan(0, 8, Key(semitones, "minor")),)


def test_a_modulation_is_found_and_a_borrowed_chord_is_not():
    spans = local_keys(progression("C F G C " * 2 + "C Ab G C " + "E A B E " * 4))
    assert spans == (KeySpan(0, 24, Key(0, "major")), KeySpan(24, 56, Key(4, "major")))
    assert main_key(spans) == Key(4, "major")


@pytest.mark.parametrize("labels", ["", "N", "X N"])
def test_no_chords_have_no_key(labels):
    assert main_key(local_keys(progression(labels))) is None


@pytest.mark.parametrize("change_cost", [5, 30, 60])
def test_the_path_is_the_cheapest_of_all(change_cost):
    timeline = progression("C:min F#:7 B", seconds=1)
    costs = np.array(
        [
            [
                CHORD_COSTS[key // 12, chord_kind(label), (parse_chord(label).root - key) % 12]
                for key in range(24)
            ]
            for label in timeline.labels
        ]
    )

    def total(a, b, c):
        return costs[0, a] + costs[1, b] + costs[2, c] + change_cost * ((a != b) + (b != c))

    spans = local_keys(timeline, change_cost)
    found = [s.key.tonic + 12 * MODES.index(s.key.mode) for s in spans for _ in range(s.end - s.start)]
    assert total(*found) == min(itertools.starmap(total, itertools.product(range(24), repeat=3)))
