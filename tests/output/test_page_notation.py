"""The page's reading, writing and voicing of chords, against the package's."""

import itertools
import json
import random

from chordnet.harmony.chords import QUALITIES
from chordnet.harmony.notation import Dialect, read_label
from chordnet.harmony.symbols import chord_symbol
from chordnet.output.writers.midi import voicing

ROOTS = "C D E F G A B H C# Db Eb F♯ G# A♭ Bb Cb E# Abb F## a bb e Fis Es As С"
SUFFIX_PARTS = """m mi min minor - M ma maj Maj Δ △ j ^ dim ° o ø aug + sus sus2 SUS4 add9 add(9) add#11 Add2
    no3 omit5 alt 2 4 5 6 7 9 11 13 69 6/9 7M b5 #5 -5 5+ b6 b9 #9 +9 #11 b13 (9) (b9) (#5) (maj7) (9,13) (9-)
    h7 /9 ( ) , # b _2 x :maj(9) :sus4(b7) :(1,5) :min(*b3) :7sus4 :dom7 :6/9 :"""
BASSES = [
    "",
    "",
    "",
    "",
    "/E",
    "/D#",
    "/bb",
    "/3",
    "/b7",
    "/#5",
    "/1",
    "/9",
    "\\G",
    "onF",
    "(onBb)",
    "/",
    "/Z",
]
WHOLE = [
    "E(b9)",
    "G(#5)",
    "C:maj(9)",
    "C:sus4(b7)",
    "N",
    "n.c.",
    "N/C",
    "no chord",
    "X",
    "",
    "g m7 / B♭",
    "Fm#7",
]


def compare_with_package(page, texts):
    """Returns how many of the texts are chords."""
    script = """texts => JSON.stringify(texts.map(readLabel).map(
        label => label && [label, Labels.symbol(label), Labels.voicing(label)].join(" ")))"""
    # The page also takes a lower-case root, since that is what a phone's keyboard offers first.
    labels = [read_label(text) or read_label(text, Dialect(lower_case="style")) for text in texts]
    expected = [
        label and f"{label} {chord_symbol(label)} {','.join(map(str, voicing(label)))}" for label in labels
    ]
    found = json.loads(page.evaluate(script, texts))
    assert [row for row in zip(texts, found, expected, strict=True) if row[1] != row[2]] == []
    return sum(map(bool, labels))


def test_typed_chords_mean_what_the_package_reads(visit, recognition):
    chance, parts = random.Random(0), [*SUFFIX_PARTS.split(), *(f":{quality}" for quality in QUALITIES)]
    texts = [*WHOLE, *map("".join, itertools.product(ROOTS.split(), BASSES))]
    texts += map("".join, itertools.product(["C"], ["", *parts], ["", *SUFFIX_PARTS.split()]))
    for _ in range(4000):
        suffix = "".join(chance.choices(parts, k=chance.randint(1, 3)))
        texts.append(chance.choice(ROOTS.split()) + suffix + chance.choice(BASSES))
    assert len(texts) / 4 < compare_with_package(visit(recognition), texts) < 3 * len(texts) / 4
