import pytest

from chordnet.harmony.timeline import Segment
from chordnet.output.files import render_result
from chordnet.results import Alignment
from chordnet.sheets.reader import parse_sheet

INLINE = "Fold the [F]morning into pa[Bb]per boats\nSet them [C7]sailing [F/A]home\n"
ABOVE = """\
         F              Bb
Fold the morning into paper boats
         C7      F/A
Set them sailing home
"""


def played_straight(sheet):
    segments = [Segment(i, i + 1, label, sheet_index=i) for i, label in enumerate(sheet.labels)]
    return Alignment(segments, sheet=sheet, confidence=1, accuracy=1, transpose=0)


@pytest.mark.parametrize("text", [INLINE, ABOVE])
def test_lines_and_split_words_come_out_as_written(text):
    written = render_result(played_straight(parse_sheet(text)), "chordpro").decode()
    assert [line for line in written.splitlines() if line and line[0] != "{"] == INLINE.splitlines()


def test_a_lead_in_leaves_the_instrumental_line_before_it():
    written = render_result(played_straight(parse_sheet("[F] [C]\n" + INLINE)), "chordpro").decode()
    assert "\n[F] [C]\n" in written
    assert written.count("Fold the") == 1


@pytest.mark.parametrize("capo", [0, 3])
def test_chordpro_reads_back_as_the_same_sounding_chords(capo):
    sheet = parse_sheet(f"[Verse]\n{ABOVE}\n[Chorus]\nDm7 Gsus4 x2\n\n[Verse]\n{ABOVE}\n[Chorus]\n")
    written = render_result(played_straight(sheet).transposed(capo=capo), "chordpro").decode()
    assert len(sheet.labels) == 16
    assert parse_sheet(written).labels == sheet.labels


def test_the_words_under_a_chord_that_is_not_played_stay():
    sheet = parse_sheet("[E]Much ra[B]ther [A]wake up\n")
    segments = [Segment(0, 1, "E:maj", sheet_index=0), Segment(1, 2, "A:maj", sheet_index=2)]
    result = Alignment(segments, sheet=sheet, confidence=1, accuracy=1, transpose=0)
    assert "[E]Much rather [A]wake up" in render_result(result, "chordpro").decode()
    rows = render_result(result, "csv").decode().splitlines()
    assert [row.split(",")[-1] for row in rows] == ["lyric", "Much rather", "wake up"]
