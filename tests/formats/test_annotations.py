import json
from itertools import pairwise
from pathlib import Path

import mir_eval
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.formats.annotations import is_timeline, read_timeline
from chordnet.formats.lab import write_lab
from chordnet.formats.repair import repaired_timeline
from chordnet.harmony.chords import portable_label
from chordnet.harmony.notation import read_label
from chordnet.harmony.timeline import Segment, Timeline

ROWS = [(0.0, 1.5, "N"), (1.5, 62.25, "C:maj(9,11)"), (62.25, 64.0, "Bb:min/b3")]
OBSERVATIONS = [{"time": a, "duration": b - a, "value": c, "confidence": None} for a, b, c in ROWS]
SEGMENTS = [{"start": a, "end": b, "label": c, "confidence": 0.5} for a, b, c in ROWS]


def table(row, head="", mark="."):
    numbers = [[str(time).replace(".", mark) for time in (a, b, b - a)] for a, b, _ in ROWS]
    return head + "".join(
        row.format(a=a, b=b, d=d, c=ROWS[index][2], i=index) + "\n" for index, (a, b, d) in enumerate(numbers)
    )


def jams(data):
    other = {"namespace": "beat", "data": [{"time": 0, "duration": 0, "value": 1}]}
    return json.dumps({"annotations": [other, {"namespace": "chord", "data": data}]})


def ours(segments, version=1):
    return json.dumps({"format": "chordnet.chords", "version": version, "segments": segments}, indent=1)


def early_jams(rows):
    data = [{"start": {"value": a}, "end": {"value": b}, "label": {"value": c}} for a, b, c in rows]
    beats = [{"data": [{"time": {"value": 0.5}, "label": {"value": 1}}]}]
    return json.dumps({"beat": beats, "chord": [{"data": []}, {"data": data}], "file_metadata": {}}, indent=1)


def svl(points, prologue="<!DOCTYPE sonic-visualiser>", rate="8000"):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n{prologue}\n<sv><data>\n'
        f'<model id="1" sampleRate="100" dataset="0"/><model id="3" sampleRate="{rate}" dataset="2"/>\n'
        '<dataset id="0"><point frame="5" label="1.1"/></dataset>\n'
        f'<dataset id="2">{points}</dataset></data></sv>'
    )


INSTANTS = "".join(f'<point frame="{8000 * a:.0f}" label="{c}"/>\n' for a, _, c in [*ROWS, (64, 0, "end")])
REGIONS = "".join(f'<point frame="{8000 * a}" duration="{8000 * (b - a)}" label="{c}"/>' for a, b, c in ROWS)


def triples(timeline):
    return [(segment.start, segment.end, segment.label) for segment in timeline]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "song.txt").write_text(text, encoding)
        return tmp_path / "song.txt"

    return save


FORMS = {
    "lab": table("{a} {b} {c}"),
    "padded": table("  {a}   {b}\t{c} \n"),
    "mixed tabs": table("{a}\t{b}\t{c}").replace("\t", " ", 3),
    "audacity": table("{a}\t{b}\t{c}\n\\\t100.0\t2000.0", mark=","),
    "decimal commas": table("{a} {b} {c}", mark=","),
    "our csv": table('{a},{b},"{c}",0.9', "start,end,label,confidence\n"),
    "unquoted csv": table("{a}, {b}, {c}"),
    "quoted decimal commas": table('"{a}","{b}","{c}"', mark=","),
    "excel": table(";{a};{b};{c};", "sep=;\nChords, 1999;;\n;Start (s);End (s);Chord;\n", ",") + ";;;;\n",
    "foreign header": table("{a};{b};{c}", "Début;Fin;Accord\n"),
    "title": table("{a} {b} {c}", "1999 - Time After Time chords\n# 2 takes\n"),
    "title like a header": table("{a} {b} {c}", "Time to End chords\n"),
    "reordered": table('{i},"{c}",{b},{a}', ",chord,end_time,start_time\n"),
    "durations": table("{a}|{d}|{c}", "time|duration|value\n"),
    "units": table("{a};{b};{c}", "start;end;label\ns;s;-\n"),
    "milliseconds": "start_ms end_ms label\n0 1500 N\n1500 62250 C:maj(9,11)\n62250 64000 Bb:min/b3",
    "clock": "0:00 0:01.5 N\n0:01.5 1:02.25 C:maj(9, 11)\n00:01:02,250 1:04 B♭:min/b3",
    "changes only": table('{a},"{c}"') + "64,N\n",
    "point labels": table("{a}\t{a}\t{c}") + "64\t64\tN\n",
    "durations with no header": table("{a} {d} {c}"),
    "numbered rows": table('{i},{a},{b},"{c}"'),
    "sonic annotator": '"a, b.wav"' + table(',{a},"{c}"') + ',64.0,"N"\n',
    "sonic annotator, no suffix": '"track 1"' + table(',{a},"{c}"') + ',64.0,"N"\n',
    "sonic annotator, named throughout": table('"a.mp3",{a},{d},"{c}"'),
    "sonic annotator, with values": '"a.wav"' + table(',{a},{d},{i},"{c}"'),
    "sonic visualiser's regions": table('{a},{i},{d},"{c}"'),
    "the same with a header": table('{a},{i},{d},"{c}"', "TIME,VALUE,DURATION,LABEL\n"),
    "svl instants": svl(INSTANTS),
    "svl regions": svl(REGIONS),
    "early jams": early_jams(ROWS),
    "symbols": "0 1.5 N.C.\n1.5 62.25 Cadd9add11\n62.25 64 Bbm/Db\n",
    "jams": jams(OBSERVATIONS),
    "dense jams": jams({key: [row[key] for row in OBSERVATIONS] for key in OBSERVATIONS[0]}),
    "our json": ours(SEGMENTS),
}


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_timeline(saved, form, encoding, line_end, caplog):
    path = saved(FORMS[form].replace("\n", line_end), encoding)
    assert triples(read_timeline(path)) == ROWS
    assert is_timeline(path)
    assert not caplog.text


@pytest.mark.parametrize("form", ["our csv", "our json"])
def test_confidences_are_kept(saved, form):
    assert read_timeline(saved(FORMS[form]))[1].confidence == {"our csv": 0.9, "our json": 0.5}[form]


@pytest.mark.parametrize("end", ["1,062.25", "1.062,25", "1\xa0062,25", "1.06225E+03"])
def test_thousands(saved, end):
    assert read_timeline(saved(f"0;{end};C\n")).duration == 1062.25


def test_jams_from_the_jams_library(tmp_path):
    library = pytest.importorskip("jams")
    annotation = library.Annotation("chord", data=OBSERVATIONS)
    library.JAMS([annotation], {"duration": 64}).save(str(tmp_path / "a.jams"))
    assert triples(read_timeline(tmp_path / "a.jams")) == ROWS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file holds no timed chords"),
        ("start,end,label\n", "the file holds no timed chords"),
        ("0 1 verse\n1 2 chorus\n", "none of its labels is a chord: 'verse' on line 1, 'chorus' on line 2"),
        ('"a.wav",0.0,"C"\n,1.0,"N"\n"b.wav",0.0,"G"\n', "holds the labels of 2 recordings"),
        (svl(INSTANTS)[:-9], "damaged or cut-off XML"),
        (svl(INSTANTS, '<!DOCTYPE sv [<!ENTITY a "aa">]>'), "XML that defines entities"),
        (svl(INSTANTS, rate="0"), "a layer's sample rate cannot be 0"),
        (svl('<point label="C"/>'), "a frame is missing"),
        (early_jams([]), "this JAMS file has no chord annotation"),
        ("zero 1 C\n1 2 G\n", "line 1: 'zero' is not a time"),
        ('"a.wav",n/a,"C"\n,1.0,"N"\n', "line 1: 'n/a' is not a time"),
        ("#N/A,1,C\n1,2,G\n", "line 1: '#N/A' is not a time"),
        ("0 1 C\n1 nan G\n", "line 2: 'nan' is not a time"),
        ("0,5,1,5,C\n", "line 1: more numbers than a start and an end"),
        ("0 4 C\n3 2 G\n4 2 F\n", "most intervals end before they start"),
        ("0 441000 C\n", "runs past the limit of 6 hours"),
        (ours(SEGMENTS)[:-9], r"line \d+: damaged or cut-off JSON"),
        (ours(SEGMENTS, version=2), "not version 1"),
        (ours([{"start": "0", "end": 1, "label": "C"}]), "a segment needs times"),
        ('{"annotations": [3]}', "neither JAMS nor"),
        (jams([]), "this JAMS file has no chord annotation"),
    ],
)
def test_bad_files_name_the_cause(saved, text, cause):
    with pytest.raises(ChordnetError, match=f"song.txt: {cause}"):
        read_timeline(saved(text))


@pytest.mark.parametrize("separator", ["\t", " ", ",", ";"])
@pytest.mark.parametrize("line", [1, 2, 4])
@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("damage", ["", "about {}", "{}?", "~{}", "?"])
def test_a_row_with_a_bad_time_is_never_dropped_or_shifted(saved, separator, line, place, damage):
    rows = [[f"{2 * n:.3f}", f"{2 * n + 2:.3f}", label] for n, label in enumerate(["C", "G", "A:min", "F"])]
    rows[line - 1][place] = damage.format(rows[line - 1][place])
    path = saved("".join(separator.join(row) + "\n" for row in rows))
    assert is_timeline(path)
    with pytest.raises(ChordnetError, match=f"line {line}: "):
        read_timeline(path)


@pytest.mark.parametrize("title", ["Prelude No. 1 C", "Take 2 in A", "Version 1.5"])
def test_a_title_with_a_number_is_no_row(saved, title):
    assert read_timeline(saved(f"{title}\n0.0 2.0 C\n2.0 4.0 G\n")).labels == ["C:maj", "G:maj"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "C:maj\nG:maj\n",
        "C,G,Am,F\n",
        "{title: 1 2 3}\n[C]la [G]la\n",
        "1 C\n2 G\n3 Am\n",
        "0:00 C\n0:15 G\n",
        "0.0\tsilence\n0.5\tA, intro, | C:maj |\n9.5\t| G:maj |\n12.5\tend\n",
        "1 4 5 1\n6 4 5 5\n",
        "Am F\nla la\nC G\nla la\n1 2 Go\n",
        "," + ",".join(["0.5"] * 25),
        '{"epochs": 3}',
    ],
)
def test_sheets_sequences_and_chroma_are_not_timelines(saved, text):
    assert not is_timeline(saved(text))


@given(st.lists(st.sampled_from([*'0123 .,;:\t\n"(CN-', "start", "end", "label"]), max_size=30))
def test_any_text_gives_a_timeline_or_a_clear_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.lab"
    path.write_text("0 1 C\n" * (len(pieces) % 2) + "".join(pieces))
    is_timeline(path)
    try:
        assert (np.diff(read_timeline(path).intervals.ravel()) >= 0).all()
    except ChordnetError as error:
        assert error.path == path


@pytest.mark.parametrize(
    ("written", "notes", "bass"),
    [
        ("E:7sus4", "E A B D", "E"),
        ("D:min7b5", "D F Ab C", "D"),
        ("D:maj/G", "D F# A G", "G"),
        ("G:(3,5,b7)/B", "G B D F", "B"),
        ("C:dim7/Bbb", "C Eb Gb A", "A"),
        ("A:m7/b7", "A C E G", "G"),
        ("E:7sus4/5", "E A B D", "B"),
        ("Am/5", "A C E", "E"),
        ("C:6", "C E G A", "C"),
        ("C:6/9", "C E G A D", "C"),
        ("C:b5", "C E Gb", "C"),
        ("c:Minor", "C Eb G", "C"),
        ("B:hdim", "B D F A", "B"),
        ("F#m7b5/E", "F# A C E", "E"),
        ("A minor", "A C E", "A"),
        ("C7(b9,#9)", "C E G Bb Db D#", "C"),
        ("Hm", "B D F#", "B"),
    ],
)
def test_labels_that_are_nearly_harte(saved, written, notes, bass, caplog):
    (label,) = read_timeline(saved(f"0 1 {written}\n")).labels
    root, bitmap, above = mir_eval.chord.encode(label, reduce_extended_chords=True)
    pitch = mir_eval.chord.pitch_class_to_semitone
    assert {(root + step) % 12 for step in bitmap.nonzero()[0]} == set(map(pitch, notes.split()))
    assert (root + above) % 12 == pitch(bass) and not caplog.text


def test_b_beside_h_is_flat_and_reported(saved, caplog):
    assert read_timeline(saved("0 1 B\n1 2 H:min\n2 3 B:7\n")).labels == ["Bb:maj", "B:min", "Bb:7"]
    assert "B is read as B flat" in caplog.text


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("0 1 C:what\n1 2 G\n", "'C:what' on line 1"),
        ("0 1\n1 2 G\n", "'' on line 1"),
        ("0.0 tuning\n1.0 G\n2.0 N\n", "'tuning' on line 1"),
        (early_jams([(0, 1, None), (1, 2, "G")]), "'' at 0 s"),
        (ours([{"start": 0, "end": 1, "label": "?"}, {"start": 1, "end": 2, "label": "G"}]), "'?' at 0 s"),
    ],
)
def test_an_odd_label_costs_only_its_segment(saved, text, place, caplog):
    assert is_timeline(saved(text))
    assert triples(read_timeline(saved(text))) == [(0, 1, "X"), (1, 2, "G:maj")]
    assert f"song.txt: not chord labels, so read as X: {place}" in caplog.text


@settings(derandomize=True, max_examples=300)
@given(st.lists(st.sampled_from([*"CHb#:/(),*3579 m", "min", "maj", "sus", "/G"]), max_size=7).map("".join))
def test_any_label_that_is_read_can_be_scored(text):
    if label := read_label(f"A{text}"):
        mir_eval.chord.encode(portable_label(label))
        assert read_label(label) == label


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.integers(1, 40), min_size=3, max_size=8), st.integers(0, 9), st.booleans())
def test_ends_and_durations_are_told_apart(tmp_path_factory, lengths, first, as_durations):
    edges = (np.cumsum([first, *lengths]) / 4).tolist()
    rows = [(a, b, "C:maj") for a, b in pairwise(edges)]
    path = tmp_path_factory.getbasetemp() / "either.lab"
    path.write_text("".join(f"{a} {b - a if as_durations else b} {c}\n" for a, b, c in rows))
    assert triples(read_timeline(path)) == rows


def test_repairs_are_reported(saved, caplog):
    timeline = read_timeline(saved("4 9 F\n-1 5 C\n2 2 D\n6 7 G\n"))
    assert triples(timeline) == [(0, 4, "C:maj"), (4, 6, "F:maj"), (6, 7, "G:maj"), (7, 9, "F:maj")]
    assert "1 empty or reversed, 1 negative, 1 unordered, 2 overlapping" in caplog.text


def test_rounding_is_repaired_quietly(saved, caplog):
    assert triples(read_timeline(saved("0 1.000001 C\n1 2 G\n"))) == [(0, 1, "C:maj"), (1, 2, "G:maj")]
    assert not caplog.text


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(1, 8)), min_size=1, max_size=7, unique=True))
def test_overlaps_go_to_the_latest_start(spans):
    segments = [Segment(a, a + length, label) for (a, length), label in zip(spans, "ABCDEFG", strict=False)]
    timeline = repaired_timeline(segments, Path("a.lab"))
    assert (np.diff(timeline.intervals.ravel()) >= 0).all() and all(s.duration > 0 for s in timeline)
    for time in np.arange(0.5, 21):
        sounding = sorted((s for s in segments if s.start < time < s.end), key=lambda s: (s.start, -s.end))
        assert [s.label for s in timeline if s.start < time < s.end] == [s.label for s in sounding[-1:]]


def test_mir_eval_accepts_what_is_written(tmp_path):
    segments = [Segment(0, 1, "C:aug7"), Segment(1, 1.0001, "G"), Segment(1.0001, 2, "F:maj11")]
    write_lab(tmp_path / "a.lab", Timeline(segments))
    written = mir_eval.io.load_labeled_intervals(str(tmp_path / "a.lab"))
    assert written[0].tolist() == [[0, 1], [1, 2]]
    assert mir_eval.chord.evaluate(*written, *written)["tetrads"] == 1
