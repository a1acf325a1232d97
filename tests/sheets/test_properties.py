from itertools import pairwise

import mir_eval
from hypothesis import given, settings
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.harmony.notation import Dialect, read_symbol
from chordnet.sheets.reader import parse_sheet

ROOTS = {"C": 0, "C#": 1, "D": 2, "Eb": 3, "E": 4, "F": 5, "F#": 6, "G": 7, "Ab": 8, "Bb": 10, "B": 11}
SUFFIXES = {"": (4, 7), "m": (3, 7), "7": (4, 7, 10), "m7b5": (3, 6, 10), "sus4": (5, 7), "+": (4, 8)}
CHORDS = st.tuples(st.sampled_from(list(ROOTS)), st.sampled_from(list(SUFFIXES)))
SONGS = st.lists(
    st.tuples(st.lists(CHORDS, min_size=1, max_size=5), st.integers(1, 3)), min_size=1, max_size=6
)
PIECES = [
    *[
        "C",
        "Am",
        "G7",
        "F#m",
        "H",
        "Do",
        "Sol",
        "a",
        "1",
        "5",
        "IV",
        "N.C.",
        "/B",
        "x2",
        "|",
        "|:",
        ":|",
        "|1",
        ":|2",
        "%",
        "%%",
        "(",
        ")",
        "[",
        "]",
        ".",
        "/",
        "-",
        ":",
        "[C]",
        "[ch]",
        "[/ch]",
    ],
    *[
        "[Verse]",
        "[Chorus]",
        "Chorus:",
        "{soc}",
        "{eoc}",
        "{chorus}",
        "{sog}",
        "{eog}",
        "{sot}",
        "<verse_1>",
        "320003",
        "C:maj",
        "words",
    ],
    *("Repeat chorus", "Capo 2", "Key: G", "Flow: C V", "{transpose: 1}", "e|--0--2--|", "<pre>", "&amp;"),
    *[" ", "\n", "\n", "\n\n"] * 8,
]
SUFFIX_PIECES = [
    "m",
    "maj",
    "M",
    "dim",
    "aug",
    "sus",
    "add",
    "no",
    "alt",
    "ø",
    "Δ",
    "2",
    "3",
    "4",
    "5",
    "6",
    "7",
    "9",
    "11",
    "13",
    "#",
    "b",
    "+",
    "-",
    "(",
    ")",
    "/",
    ",",
    "/E",
]


def notes(label):
    root, bitmap, _ = mir_eval.chord.encode(label)
    return root, tuple(bitmap.nonzero()[0][1:])


def write(symbols, plays, style):
    if style == "inline":
        return "".join(f"[{symbol}]word " for symbol in symbols) + f"(x{plays})"
    if style == "bars":
        return f"| {' | '.join(symbols)} | x{plays}"
    shown = [f"[ch]{symbol}[/ch]" for symbol in symbols] if style == "tagged" else symbols
    return f"{'  '.join(shown)}  x{plays}\nA long road"


@settings(derandomize=True, max_examples=200, deadline=None)
@given(SONGS, st.integers(0, 11), st.sampled_from(["inline", "bars", "tagged", "plain"]))
def test_every_layout_gives_back_the_song(song, capo, style):
    text = "\n".join(write([root + suffix for root, suffix in line], plays, style) for line, plays in song)
    result = parse_sheet(f"Capo {capo}\n{text}")
    expected = [((ROOTS[r] + capo) % 12, SUFFIXES[s]) for line, plays in song for r, s in line * plays]
    assert [notes(label) for label in result.labels] == expected
    assert result.chords[-1].phrase + 1 == sum(plays for _, plays in song)


@settings(derandomize=True, max_examples=600, deadline=None)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=40).map("".join))
def test_any_text_is_refused_or_gives_a_sound_sheet(text):
    try:
        result = parse_sheet(text)
    except ChordnetError as error:
        assert "\n" not in str(error)
        return
    assert (result.chords[0].phrase, result.chords[0].section) == (0, 0)
    assert result.chords[-1].section == len(result.sections) - 1
    for chord, following in pairwise(result.chords):
        assert (following.phrase - chord.phrase, following.section - chord.section) in (
            (0, 0),
            (1, 0),
            (1, 1),
        )
    for chord in result.chords:
        mir_eval.chord.encode(chord.label)
        if not chord.inferred:
            assert result.lines[chord.line - 1].startswith(chord.symbol, chord.column - 1)
            if chord.label == "X" and not result.is_sequence:
                assert chord.line in [problem.line for problem in result.problems]


@settings(derandomize=True, max_examples=500)
@given(st.lists(st.sampled_from(SUFFIX_PIECES), max_size=5).map("".join))
def test_any_symbol_that_is_read_can_be_encoded(suffix):
    if label := read_symbol(f"G{suffix}", Dialect()):
        assert mir_eval.chord.encode(label)[0] in (5, 6, 7, 8, 9)
        mir_eval.chord.encode(label, reduce_extended_chords=True)
