"""A library of real sounds that hold no chords, to mix into renders.

It is a folder with any of the subfolders in `KINDS`. Where one is missing, a synthesised sound stands in.
"""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import soxr

from chordnet.errors import ChordnetError
from chordnet.formats.audio import AUDIO_SUFFIXES
from chordnet.formats.recording import read_recording
from chordnet.harmony.chords import pitch_class
from chordnet.synthesis.dsp import RENDER_RATE, normalised

KINDS = ("voice", "speech", "drums", "drum-hits", "noise", "room", "cabinet", "guitar-notes")
_NOTE_NAME = re.compile(r"([a-g])([b#]?)(\d)(?!\d)")


@dataclass(frozen=True)
class Sounds:
    files: dict[str, tuple[Path, ...]] = field(default_factory=dict)  # by kind

    def offers(self, kind: str, chance: float, rng: np.random.Generator) -> bool:
        """Whether to use a real sound this time."""
        return kind in self.files and rng.random() < chance

    def pick(self, kind: str, rng: np.random.Generator) -> np.ndarray:
        """One whole file at `RENDER_RATE`, shape (samples,)."""
        return load(self.files[kind][rng.integers(len(self.files[kind]))])

    def stretch(self, kind: str, samples: int, rng: np.random.Generator) -> np.ndarray:
        """Files end to end from a random place, played up to three semitones off, shape (samples,)."""
        speed = 2 ** rng.uniform(-0.25, 0.25)
        first = normalised(self.pick(kind, rng))
        joined = first[rng.integers(len(first) // 2 + 1) :]
        while len(joined) < (needed := round(samples * speed) + 64):
            joined = np.concatenate([joined, normalised(self.pick(kind, rng))])
        return soxr.resample(joined[:needed], RENDER_RATE * speed, RENDER_RATE, "LQ")[:samples]

    def response(self, kind: str, rng: np.random.Generator) -> np.ndarray:
        """An impulse response that starts at its direct sound, so that it delays nothing."""
        response = self.pick(kind, rng)
        return response[np.argmax(np.abs(response) > 0.3 * np.abs(response).max()) :]


def find_sounds(folder: Path) -> Sounds:
    files = {
        kind: tuple(
            path
            for path in sorted((folder / kind).rglob("*"))
            if path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".")
        )
        for kind in KINDS
    }
    if not any(files.values()):
        raise ChordnetError(f"holds no audio in any of the folders {', '.join(KINDS)}", folder)
    for path in files["guitar-notes"]:
        named_pitch(path)
    for path in files["drum-hits"]:
        named_drum(path)
    return Sounds({kind: paths for kind, paths in files.items() if paths})


@cache
def load(path: Path) -> np.ndarray:
    return read_recording(path, RENDER_RATE).audio


def named_pitch(path: Path) -> int:
    """The MIDI pitch with which a file's name starts, as in `eb3_loud.wav`. Middle C is `c4`."""
    if not (match := _NOTE_NAME.match(path.stem.lower())):
        raise ChordnetError("a guitar note's name must start with its pitch, such as eb3", path)
    letter, accidental, octave = match.groups()
    return 12 * (int(octave) + 1) + pitch_class(letter.upper()) + {"b": -1, "#": 1, "": 0}[accidental]


def named_drum(path: Path) -> int:
    """The General MIDI drum with whose number a file's name starts, as in `38_snare.wav`."""
    if not (match := re.match(r"[3-8]\d(?!\d)", path.stem)):
        raise ChordnetError("a drum hit's name must start with its General MIDI number, such as 38", path)
    return int(match[0])
