"""Soundfonts, played by the FluidSynth library."""

import ctypes
import ctypes.util
import os
from ctypes import c_char_p, c_double, c_int, c_void_p
from functools import cache
from pathlib import Path

import numpy as np

from chordnet.errors import ChordnetError, blaming
from chordnet.synthesis.arrangement import Part
from chordnet.synthesis.dsp import RENDER_RATE

_BLOCK = 64  # FluidSynth acts on events only between blocks of this many samples
_MODULATION_WHEEL = 1
_BEND_RANGE = 12  # semitones
_SIGNATURES: dict[str, tuple[type | None, list[type]]] = {
    "new_fluid_settings": (c_void_p, []),
    "new_fluid_synth": (c_void_p, [c_void_p]),
    "delete_fluid_synth": (None, [c_void_p]),
    "fluid_set_log_function": (c_void_p, [c_int, c_void_p, c_void_p]),
    "fluid_settings_setint": (c_int, [c_void_p, c_char_p, c_int]),
    "fluid_settings_setnum": (c_int, [c_void_p, c_char_p, c_double]),
    "fluid_synth_sfload": (c_int, [c_void_p, c_char_p, c_int]),
    "fluid_synth_get_sfont": (c_void_p, [c_void_p, c_int]),
    "fluid_synth_add_sfont": (c_int, [c_void_p, c_void_p]),
    "fluid_synth_remove_sfont": (c_int, [c_void_p, c_void_p]),
    "fluid_synth_program_change": (c_int, [c_void_p, c_int, c_int]),
    "fluid_synth_pitch_bend": (c_int, [c_void_p, c_int, c_int]),
    "fluid_synth_pitch_wheel_sens": (c_int, [c_void_p, c_int, c_int]),
    "fluid_synth_cc": (c_int, [c_void_p, c_int, c_int, c_int]),
    "fluid_synth_noteon": (c_int, [c_void_p, c_int, c_int, c_int]),
    "fluid_synth_write_float": (c_int, [c_void_p, c_int, c_void_p, c_int, c_int, c_void_p, c_int, c_int]),
}


@cache
def _library() -> ctypes.CDLL:
    name = ctypes.util.find_library("fluidsynth")
    if name is None:
        raise ChordnetError(
            "soundfonts need FluidSynth: run `sudo apt install libfluidsynth3 fluid-soundfont-gm` "
            "or `brew install fluid-synth`, or leave out --soundfont"
        )
    library = ctypes.CDLL(name)
    for function, (result, arguments) in _SIGNATURES.items():
        getattr(library, function).restype = result
        getattr(library, function).argtypes = arguments
    for level in range(5):
        library.fluid_set_log_function(level, None, None)
    return library


@cache
def _settings() -> int:
    library = _library()
    settings = library.new_fluid_settings()
    library.fluid_settings_setnum(settings, b"synth.sample-rate", RENDER_RATE)
    # Polyphony counts the voices of one part; those that give way are the fading tails.
    for name, value in {"reverb.active": 0, "chorus.active": 0, "lock-memory": 0, "polyphony": 28}.items():
        library.fluid_settings_setint(settings, f"synth.{name}".encode(), value)
    return settings


@cache
def _font(path: Path) -> int:
    """Loaded once in a process, because unpacking a compressed font takes seconds."""
    library = _library()
    owner = library.new_fluid_synth(_settings())
    if library.fluid_synth_sfload(owner, os.fsencode(path), 0) < 0:
        raise ChordnetError("FluidSynth cannot load this soundfont", path)
    return library.fluid_synth_get_sfont(owner, 0)


def check_soundfont(path: Path) -> None:
    """Fail early, without the cost of loading, if the font or FluidSynth is missing."""
    with blaming(path), path.open("rb") as file:
        header = file.read(12)
        if header[:4] + header[8:] != b"RIFFsfbk":
            raise ChordnetError("not an SF2 or SF3 soundfont")
        if path.stat().st_size < int.from_bytes(header[4:8], "little") + 8:
            raise ChordnetError("the soundfont is cut off")
    _library()


def play_soundfont(
    path: Path, part: Part, samples: int, cents: float, rng: np.random.Generator, stretch: int = 0
) -> np.ndarray:
    """The part at `RENDER_RATE`, shape (samples,).

    With `stretch`, the samples of keys that many semitones lower are bent up, which gives another timbre.
    """
    library, font, channel = _library(), _font(path), part.notes[0].channel
    blocks, blocks_per_second = -(-samples // _BLOCK), RENDER_RATE / _BLOCK
    events = [(round(note.end * blocks_per_second), 0, note.pitch) for note in part.notes]
    events += [(round(note.start * blocks_per_second), note.velocity, note.pitch) for note in part.notes]
    stereo = np.zeros((2, blocks * _BLOCK), np.float32)
    left, right = stereo[0].ctypes.data, stereo[1].ctypes.data
    # A new synthesiser for each part, so that nothing of an earlier song can be heard in this one.
    synth = library.new_fluid_synth(_settings())
    library.fluid_synth_add_sfont(synth, font)
    try:
        library.fluid_synth_program_change(synth, channel, part.program)
        library.fluid_synth_pitch_wheel_sens(synth, channel, _BEND_RANGE)
        bend = (stretch + cents / 100) / _BEND_RANGE
        library.fluid_synth_pitch_bend(synth, channel, round(8192 * (1 + bend)))
        if part.kind == "lead":
            library.fluid_synth_cc(synth, channel, _MODULATION_WHEEL, int(rng.integers(0, 100)))
        done = 0
        for block, velocity, pitch in [*sorted(events), (blocks, 0, 0)]:
            stop = min(block, blocks) * _BLOCK
            if stop > done:
                library.fluid_synth_write_float(synth, stop - done, left, done, 1, right, done, 1)
                done = stop
            library.fluid_synth_noteon(synth, channel, pitch - stretch, velocity)
    finally:
        library.fluid_synth_remove_sfont(synth, font)
        library.delete_fluid_synth(synth)
    return stereo[0, :samples] + stereo[1, :samples]
