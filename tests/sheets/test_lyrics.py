from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chordnet.sheets.reader import parse_sheet


def sung(text):
    return [line.text for line in parse_sheet(text.replace(" // ", "\n")).lyrics if not line.aside]


def test_a_line_knows_its_place_and_its_chords():
    sheet = parse_sheet(
        "Intro: Em\n\n[Chorus]\n     C      G       D\nThe  paper boats\ndrift by\n[Am]un[F]seen"
    )
    shown = [(line.text, line.line, line.first_chord, line.offsets) for line in sheet.lyrics]
    assert shown == [("The paper boats", 5, 1, (4, 11, 15)), ("drift by", 6, 4, ()), ("unseen", 7, 4, (0, 2))]
    assert {line.section.kind for line in sheet.lyrics} == {"chorus"}


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("C G F //  // one boat //  // two boats", ["one boat", "two boats"]),
        ("the [C]paper [G]boat (x2)", ["the paper boat"] * 2),
        ("the |: [C]paper :| [G]boat", ["the paper", "paper boat"]),
        ("[C]paper {comment: softly} [G]boat", ["paper boat"]),
        ("| C | % | G | // paper boat on its way", ["paper boat on its way"]),
        ("C G //  // Chorus: // row on //  // far off //  // [Chorus]", ["row on", "far off", "row on"]),
        ("Chorus: C G //  // Chorus: // row on //  // [Chorus]", ["row on", "row on"]),
        ("C G //  // Chorus: //  // row on //  // [chorus] //  // far off", ["row on", "row on", "far off"]),
        ("--- // title: Boats // tags: //   - music // --- // [C]row on", ["row on"]),
        ("Flow: V B V // Verse: // [C]row on //  // Bridge: // far off", ["row on", "far off", "row on"]),
    ],
)
def test_words_follow_the_playing_order(text, lines):
    assert sung(text) == lines


def test_words_outside_the_order_are_asides():
    sheet = parse_sheet(
        "Flow: V\nVerse:\n[C]row on\n{c: slower now}\n\nBridge:\n[G]far off\n[Outro] and home"
    )
    assert [(line.text, line.aside) for line in sheet.lyrics] == [
        ("row on", False),
        ("slower now", True),
        ("far off", True),
        ("and home", True),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "[00:01.50][C]row on\n[01:02.00][G]far off\n[01:10.00][C]row on",
        "[offset:500]\n[00:02.00][01:10.50][C]row <00:02.70>on\n[01:02.50][G]far off",
        "C\n[00:01.50][01:10]row on\nG\n[01:02]far off",
        "[00:01.50][01:10]C\nrow on\n[01:02]G\nfar off",
        "1\n00:00:01,500 --> 00:00:03,000\n[C]row on\n\n2\n00:01:02,000 --> 00:01:03,000\nG\n<i>far off</i>"
        "\n\n3\n00:01:10,000 --> 00:01:13,000\n[C]row on\n",
        "WEBVTT\n\nNOTE A B\n\n00:01.500 --> 00:03.000\n[C]row on\n\n01:02.000 --> 01:03.000\n[G]far off\n\n"
        "last\n01:10.000 --> 01:13.000\n[C]row on\n",
    ],
)
def test_time_stamps_are_kept_and_give_the_order(text):
    sheet = parse_sheet(text)
    assert sheet.labels == ["C:maj", "G:maj", "C:maj"]
    assert [(line.text, line.time) for line in sheet.lyrics] == [
        ("row on", 1.5),
        ("far off", 62),
        ("row on", 70),
    ]


LINES = st.tuples(
    st.sampled_from(["bare", "above", "inline", "comment", "headed", "bars"]),
    st.lists(st.integers(0, 30), min_size=1, max_size=4),
    st.sampled_from(["", "", "\n", "\n[Verse]\n", "\nBridge:\n", "Em Am\n\n"]),
)


def written(layout, words, columns):
    text = " ".join(words)
    if layout in ("above", "bars"):
        gap = " | " if layout == "bars" else " "
        return gap.join(" " * (column % 9) + "G7" for column in columns) + f"\n{text}"
    if layout == "inline":
        for column in sorted({column % len(text) for column in columns}, reverse=True):
            text = f"{text[:column]}[Dm]{text[column:]}"
    if layout == "comment":
        return f"[F]{words[0]} {{comment: {words[1]}}} [C]{words[2]}"
    return f"Dm F\n[Solo] {text}\nD E\n" if layout == "headed" else text


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(LINES, min_size=1, max_size=8))
def test_no_word_is_lost_or_doubled(lines):
    words = [[f"w{row}{place}rd" for place in "aiu"] for row in "klmnpqrs"[: len(lines)]]
    rows = [gap + written(layout, own, at) for (layout, at, gap), own in zip(lines, words, strict=True)]
    sheet = parse_sheet("C G\n\n" + "\n".join(rows))
    found = Counter(word for line in sheet.lyrics for word in line.text.split())
    assert found == Counter(word for own in words for word in own)
    chords = 0
    for line in sheet.lyrics:
        assert line.first_chord >= chords
        chords = line.first_chord + len(line.offsets)
        for chord, offset in zip(sheet.chords[line.first_chord : chords], line.offsets, strict=True):
            assert not chord.lyric or offset == len(line.text) or line.text[offset] == chord.lyric[0]
    assert chords <= len(sheet.chords)
