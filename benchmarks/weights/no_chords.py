"""Recordings in which no chord sounds: speech, a lone singer, wind, engines and other effects.

Real music is nearly all chords, so a student of it alone names a chord for any sound that has a pitch.
"""

from pathlib import Path

import numpy as np
import soxr

from benchmarks.weights.overdubs import write_flac
from chordnet.formats.lab import write_lab
from chordnet.harmony.chords import NO_CHORD
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, gain, normalised
from chordnet.synthesis.effects import produce
from chordnet.synthesis.sounds import Sounds, find_sounds

_RECORDINGS, _SECONDS = 300, 20
_LAYERS = (1, 1, 2, 3)
_SLOWEST = 0.4  # a slowed effect passes for wind or a drone


def no_chords(sounds: Sounds, kinds: list[str], rng: np.random.Generator) -> np.ndarray:
    """Samples at `OUTPUT_RATE`: a few of the `kinds` of sound at once, of which at most one is sung."""
    length, mix = _SECONDS * RENDER_RATE, np.zeros(_SECONDS * RENDER_RATE, np.float32)
    for kind in rng.choice(kinds, rng.choice(_LAYERS), replace=False):
        speed = 1 if kind == "voice" or rng.random() < 0.6 else rng.uniform(_SLOWEST, 1)
        layer = soxr.resample(sounds.stretch(kind, length, rng), RENDER_RATE * speed, RENDER_RATE, "LQ")
        mix += gain(rng.uniform(-12, 0)) * normalised(layer[:length])
    return produce(soxr.resample(mix, RENDER_RATE, OUTPUT_RATE), False, rng, sounds.response("room", rng))


def write_no_chords(sounds: Path, effects: Path, out: Path) -> None:
    """`effects` has a folder of short sounds for each source."""
    sources = {folder.name: tuple(sorted(folder.iterdir())) for folder in sorted(effects.glob("[!.]*"))}
    library = Sounds(find_sounds(sounds).files | sources)
    for number in range(_RECORDINGS):
        if not (path := out / f"{number:03}.flac").exists():
            write_lab(path.with_suffix(".lab"), Timeline([Segment(0, _SECONDS, NO_CHORD)]))
            write_flac(path, no_chords(library, ["voice", "noise", *sources], np.random.default_rng(number)))
