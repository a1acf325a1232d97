import ctypes.util
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from chordnet.harmony.timeline import Segment, Timeline
from chordnet.synthesis.arrangement import Part, Song
from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE
from chordnet.synthesis.effects import colour, echo, produce, through_codec, waver
from chordnet.synthesis.fluid import play_soundfont
from chordnet.synthesis.mixing import record
from chordnet.synthesis.noises import applause, coloured_noise, speech
from chordnet.synthesis.notes import Note
from chordnet.synthesis.voice import babble, sing

FONT = min(Path("/usr/share/sounds/sf2").glob("*.sf2"), key=lambda path: path.stat().st_size, default=None)
needs_font = pytest.mark.skipif(
    FONT is None or not ctypes.util.find_library("fluidsynth"), reason="needs FluidSynth and a soundfont"
)
either_synthesiser = pytest.mark.parametrize("font", [None, pytest.param(FONT, marks=needs_font)])


def piano(notes, seconds, font):
    song = Song("clean", Timeline([Segment(0, seconds, "A:1")]), [Part(notes, 0)])
    return record(song, [font] if font else [], True, np.random.default_rng(0))


def strongest_hertz(samples, rate, low, high):
    frequencies, power = signal.periodogram(samples, rate, "hann", 1 << 17)
    return frequencies[(power * ((frequencies > low) & (frequencies < high))).argmax()]


@either_synthesiser
def test_notes_sound_on_time_and_in_tune_in_the_first_and_the_tenth_minute(font):
    audio = piano([Note(1, 2, 69), Note(598.5, 599.5, 69)], 600, font)
    assert len(audio) == 600 * OUTPUT_RATE
    delays = []
    for start in (1, 598.5):
        around = audio[round((start - 0.5) * OUTPUT_RATE) :][:OUTPUT_RATE]
        delays.append(np.argmax(np.abs(around) > 0.1 * np.abs(around).max()) / OUTPUT_RATE - 0.5)
        assert strongest_hertz(around, OUTPUT_RATE, 300, 600) == pytest.approx(440, abs=2)
    # A font's samples have a lead-in of their own: 6 ms for this note of TimGM6mb.
    assert delays[0] == pytest.approx(0, abs=0.01 if font else 0.002)
    assert delays[1] == pytest.approx(delays[0], abs=0.003)


@either_synthesiser
def test_a_song_owes_nothing_to_the_one_before(font):
    first = piano([Note(0, 1, 60)], 1, font)
    piano([Note(0, 1, pitch) for pitch in range(40, 80)], 1, font)
    assert np.array_equal(piano([Note(0, 1, 60)], 1, font), first)


@needs_font
@pytest.mark.parametrize("stretch", [-4, 4])
def test_stretched_samples_keep_their_pitch(stretch):
    part, rng = Part([Note(0, 1, 69)], 0), np.random.default_rng(0)
    plain, stretched = (play_soundfont(FONT, part, RENDER_RATE, 30, rng, k) for k in (0, stretch))
    assert strongest_hertz(stretched, RENDER_RATE, 300, 600) == pytest.approx(440 * 2 ** (30 / 1200), abs=2.5)
    assert np.corrcoef(plain, stretched)[0, 1] < 0.99


def test_wavering_swings_by_the_cents_asked_for():
    tone = np.sin(2 * np.pi * 440 * np.arange(4 * RENDER_RATE) / RENDER_RATE)
    phase = np.unwrap(np.angle(signal.hilbert(waver(tone, 20, 2, np.random.default_rng(0)))))
    hertz = np.diff(phase[RENDER_RATE:-RENDER_RATE:200]) * RENDER_RATE / (2 * np.pi * 200)
    assert 1200 * np.log2([hertz.min() / 440, hertz.max() / 440]) == pytest.approx([-20, 20], abs=1)


@pytest.mark.parametrize("effect", [colour, echo])
def test_an_instruments_effects_do_not_delay_it(effect):
    noise = np.random.default_rng(0).normal(0, 1, RENDER_RATE).astype(np.float32)
    for seed in range(10):
        treated = effect(noise, np.random.default_rng(seed))
        assert (len(treated), lag(treated, noise)) == (len(noise), 0)
        assert np.corrcoef(treated, noise)[0, 1] < 0.9999


def test_the_voice_sings_its_note_in_the_tuning_given():
    sung = [sing([Note(0, 2, 57)], 2 * RENDER_RATE, 40, False, np.random.default_rng(i)) for i in range(40)]
    cents = [1200 * np.log2(strongest_hertz(take, RENDER_RATE, 150, 330) / 220) for take in sung]
    assert np.mean(cents) == pytest.approx(40, abs=12)


def lag(processed, original):
    return signal.correlate(processed, original).argmax() - (len(original) - 1)


@pytest.mark.parametrize("container", ["MP3", "OGG"])
@pytest.mark.parametrize("compression", [0.4, 0.9])
def test_codecs_change_the_sound_but_not_its_timing(container, compression):
    noise = np.random.default_rng(0).normal(0, 0.1, 2 * OUTPUT_RATE).astype(np.float32)
    decoded = through_codec(noise, container, compression)
    assert len(decoded) == len(noise)
    assert 0.5 < np.corrcoef(decoded, noise)[0, 1] < 0.9999


@pytest.mark.parametrize("vintage", [False, True])
def test_production_neither_delays_nor_clips(vintage):
    noise = np.random.default_rng(0).normal(0, 1, OUTPUT_RATE).astype(np.float32)
    for seed in range(10):
        produced = produce(noise, vintage, np.random.default_rng(seed))
        assert (len(produced), lag(produced, noise)) == (len(noise), 0)
        assert np.abs(produced).max() < 1


@pytest.mark.parametrize("source", [applause, babble, coloured_noise, speech])
def test_sounds_for_n_favour_no_pitch_class(source):
    sound = source(10 * RENDER_RATE, np.random.default_rng(0))
    frequencies, power = signal.periodogram(sound, RENDER_RATE)
    band = (frequencies >= 220) & (frequencies < 1760)
    classes = np.round(12 * np.log2(frequencies[band] / 440)).astype(int) % 12
    chroma = np.bincount(classes, power[band])
    assert len(sound) == 10 * RENDER_RATE
    assert chroma.max() < 0.25 * chroma.sum()
