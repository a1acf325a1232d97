import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.synthesis.notes import DRUM_CHANNEL, Note, read_notes, write_notes


def save(path, *tracks):
    mido.MidiFile(ticks_per_beat=100, tracks=[mido.MidiTrack(track) for track in tracks]).save(path)
    return path


def test_written_notes_come_back_without_the_drums(tmp_path):
    pitched = [Note(0.0, 0.5, 60, 90), Note(0.5, 1.001, 60, 70), Note(599.123, 600.0, 40, 80, 2)]
    write_notes(tmp_path / "a.mid", [*pitched, Note(0.1, 0.2, 36, 100, DRUM_CHANNEL)], {0: 24, 2: 33})
    read = read_notes(tmp_path / "a.mid")
    assert [Note(round(n.start, 9), round(n.end, 9), n.pitch, n.velocity, n.channel) for n in read] == pitched
    midi = mido.MidiFile(tmp_path / "a.mid")
    assert midi.length == pytest.approx(600)
    assert {m.channel: m.program for m in midi if m.type == "program_change"} == {0: 24, 2: 33}


def test_tempo_changes_and_the_pedal_are_applied(tmp_path):
    conductor = [mido.MetaMessage("set_tempo", tempo=1_000_000, time=100)]
    piano = [
        mido.Message("note_on", note=60),
        mido.Message("control_change", control=64, value=127, time=50),
        mido.Message("note_off", note=60, time=50),
        mido.Message("control_change", control=64, value=0, time=100),
        mido.Message("note_on", note=64),
        mido.Message("note_on", note=64, velocity=0, time=50),
    ]
    notes = read_notes(save(tmp_path / "a.mid", conductor, piano))
    assert [(note.start, note.end, note.pitch) for note in notes] == [(0, 1.5, 60), (1.5, 2, 64)]


@given(st.integers(0, 60), st.binary(max_size=6), st.booleans())
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path_factory, at, junk, cut):
    path = tmp_path_factory.getbasetemp() / "damaged.mid"
    track = [mido.MetaMessage("set_tempo"), mido.Message("note_on"), mido.Message("note_off", time=90)]
    content = save(path, track, track).read_bytes()
    path.write_bytes(content[:at] + junk + (b"" if cut else content[at + len(junk) :]))
    try:
        assert all(0 <= note.start < note.end for note in read_notes(path))
    except ChordnetError as error:
        assert error.path == path
