from hypothesis import given
from hypothesis import strategies as st

from chordnet.harmony.timeline import Segment
from chordnet.output.performance import played_lines
from chordnet.results import Alignment
from chordnet.sheets.sheet import Sheet, SheetChord

SHEET = Sheet(tuple(SheetChord("C", "C", 1, 1, word, phrase=i // 3) for i, word in enumerate("abcdefghi")))


def lines_for(indices):
    segments = [Segment(i, i + 1, "C", sheet_index=index) for i, index in enumerate(indices)]
    return played_lines(Alignment(segments, sheet=SHEET, confidence=1, accuracy=1, transpose=0))


def test_lines_repeat_and_unplayed_chords_keep_their_places():
    """Words under a played chord are in capitals here."""
    words = [
        "".join(
            (v.chord.lyric.upper() if v.segments else v.chord.lyric) if v.chord else "-" for v in line.visits
        )
        for line in lines_for([6, 0, 1, 1, None, 0, 1, 8])
    ]
    assert words == ["def", "Ghi", "ABc", "-", "ABc", "ghI"]


@given(st.lists(st.none() | st.integers(0, 8), max_size=15))
def test_no_segment_and_no_word_is_lost(indices):
    lines = lines_for(indices)
    assert [index for line in lines for index in line.segments] == list(range(len(indices)))
    assert {line.text for line in lines if line.is_covered} == {"a b c", "d e f", "g h i"}
    visits = [visit for line in lines for visit in line.visits if visit.chord]
    assert {SHEET.chords.index(visit.chord) for visit in visits if visit.segments} == set(indices) - {None}
