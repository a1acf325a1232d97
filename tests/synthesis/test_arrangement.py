from collections import defaultdict
from random import Random

import mido
import mir_eval
import numpy as np
import pytest

from chordnet.errors import ChordnetError
from chordnet.harmony.timeline import Segment
from chordnet.synthesis.arrangement import arrange
from chordnet.synthesis.chart import make_chart
from chordnet.synthesis.lines import second_voice
from chordnet.synthesis.midi_songs import midi_excerpt
from chordnet.synthesis.notes import Note
from chordnet.synthesis.ornaments import embellished
from chordnet.synthesis.progressions import lab_chart, made_up_chart
from chordnet.synthesis.voicings import guitar_shape


def tones_and_bass(label):
    root, steps, bass = mir_eval.chord.encode(label)
    return {(root + step) % 12 for step in np.flatnonzero(steps)}, (root + bass) % 12


def pitched(song):
    return [note for part in song.parts if part.kind != "drums" for note in part.notes]


@pytest.fixture(scope="module")
def songs():
    return [arrange(made_up_chart(rng, 30, False), rng, False) for rng in map(Random, range(80))]


@pytest.mark.parametrize(
    ("tones", "bass", "shape"),
    [
        ((8, 4, 11), 4, (40, 47, 52, 56, 59, 64)),  # 022100
        ((0, 9, 4), 9, (45, 52, 57, 60, 64)),  # x02210
        ((4, 0, 7), 0, (48, 52, 55, 60, 64)),  # x32010
        ((6, 2, 9), 2, (50, 57, 62, 66)),  # xx0232
    ],
)
def test_open_chords_are_those_of_a_chord_book(tones, bass, shape):
    assert guitar_shape(tones, bass, 0, 6) == shape


def test_every_ensemble_plays_the_labelled_notes_over_the_labelled_bass(songs):
    checks = defaultdict(list)
    for song in songs:
        notes = pitched(song)
        for segment in song.chords:
            if segment.label != "N" and segment.duration > 0.3:
                tones, bass = tones_and_bass(segment.label)
                heard = [n for n in notes if n.start < segment.end - 0.05 and n.end > segment.start + 0.06]
                lowest = min((n.pitch for n in heard if n.start < segment.start + 0.12), default=None)
                complete = tones <= {note.pitch % 12 for note in heard}
                checks[song.ensemble].append((complete, lowest is not None and lowest % 12 == bass))
    assert set(checks) == {"pop", "rock", "riff", "jazz", "guitar", "recital"}
    for ensemble, results in checks.items():
        complete, over_its_bass = np.mean(results, 0)
        assert over_its_bass > 0.8, ensemble
        assert complete > 0.8 or ensemble == "riff", ensemble  # a power chord has no third


def test_beats_count_whole_bars_and_chords_change_on_them_or_just_before(songs):
    offsets = []
    for song in (each for each in songs if each.beats):
        times, places = np.array(song.beats.times), np.array(song.beats.places)
        assert set(np.diff(places)) <= {1, -1, -2, -3}
        assert np.abs(np.diff(np.log(np.diff(times)))).max() < 0.25  # the tempo never jumps
        offsets += np.interp(song.chords.intervals[1:, 0], times, np.arange(len(times))).tolist()
    early = -np.array(offsets).round(2) % 1
    assert 0.75 < np.mean(early == 0) < 0.97 and early.max() <= 0.51


@pytest.mark.parametrize(
    ("lengths", "phases"),
    [((1, 4, 4, 2, 2, 4), [3, 0, 0, 0, 2, 0]), ((4, 4, 4, 4, 2, 4, 4, 4, 4, 4), [0] * 10)],
    ids=["a pickup", "a short bar"],
)
def test_bar_lines_fall_on_the_changes(lengths, phases):
    edges = np.cumsum([0, *lengths])
    chart = make_chart([Segment(a, b, "C:maj") for a, b in zip(edges, edges[1:], strict=False)], 1, 4)
    assert [span.phase for span in chart.spans] == phases


def test_labels_cover_the_song_and_nothing_pitched_sounds_under_n(songs):
    for song in songs:
        starts, ends = song.chords.intervals.T
        assert [*starts, 30] == [0, *ends]
        for rest in (segment for segment in song.chords if segment.label == "N"):
            assert not any(note.start < rest.end and note.end > rest.start for note in pitched(song))


def test_rare_chords_and_n_all_occur(songs):
    labels = {label for song in songs for label in song.chords.labels}
    qualities = {mir_eval.chord.split(label)[1] for label in labels - {"N"}}
    assert qualities >= {"dim", "aug", "sus2", "sus4", "dim7", "hdim7", "maj6", "min6", "minmaj7"}
    assert "N" in labels


def chart_of(*labels):
    return make_chart([Segment(4 * k, 4 * k + 4, label) for k, label in enumerate(labels)], 0.5, 4)


def test_a_chart_knows_its_scales():
    chart = chart_of("C:maj", "A:min", "F:maj", "G:maj", "C:maj", "E:min", "D:min")
    assert sorted(chart.pentatonic) == [0, 2, 4, 7, 9]
    assert chart.blues_scale == [0, 3, 5, 7, 10]


def test_a_second_voice_sings_thirds_of_the_key():
    tune = [Note(k, k + 1, pitch) for k, pitch in enumerate((60, 62, 64, 65))]
    assert [n.pitch for n in second_voice(chart_of("C:maj", "F:maj", "G:maj"), tune, 2)] == [64, 65, 67, 69]


def test_neighbouring_chords_take_only_weak_beats():
    chart = chart_of("C:maj", "A:min", "F:maj", "G:maj")
    neighbours = 0
    for seed in range(20):
        spans = embellished(chart, Random(seed)).spans
        assert [0, *(span.end for span in spans)] == pytest.approx([*(span.start for span in spans), 16])
        for span in spans:
            if span.label != chart.spans[int(span.start // 4)].label:
                assert span.beats == 1 and span.phase > 0
                neighbours += 1
    assert neighbours > 40


def test_a_lab_file_keeps_its_rhythm_and_gets_its_beat(tmp_path):
    path = tmp_path / "waltz.lab"
    path.write_text("0 2 N\n2 3.5 C:maj\n3.5 5 X\n5 8 G:7/3\n8 9.5 A:min\n9.5 10 F:maj\n10 11 G:maj\n")
    chart = lab_chart(path, Random(0), 60, clean=True)
    assert [(span.start, span.label, span.beats) for span in chart.spans] == [
        (0, "C:maj", 3),
        (1.5, "N", 3),
        (3, "G:7/3", 6),
        (6, "A:min", 3),
        (7.5, "F:maj", 1),
        (8, "G:maj", 2),
    ]
    assert chart.meter == 3


def save_chords(path, *tracks):
    """Each track is a list of chords that last a second each."""
    midi = mido.MidiFile(ticks_per_beat=100)
    for chords in tracks:
        track = midi.add_track()
        for chord in chords:
            track += [mido.Message("note_on", note=pitch) for pitch in chord]
            track += [mido.Message("note_off", note=p, time=200 * (p == chord[0])) for p in chord]
    midi.save(path)
    return path


def test_midi_labels_come_from_the_second_track_and_the_bass_from_the_music(tmp_path):
    music = [(40, 67, 72), (43, 65, 71), (45, 64, 72), (38, 67, 69)]
    chords = [(48, 52, 55), (55, 59, 62, 65), (48, 52, 57), (50, 55, 57)]
    chart, notes = midi_excerpt(save_chords(tmp_path / "a.mid", music, chords), Random(0), 60, clean=True)
    assert chart.timeline.labels == ["C:maj/3", "G:7", "A:min", "D:sus4"]
    assert chart.timeline.intervals.tolist() == [[0, 1], [1, 2], [2, 3], [3, 4]]
    assert [note.pitch for note in notes] == [pitch for chord in music for pitch in chord]


def test_a_second_track_of_other_chords_is_refused(tmp_path):
    path = save_chords(tmp_path / "a.mid", [(49, 54, 58)] * 2, [(48, 52, 55)] * 2)
    with pytest.raises(ChordnetError, match="does not hold the chords"):
        midi_excerpt(path, Random(0), 60, clean=True)


def test_a_figure_becomes_a_waltz_in_three_and_triplets_in_compound_time():
    def played(chart, rhythm):
        return [(round(hit.start, 2), hit.symbol) for hit in chart.hits(rhythm)]

    assert played(make_chart([Segment(0, 3, "C:maj")], 1, 3), "b...X...") == [(0, "b"), (1, "X"), (2, "X")]
    twelve_eight = make_chart([Segment(0, 6, "C:maj")], 3, 4).in_compound_time()
    assert played(twelve_eight, "X.x.") == list(enumerate("XxxXxx"))
    assert twelve_eight.beats.times == (0, 3)
