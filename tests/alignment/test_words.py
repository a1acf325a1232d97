"""Lines, heard words and the writer's own chords, on made-up scores."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from music import CHORUS, FRAME, VERSE

import chordnet
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.stored import dump_alignment, load_alignment
from chordnet.errors import ChordnetError
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.lyrics.files import Cue, words_of_cues
from chordnet.lyrics.letters import letters
from chordnet.output.files import render_result
from chordnet.output.terminal import readable_text
from chordnet.sheets.reader import parse_sheet

FRAMES = 30  # of each chord
LINE_SECONDS = 4 * FRAMES * FRAME
LINES = (
    "The morning light is on the hill",
    "A paper boat goes down the river",
    "Every road will lead me home",
    "Nobody knows the winter garden",
    "Seven sparrows count the chimneys",
    "Bring your lantern through the orchard",
)
OTHER_LINES = (
    "We were driving to the station when it rained",
    "All my money has been spent on yellow shoes",
    "Tell her that I never wanted to be king",
    "There is nothing in the kitchen but a chair",
)
SPANISH = ("la luna se esconde detrás de las montañas", "y yo sigo esperando que vuelvas a mi casa") * 2
CHINESE = ("清晨的阳光照在山坡上", "一只纸船顺着河水漂走", "每条道路都带我回家乡", "没有人知道冬天的花园")


@pytest.fixture(scope="module")
def aligner():
    return Aligner.for_model(chordnet.load())


def sheet_of(lines, chords="C  Am F  G"):
    return "".join(f"{chords}\n{line}\n" for line in lines)


def heard(lines, source="model"):
    """One line for each four chords."""
    cues = (Cue(k * LINE_SECONDS + 0.2, (k + 0.8) * LINE_SECONDS, line) for k, line in enumerate(lines))
    return replace(words_of_cues(cues), source=source, language="en")


def align(aligner, played, *sheets, words=None, notes=0):
    """A chord that is played is a label, or a mapping from labels to their probabilities."""
    triads = np.full((len(played), 73), 0.0005, np.float32)
    for row, chord in zip(triads, played, strict=True):
        for label, chance in ({chord: 0.95} if isinstance(chord, str) else chord).items():
            row[TRIAD_VOCABULARY.index(label)] = chance
    triads = np.repeat(triads / triads.sum(1, keepdims=True), FRAMES, 0)
    chroma = np.random.default_rng(0).random((len(triads), 2, 12), np.float32) + np.float32(notes)
    frames = {"triads": np.log(triads), "chroma": chroma}
    return aligner.align(frames, list(map(parse_sheet, sheets)), len(triads) * FRAME, words=words)


def sung(result):
    return [line.text for line in result.lines if line.status == "sung"]


def test_misheard_words_tell_lines_apart_that_share_their_chords(aligner):
    misheard = [
        "every rode will leave me home",
        "the mourning lights on a hill",
        "nobody nose the winter guard in",
    ]
    result = align(aligner, VERSE * 3, sheet_of(LINES), words=heard(misheard))
    assert sung(result) == [LINES[2], LINES[0], LINES[3]]
    timed = [line for line in result.lines if line.status == "sung"]
    assert [line.start for line in timed] == pytest.approx(LINE_SECONDS * np.arange(3) + 0.2, abs=0.3)
    assert [word.text for word in timed[1].words] == LINES[0].split()
    assert [segment.sheet_index for segment in result] == [8, 9, 10, 11, 0, 1, 2, 3, 12, 13, 14, 15]
    assert result.labels == VERSE * 3


def test_a_script_with_no_spaces_matches_its_other_spelling(aligner):
    words = heard(["沒有人知道冬天的花園", "清晨的陽光照在山坡上"])
    result = align(aligner, VERSE * 2, sheet_of(CHINESE), words=words)
    assert sung(result) == [CHINESE[3], CHINESE[0]]
    assert [word.text for word in result.lines[-1].words] == list(CHINESE[0])


def test_a_sheets_own_time_stamps_count(aligner):
    stamps = (
        f"[00:{k * 2 * LINE_SECONDS:05.2f}][C]{line} [Am] [F] [G]\n" for k, line in enumerate(LINES[:3])
    )
    result = align(aligner, VERSE * 6, "".join(stamps))
    assert [line.start for line in result.lines] == pytest.approx(2 * LINE_SECONDS * np.arange(3), abs=0.02)


def test_words_below_an_outline_are_timed_only_by_listening(aligner):
    text = "C Am F G\n\n\nWritten for a friend\n\n" + "\n".join(LINES)
    plain = align(aligner, VERSE * 6, text)
    assert {line.status for line in plain.lines} == {"untimed"} and "--lyrics" in plain.note
    result = align(aligner, VERSE * 6, text, words=heard(LINES))
    assert sung(result) == list(LINES) and result.lines[0].status == "not sung"
    assert re.search(r"\n\[C\]A paper .*\[Am\].*\[F\]", render_result(result, "chordpro").decode())


@pytest.mark.parametrize(
    "lines", [[], ["you", "Thank you.", "oh " * 40], OTHER_LINES], ids=["none", "noise", "other"]
)
def test_words_that_are_not_the_sheets_change_no_chord_and_no_line(aligner, lines):
    played, text = (VERSE * 2 + CHORUS) * 2, sheet_of(LINES[:2]) + sheet_of(LINES[2:3], "Dm Bb Em A")
    text += "\n" + sheet_of(LINES[3:5]) + sheet_of(LINES[5:], "Dm Bb Em A")
    plain, result = (align(aligner, played, text, words=words) for words in (None, heard(lines)))
    assert (result.segments, result.lines, result.status) == (plain.segments, plain.lines, "ok")
    assert result.note and not plain.note
    assert (result.confidence < plain.confidence) == (lines is OTHER_LINES)


def test_a_translation_is_accepted_with_a_note(aligner):
    text = sheet_of([*SPANISH[:2], "cuando llega la noche pienso en todo lo que fuimos"])
    text += sheet_of(["nadie conoce el camino del viento"], "Dm Bb Em A")
    result = align(aligner, (VERSE * 3 + CHORUS) * 2, text, words=heard(LINES))
    assert result.status == "ok" and "translation" in result.note


def test_the_words_choose_between_sheets_and_save_one_with_poor_chords(aligner):
    poor = sheet_of(LINES, "C  E  F# Bb")
    assert align(aligner, VERSE * 6, poor).status == "rejected"
    result = align(aligner, VERSE * 6, sheet_of(OTHER_LINES), poor, words=heard(LINES))
    assert (result.status, sung(result)) == ("ok", list(LINES))


def test_sections_are_timed_each_time_they_are_played(aligner):
    text = f"[Verse]\n{sheet_of(LINES[:2])}\n[Chorus]\n{sheet_of(LINES[2:3], 'Dm Bb Em A')}"
    result = align(aligner, VERSE * 2 + CHORUS * 2, text)
    assert [section.kind for section in result.sections] == ["verse", "chorus", "chorus"]
    assert [each.end for each in result.sections] == pytest.approx(LINE_SECONDS * np.r_[2:5], abs=0.3)


def test_power_chords_and_a_muted_chord_stay_unless_contradicted(aligner):
    muted, text = {"N": 0.7, "C:maj": 0.25}, sheet_of(LINES[:3], "C5 A5 F5 G5")
    played = [*[muted] * 3, *VERSE[1:], *VERSE, *VERSE[:3], "Eb:min", "N", "N"]
    roots = [{"N": 0, "C": 0, "A": 9, "F": 5, "G": 7, "E": 3}["C" if c is muted else c[0]] for c in played]
    notes = np.repeat([[3 * (np.eye(12)[root] + np.eye(12)[(root + 7) % 12])] for root in roots], FRAMES, 0)
    result = align(aligner, played, text, notes=notes)
    assert result.labels[:8] == ["C:5", "A:5", "F:5", "G:5"] * 2
    assert result.labels[-2:] == ["Eb:min", "N"]
    with_thirds = notes + np.roll(notes, 4, 2) + np.roll(notes, 3, 2)
    assert align(aligner, played, text, notes=with_thirds).labels[4:8] == VERSE


def test_the_sheets_chords_can_be_timed_without_correction(aligner):
    text = sheet_of(LINES[:3], "C  Em F  G")
    assert align(aligner, VERSE * 3, text).labels == VERSE * 3
    result = align(replace(aligner, chords="sheet"), VERSE * 3, text)
    assert result.labels == ["C:maj", "E:min", "F:maj", "G:maj"] * 3
    assert [segment.sheet_index for segment in result] == list(range(12))


@pytest.mark.parametrize(
    ("header", "chords", "capo", "shift"),
    [("Capo 5\n", "G Em C D", 5, 0), ("", "A F#m D E", 3, 0), ("", "D Bm G A", 0, 2)],
)
def test_the_sheets_own_shapes(aligner, header, chords, capo, shift):
    result = align(aligner, VERSE * 3, header + sheet_of(LINES[:3], chords)).in_sheet_shapes()
    assert (result.labels[:4], result.capo, result.shift) == (parse_sheet(chords).labels, capo, shift)


def test_a_stored_alignment_gives_every_format_again(aligner):
    result = align(aligner, VERSE * 2, sheet_of(LINES[:3]), words=heard(LINES[:2]))
    content = dump_alignment(result)
    for name in ("json", "chordpro", "lrc", "vtt", "csv", "html"):
        assert render_result(load_alignment(content), name) == render_result(result, name)
    with pytest.raises(ChordnetError, match="damaged"):
        load_alignment(content[:-40])


def test_a_stored_alignment_of_version_1():
    result = load_alignment((Path(__file__).parents[1] / "fixtures/stored-alignment-v1.npz").read_bytes())
    assert (result.labels, result.lines[0].words[1].text, result.chroma.shape) == (
        ["C:maj"],
        "boats",
        (2, 24),
    )


MARKED = [f"{a}{b}x" for a in ("zu", "ky", "qo", "wy") for b in ("lim", "nop", "rut", "vek", "sol", "tiv")]
SHAPES = (
    "[C]{} [Am]{}\n",
    "{} [F]{}[G]\n",
    "C     Dm\n{} {}\n",
    "{} {}\n",
    "[C]{} {{comment: softly}} [Bb]{}\n",
    "\n{{start_of_chorus}}\n[Em]{}\n{}\n{{end_of_chorus}}\n",
    "\n\nC G x2\n\n{}\n\n{}\n",
)


@settings(max_examples=30)
@given(
    st.lists(st.sampled_from(SHAPES), max_size=6), st.lists(st.sampled_from(MARKED), max_size=12), st.data()
)
def test_no_word_of_a_sheet_is_lost(aligner, shapes, singing, data):
    text = "[F]oh [G]yes\n" + "".join(shape.format(*MARKED[2 * k :][:2]) for k, shape in enumerate(shapes))
    played = data.draw(st.lists(st.sampled_from([*VERSE, "N"]), min_size=2, max_size=12))
    options = data.draw(st.sampled_from([{}, {"chords": "sheet"}, {"strict": True}]))
    words = heard([" ".join(MARKED[:8]), " ".join(singing)]) if singing else None
    result = align(replace(aligner, **options), played, text, words=words)
    written = MARKED[: 2 * len(shapes)]

    lines = json.loads(render_result(result, "json"))["lines"]
    chordpro = render_result(result, "chordpro").decode()
    views = [
        " ".join(line["text"] for line in lines),
        re.sub(r"\[.*?\]", "", chordpro),
        re.sub(r"(?m)^ *\d+:\S+ +\S+ +\S+ +\d+%( +\(not in the sheet\))?", "", readable_text(result)),
    ]
    assert all(word in letters(view) for view in views for word in written)
    assert all(line["text"].count(word) <= 1 for line in lines for word in written)
    assert chordpro.count("[") == len(result)
    times = [line[edge] for line in lines if line["status"] == "sung" for edge in ("start", "end")]
    assert times == sorted(times) and all(0 <= time <= result.duration + 0.001 for time in times)
