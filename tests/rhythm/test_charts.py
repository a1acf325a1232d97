import io
import itertools
from pathlib import Path

import jams
import mido
import music21
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import QUALITIES, parse_chord
from chordnet.harmony.timeline import Segment
from chordnet.output.chart import chart_sections
from chordnet.output.files import render_result
from chordnet.results import Alignment, Recognition
from chordnet.rhythm.beats import Beats
from chordnet.sheets.reader import parse_sheet, read_sheet
from chordnet.transcript import TimedSection

FIXTURES = Path(__file__).parents[1] / "fixtures"
VERSE, CHORUS = ["C:maj", "A:min", "F:maj", "G:7"], ["F:maj", "G:maj/3", "E:min7", "D:min"]


def counted(lengths, start=1.0, period=0.5):
    places = [place for length in lengths for place in range(1, length + 1)]
    return Beats(tuple(start + period * k for k in range(len(places))), tuple(places))


def played(labels, edges, beats):
    result = Recognition(map(Segment, edges, edges[1:], labels))
    result.beats = beats
    return result


@pytest.fixture
def song():
    """A pickup, verse and chorus twice, a bar of two, and a last bar with an anticipated chord."""
    labels = ["N", "G:maj", *(VERSE * 2 + CHORUS * 2) * 2, "G:sus4", "F:maj", "C:maj", "N"]
    edges = [0, 2.5, *range(3, 68, 2), 68, 68.75, 70, 72]
    result = played(labels, edges, counted([4] * 33 + [2, 4]))
    result.title, result.artist = "Paper <boats>", "R & B"
    return result


def changes(labels):
    """Without repetitions, or silence at the ends."""
    chords = [chord for chord, _ in itertools.groupby(map(parse_chord, labels))]
    sounding = [k for k, chord in enumerate(chords) if chord.root is not None]
    return chords[sounding[0] : sounding[-1] + 1] if sounding else []


def test_the_chart_matches_its_fixture_and_is_read_back(song, tmp_path):
    song.save(tmp_path / "song.chart.txt")
    assert (tmp_path / "song.chart.txt").read_text() == (FIXTURES / "chart-v1.chart.txt").read_text()
    sheet = read_sheet(FIXTURES / "chart-v1.chart.txt")
    assert (changes(sheet.labels), sheet.title, sheet.problems) == (changes(song.labels), song.title, ())


@st.composite
def results(draw):
    labels = st.sampled_from(["N", "B:maj", "Bb:maj", "E:min", "A:maj", "F#:hdim7", "D:7/3", "A:5", "C:sus2"])
    lengths = st.sampled_from([0.1, 0.25, 0.5, 1, 2, 2, 2, 4, 7.3])
    chords = draw(st.lists(st.tuples(labels, lengths), min_size=1, max_size=8)) * draw(st.integers(1, 5))
    bars = draw(st.lists(st.sampled_from([4, 4, 4, 3, 2, 5]), max_size=20))
    beats = counted(
        bars, draw(st.sampled_from([0, 0.01, 0.3, 5])), draw(st.sampled_from([0.5, 0.5, 1.1, 20]))
    )
    edges = [0, *itertools.accumulate(length for _, length in chords)]
    return played([label for label, _ in chords], edges, beats)


@given(results(), st.sampled_from([0, 0, 3]))
def test_any_chart_is_read_back_to_the_same_chords(result, capo):
    if expected := changes(result.labels):
        sheet = parse_sheet(render_result(result.transposed(capo=capo), "chart").decode())
        assert changes(sheet.labels) == expected
    for bar in (bar for section in chart_sections(result) for bar in section.bars):
        offsets = [chord.offset for chord in bar.chords]
        assert offsets == sorted(set(offsets))
        assert offsets[0] == 0 <= offsets[-1] < bar.beats


def test_an_alignment_takes_its_sections_from_the_sheet():
    sheet = parse_sheet("[Verse]\nC Am F G\n\n[Refrain]\nF G C C7\n")
    segments = [Segment(1 + 2 * k, 3 + 2 * k, label, sheet_index=k) for k, label in enumerate(sheet.labels)]
    result = Alignment(segments, sheet=sheet, confidence=1, accuracy=1, transpose=0)
    result.beats = counted([4] * 8)
    assert [(each.name, len(each.bars)) for each in chart_sections(result)] == [("Verse", 4), ("Refrain", 4)]


def test_a_section_that_is_sung_a_bar_early_still_begins_its_phrase():
    segments = [Segment(1 + 2 * k, 3 + 2 * k, label) for k, label in enumerate(VERSE * 2 + CHORUS * 2)]
    sections = [TimedSection("", "", 1, 15), TimedSection("Chorus", "chorus", 15, 33)]
    result = Alignment(
        segments, sheet=parse_sheet("C"), confidence=1, accuracy=1, transpose=0, sections=sections
    )
    result.beats = counted([4] * 16)
    assert [(each.name, len(each.bars)) for each in chart_sections(result)] == [("Part A", 8), ("Chorus", 8)]


def test_music21_reads_the_bars_key_tempo_and_chords(song):
    text = render_result(song, "musicxml").decode()
    score = music21.converter.parse(text, format="musicxml")
    bars = list(score.parts[0].getElementsByClass("Measure"))
    assert [bar.duration.quarterLength for bar in bars] == [1] + [4] * 32 + [2, 4]
    assert (score.metadata.bestTitle, bars[0].keySignature.sharps) == ("Paper <boats>", 0)
    assert score.flatten().getElementsByClass("MetronomeMark")[0].number == 120
    symbols = list(score.flatten().getElementsByClass("ChordSymbol"))
    assert [symbol.offset for symbol in symbols] == [0, *range(1, 130, 4), 131, 133]
    assert [symbol.bass().name for symbol in symbols[9:11]] == ["F", "B"]


@pytest.mark.parametrize("beats", [Beats(), counted([3] * 40)])
def test_music21_spells_every_quality_as_we_do(beats):
    plain = [quality for quality in QUALITIES if not quality.endswith(("11", "13"))]
    labels = [f"Eb:{quality}" for quality in plain] + ["F#:min(9)", "C:maj(9)", "A:sus2(7)"]
    result = played(labels, np.arange(len(labels) + 1) * 1.5 + 1, beats)
    score = music21.converter.parse(render_result(result, "musicxml").decode(), format="musicxml")
    theirs = [set(symbol.pitchClasses) for symbol in score.flatten().getElementsByClass("ChordSymbol")]
    assert theirs == [parse_chord(label).pitch_classes for label in labels]


@settings(max_examples=25)
@given(results())
def test_midi_keeps_every_chord_at_its_time_under_the_tempo_map(result):
    now, markers = 0.0, []
    for message in mido.MidiFile(file=io.BytesIO(render_result(result, "midi"))):
        now += message.time
        markers += [now] * (message.type == "marker")
    np.testing.assert_allclose(markers, result.intervals[:, 0], atol=0.011)


@pytest.mark.parametrize("start", [0.0, 0.2, 0.45, 3.3])
def test_midi_bars_are_the_songs_bars(start):
    times = start + np.cumsum([0, *np.linspace(0.5, 0.4, 23)])
    beats = Beats(tuple(times), (1, 2, 3) * 8)
    result = played(VERSE * 2, [*beats.downbeats, times[-1] + 0.4], beats)
    score = music21.converter.parseData(render_result(result, "midi"), format="midi")
    chords = [each for each in score.flatten().notes if not each.tie or each.tie.type == "start"]
    assert [each.beat for each in chords] == [1] * 8
    assert chords[3].getContextByClass("TimeSignature").ratioString == "3/4"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_jams_holds_beats_and_tempo(song):
    found = jams.load(io.StringIO(render_result(song, "jams").decode()), validate=True, strict=True)
    chords, _, beats, tempo = found.annotations
    assert [(each.time, each.value) for each in beats.data][3:5] == [(2.5, 4), (3.0, 1)]
    assert (tempo.data[0].value, beats.sandbox.metre, chords.sandbox.bar_and_beat[2]) == (120, 4, [2, 1])


def test_a_chart_needs_beats(tmp_path):
    with pytest.raises(ChordnetError, match="beats=True"):
        played(VERSE, range(5), None).save(tmp_path / "song.musicxml")
