import base64
import csv
import io
import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import jams
import mido
import mir_eval
import numpy as np
import pytest
import soundfile

from chordnet.errors import ChordnetError
from chordnet.harmony.timeline import Segment
from chordnet.output.files import SUFFIXES, render_result
from chordnet.output.pages.sound import audio_uri
from chordnet.results import Recognition
from chordnet.rhythm.beats import Beats

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("suffix", [".lab", ".txt"])
def test_mir_eval_reads_lab_and_audacity(recognition, tmp_path, suffix):
    recognition.save(tmp_path / f"out{suffix}")
    intervals, labels = mir_eval.io.load_labeled_intervals(str(tmp_path / f"out{suffix}"), delimiter="\t")
    assert (intervals.tolist(), labels) == (recognition.intervals.tolist(), recognition.labels)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_jams_is_valid_and_scorable(tmp_path):
    edges = np.cumsum(np.random.default_rng(0).uniform(0.1, 3, 61))
    labels = ["F:maj", "Bb:maj11", "C:aug7", "F:maj/3", "N"] * 12
    result = Recognition(map(Segment, edges, edges[1:], labels, np.full(60, 0.5, np.float32)))
    result.save(tmp_path / "out.JAMS")
    chords, keys = jams.load(str(tmp_path / "out.JAMS"), validate=True, strict=True).annotations
    intervals, values = chords.to_interval_values()
    np.testing.assert_allclose(intervals, result.intervals, atol=1e-3)
    assert (intervals[:-1, 1] <= intervals[1:, 0]).all()
    assert mir_eval.chord.evaluate(*result.to_mir_eval(), intervals, values)["tetrads"] > 0.999
    assert [(keys.namespace, key.value) for key in keys.data] == [("key_mode", "F:major")]


def test_json_holds_all_that_its_fixture_does(alignment):
    first = replace(alignment[1], alternatives=(("D:min", np.float32(0.08)),))
    document = json.loads(render_result(alignment.with_segments([alignment[0], first]), "json"))
    old = json.loads((FIXTURES / "chords-v1.json").read_text())
    old["segments"][1]["sheet"]["lyric"] = "paper boats"  # it now keeps the words under unplayed chords
    old["alignment"]["note"] = ""
    assert {key: document[key] for key in old} == old


def test_chordpro_matches_its_fixture(alignment):
    assert render_result(alignment, "chordpro").decode() == (FIXTURES / "aligned-v1.cho").read_text()


def test_words_stay_words_in_csv_and_chordpro(alignment):
    first = replace(alignment.sheet.chords[0], lyric='=SUM(1,"2") [G] {capo: 3}')
    alignment.sheet = replace(alignment.sheet, chords=(first, *alignment.sheet.chords[1:]))
    alignment.title = "a}\n{b"
    rows = list(csv.reader(io.StringIO(render_result(alignment, "csv").decode())))
    assert rows[2] == ["1.000", "2.000", "F:maj", "0.900", "'" + first.lyric]
    text = render_result(alignment, "chordpro").decode()
    assert "{title: a) (b}" in text
    assert '[F]=SUM(1,"2") (G) (capo: 3) [Bb]boats' in text


def test_csv(recognition):
    lines = render_result(recognition, "csv").decode().splitlines()
    assert lines[:2] == ["start,end,label,confidence", "0.000,0.600,N,0.990"]
    assert lines[-1] == "6.050,8.000,F:maj,"


@pytest.mark.parametrize(("semitones", "capo"), [(0, 0), (0, 3), (2, 1)])
def test_midi_sounds_each_chord_in_its_time_and_a_capo_changes_nothing(recognition, semitones, capo):
    content = render_result(recognition.transposed(semitones, capo=capo), "midi")
    now, held, notes = 0, {}, []
    for message in mido.MidiFile(file=io.BytesIO(content)):
        now += message.time
        if message.type == "note_on":
            held[message.note] = now
        elif message.type == "note_off":
            notes.append((round(held.pop(message.note), 3), round(now, 3), message.note - semitones))
    assert not held
    assert sorted({note[:2] for note in notes}) == [(0.6, 2.1), (2.1, 3.9), (3.9, 6.05), (6.05, 8)]
    seventh = [note for start, _, note in notes if start == 3.9]
    assert ({note % 12 for note in seventh}, min(seventh) % 12) == ({0, 4, 7, 10}, 4)


@pytest.mark.parametrize("segments", [[], [Segment(0, 1, "N")]])
@pytest.mark.parametrize("name", SUFFIXES)
def test_a_result_with_no_chords_can_be_saved(alignment, tmp_path, name, segments):
    result = alignment.with_segments(segments)
    result.beats = Beats((0.0, 0.5), (1, 2)) if segments else Beats()
    result.save(tmp_path / f"out{SUFFIXES[name]}")
    assert (tmp_path / f"out{SUFFIXES[name]}").read_bytes() == render_result(result, name)


@pytest.mark.parametrize(("name", "cause"), [("out.pdf", "suffix"), ("out.cho", "aligned sheet")])
def test_what_cannot_be_saved_leaves_no_file(recognition, tmp_path, name, cause):
    with pytest.raises(ChordnetError, match=cause):
        recognition.save(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["song.wav"]


def test_saving_never_overwrites_the_sheet(alignment, tmp_path):
    (tmp_path / "song.txt").write_text("F Bb")
    alignment.sheet = replace(alignment.sheet, path=tmp_path / "song.txt")
    with pytest.raises(ChordnetError, match="overwrite"):
        alignment.save(tmp_path / "song.txt")
    assert (tmp_path / "song.txt").read_text() == "F Bb"


def test_mir_eval_gets_gaps_as_no_chord():
    intervals, labels = Recognition([Segment(0, 1, "C:aug7"), Segment(2, 3, "G")]).to_mir_eval()
    assert (intervals.tolist(), labels) == ([[0, 1], [1, 2], [2, 3]], ["C:aug(b7)", "N", "G"])


def test_transposing_respells_and_leaves_the_original(recognition):
    moved = recognition.transposed(6)
    assert (str(moved.key), moved.labels[1:4]) == ("B major", ["B:maj", "E:maj", "F#:7/3"])
    assert moved[1].alternatives == (("G#:min", 0.08),)
    assert (str(recognition.key), recognition.shift) == ("F major", 0)


def test_a_notebook_gets_a_well_formed_picture(recognition):
    recognition.source = Path("a<b&\x01.wav")
    texts = [e.text for e in ElementTree.fromstring(recognition._repr_svg_()).iterfind("{*}text")]
    assert texts == ["a<b& · Key: F major", "0:00", "N.C.", "F", "Bb", "C7/E", "F"]


def test_a_small_recording_is_embedded_as_it_is(recognition):
    media_type, content = audio_uri(recognition).split(";base64,")
    assert (media_type, base64.b64decode(content)) == ("data:audio/wav", recognition.source.read_bytes())


def test_any_other_recording_shrinks_and_keeps_its_timing(tmp_path):
    samples = np.zeros((5 * 96000, 2))
    samples[2 * 96000 :][:48] = 0.9
    soundfile.write(tmp_path / "big.aiff", samples, 96000, "PCM_24")
    media_type, text = audio_uri(Recognition([], source=tmp_path / "big.aiff")).split(";base64,")
    decoded, rate = soundfile.read(io.BytesIO(base64.b64decode(text)))
    assert media_type == "data:audio/mpeg"
    assert len(text) < 60_000
    assert np.abs(decoded).argmax() / rate == pytest.approx(2, abs=0.005)


def test_a_recording_that_has_gone_is_left_out_with_a_warning(recognition, caplog):
    recognition.source.unlink()
    assert b"<audio " not in render_result(recognition, "html")
    assert "song.wav" in caplog.text
