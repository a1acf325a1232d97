"""Singing over real instrumental music.

Nearly all the open music has no voice, and a voice is what hides the chords of most songs. So a teacher
labels each piece as it is, and the student hears it under a loud singer who follows those chords.
"""

from functools import partial
from pathlib import Path
from random import Random

import numpy as np
import soundfile
import soxr

from benchmarks.weights.teaching import pieces
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import atomic_path
from chordnet.formats.recording import read_recording
from chordnet.harmony.timeline import Timeline
from chordnet.parallel import for_each
from chordnet.synthesis.arrangement import overdub_parts
from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, normalised
from chordnet.synthesis.effects import produce
from chordnet.synthesis.mixing import play_part
from chordnet.synthesis.sounds import Sounds


def overdub(recording: Path, chords: Timeline, sounds: Sounds, seed: int) -> np.ndarray:
    """Samples at `OUTPUT_RATE`, as long as the recording."""
    rng, noise = Random(f"{seed} {recording.name}"), np.random.default_rng([seed, *recording.name.encode()])
    mix = normalised(read_recording(recording, RENDER_RATE).audio)
    for part in overdub_parts(chords, rng):
        mix += play_part(part, rng.choice(("pop", "recital")), len(mix), 0, (), False, noise, sounds)
    return produce(soxr.resample(mix, RENDER_RATE, OUTPUT_RATE), rng.random() < 0.08, noise)


def _write(music: Path, labels: Path, out: Path, sounds: Sounds, seed: int, name: Path) -> None:
    audio = overdub(music / name, read_timeline(labels / name.with_suffix(".json")), sounds, seed)
    write_flac(out / name, audio)


def write_flac(path: Path, audio: np.ndarray) -> None:
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        soundfile.write(file, np.clip(audio, -1, 1), OUTPUT_RATE, "PCM_16", format="FLAC")


def write_overdubs(music: Path, labels: Path, out: Path, sounds: Sounds, seed: int) -> None:
    """A file in `out` for each in `music`, under the same name. `labels` is `label_music`'s."""
    missing = [name for name in pieces(music) if not (out / name).exists()]
    for _, outcome in for_each(partial(_write, music, labels, out, sounds, seed), missing, None, "singing"):
        if outcome is not None:
            raise outcome
