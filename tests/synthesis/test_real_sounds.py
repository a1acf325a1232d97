"""Full arrangements, and recorded sounds in the mix."""

from random import Random

import mido
import numpy as np
import pytest
import soundfile
from music import VERSE, timeline_of

from chordnet.cli.main import main
from chordnet.errors import ChordnetError
from chordnet.formats.lab import write_lab
from chordnet.harmony.chords import parse_chord
from chordnet.synthesis.band_midi import band_excerpt
from chordnet.synthesis.dsp import RENDER_RATE
from chordnet.synthesis.notes import DRUM_CHANNEL, Note
from chordnet.synthesis.sampler import play_drums
from chordnet.synthesis.sounds import KINDS, find_sounds


@pytest.fixture
def band(tmp_path):
    """A piano and a drum, with two seconds for each chord."""
    piano, drums = mido.MidiTrack(), mido.MidiTrack()
    for label in VERSE * 2:
        pitches = [60 + pitch for pitch in parse_chord(label).pitch_classes]
        piano += [mido.Message("note_on", note=pitch, velocity=80) for pitch in pitches]
        piano += [mido.Message("note_off", note=p, time=1920 * (k == 0)) for k, p in enumerate(pitches)]
        drums += [
            mido.Message(kind, channel=9, note=36, time=t) for kind, t in (("note_on", 0), ("note_off", 1920))
        ]
    path = tmp_path / "midi/song.mid"
    write_lab(path.with_suffix(".lab"), timeline_of(VERSE * 2, 2))
    mido.MidiFile(tracks=[piano, drums]).save(path)
    return path


@pytest.mark.parametrize("seed", range(4))
def test_labels_move_with_the_notes_and_drums_stay(band, seed):
    song = band_excerpt(band, band.with_suffix(".lab"), Random(seed), 8, clean=False)
    notes = [note for part in song.parts for note in part.notes]
    assert {note.pitch for note in notes if note.channel == DRUM_CHANNEL} == {36}
    for chord in (each for each in song.chords if each.duration > 0.2):
        middle = (chord.start + chord.end) / 2
        sounding = {n.pitch % 12 for n in notes if n.channel != DRUM_CHANNEL and n.start < middle < n.end}
        assert sounding == parse_chord(chord.label).pitch_classes


def test_recorded_sounds_change_the_audio_and_not_the_labels(band, tmp_path):
    seconds = np.arange(RENDER_RATE) / RENDER_RATE
    for kind in KINDS:
        (tmp_path / "sounds" / kind).mkdir(parents=True)
        sound = (
            0.5
            * np.sin(2 * np.pi * 220 * seconds)
            * np.exp(-seconds * (60 if kind in ("room", "cabinet") else 1))
        )
        name = "38.wav" if kind == "drum-hits" else "a3.wav"
        soundfile.write(tmp_path / "sounds" / kind / name, sound, RENDER_RATE)
    for folder, flags in {"plain": [], "real": ["--sounds", tmp_path / "sounds"]}.items():
        words = [
            "-o",
            tmp_path / folder,
            "--songs",
            3,
            "--seconds",
            5,
            "--jobs",
            1,
            "--midi",
            band.parent,
            *flags,
        ]
        assert main(["synth", *map(str, words)]) == 0
    for suffix, same in ((".lab", True), (".flac", False)):
        plain, real = (
            [p.read_bytes() for p in sorted((tmp_path / f).glob(f"*{suffix}"))] for f in ("plain", "real")
        )
        assert len(plain) == 3 and (plain == real) == same


def test_a_library_with_no_sounds_or_a_nameless_note_is_refused(tmp_path):
    with pytest.raises(ChordnetError, match="holds no audio"):
        find_sounds(tmp_path)
    (tmp_path / "guitar-notes").mkdir()
    (tmp_path / "guitar-notes/twang.wav").touch()
    with pytest.raises(ChordnetError, match="twang.wav: .*must start with its pitch"):
        find_sounds(tmp_path)


def test_each_drum_is_played_by_the_nearest_hit_at_its_time(tmp_path):
    seconds = np.arange(RENDER_RATE // 5) / RENDER_RATE
    for name, hertz in (("36_kick.wav", 100), ("42_hat.wav", 4000)):
        soundfile.write(tmp_path / name, 0.5 * np.cos(2 * np.pi * hertz * seconds), RENDER_RATE)
    notes = [Note(0.5, 0.6, 35), Note(1.5, 1.6, 44)]
    track = play_drums(tuple(tmp_path.iterdir()), notes, 2 * RENDER_RATE, np.random.default_rng(0))
    for second, hertz in zip(track.reshape(2, -1), (100, 4000), strict=True):
        assert np.flatnonzero(second)[0] == pytest.approx(RENDER_RATE / 2, abs=2)
        assert np.abs(np.fft.rfft(second)).argmax() == pytest.approx(hertz, rel=0.2)


def test_an_excerpt_keeps_the_beats_beside_its_file(band):
    band.with_suffix(".beats.csv").write_text(
        "t;beat\n" + "".join(f"{k / 2};{k % 4 + 1}\n" for k in range(32))
    )
    song = band_excerpt(band, band.with_suffix(".lab"), Random(1), 4, clean=True)
    assert list(zip(song.beats.times, song.beats.places, strict=True)) == [
        (k / 2, k % 4 + 1) for k in range(8)
    ]
