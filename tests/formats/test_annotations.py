import json
from pathlib import Path

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.formats.annotations import is_timeline, read_timeline
from chordnet.formats.lab import write_lab
from chordnet.formats.repair import repaired_timeline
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
    "jams": jams(OBSERVATIONS),
    "dense jams": jams({key: [row[key] for row in OBSERVATIONS] for key in OBSERVATIONS[0]}),
    "our json": ours(SEGMENTS),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_timeline(saved, form, encoding, caplog):
    path = saved(FORMS[form], encoding)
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
        ("0 1 C\n\n1 2 H:maj\n", "line 3: 'H:maj' is not a Harte chord label"),
        ("0 1 C\n1 2", "line 2: the label is missing"),
        ("zero 1 C\n1 2 G\n", "line 1: 'zero' is not a time"),
        ("#N/A,1,C\n1,2,G\n", "line 1: '#N/A' is not a time"),
        ("0 1 C\n1 nan G\n", "line 2: 'nan' is not a time"),
        ("0,5,1,5,C\n", "line 1: more numbers than a start and an end"),
        ("0 2 C\n3 2 G\n5 2 F\n", "most intervals end before they start"),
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


@pytest.mark.parametrize(
    "text",
    [
        "",
        "C:maj\nG:maj\n",
        "C,G,Am,F\n",
        "{title: 1 2 3}\n[C]la [G]la\n",
        "1 C\n2 G\n3 Am\n",
        "0:00 C\n0:15 G\n",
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


def test_repairs_are_reported(saved, caplog):
    timeline = read_timeline(saved("4 9 F\n-1 5 C\n2 2 D\n6 7 G\n"))
    assert triples(timeline) == [(0, 4, "C"), (4, 6, "F"), (6, 7, "G"), (7, 9, "F")]
    assert "1 empty or reversed, 1 negative, 1 unordered, 2 overlapping" in caplog.text


def test_rounding_is_repaired_quietly(saved, caplog):
    assert triples(read_timeline(saved("0 1.000001 C\n1 2 G\n"))) == [(0, 1, "C"), (1, 2, "G")]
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
