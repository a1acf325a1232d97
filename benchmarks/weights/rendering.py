"""The renders that the shipped models learn from, and those that they are validated on.

Validation songs have their own sources, seeds and soundfont. A second run renders only what is missing.
"""

import tempfile
from pathlib import Path

from benchmarks.common import chordnet
from benchmarks.papers.shared import link
from benchmarks.weights.sources import read_sources, source_folder

_FONTS = {
    "fluid-soundfont-gm": "/usr/share/sounds/sf2/FluidR3_GM.sf2",
    "musescore-general-soundfont-small": "/usr/share/sounds/sf3/MuseScore_General_Lite.sf3",
    "csound-soundfont": "/usr/share/sounds/sf2/sf_GMbank.sf2",
    "timgm6mb-soundfont": "/usr/share/sounds/sf2/TimGM6mb.sf2",
}
_FIRST_VALIDATION_SONG = 860  # of POP909
_REFUSED_SONGS = (367, 658)  # their second tracks do not hold their chords


def fonts(use: str) -> list[str]:
    return [f"--soundfont={_FONTS[each.name]}" for each in read_sources().values() if each.use == use]


def render(data: Path, sounds: Path, out: Path) -> None:
    billboard = source_folder(data, "billboard")
    training, validation = [*fonts("soundfont"), "--sounds", sounds], fonts("validation soundfont")
    with tempfile.TemporaryDirectory() as midi:
        for path in source_folder(data, "pop909").glob("*.mid"):
            if (number := int(path.stem)) not in _REFUSED_SONGS:
                link(Path(midi, "train" if number < _FIRST_VALIDATION_SONG else "val", path.name), path)
        for folder, songs, seed, seconds, flags in (
            ("train/made-up", 600, 3, 30, training),
            ("train/pop909", 450, 1, 30, [*training, "--midi", f"{midi}/train"]),
            ("train/billboard", 1100, 2, 30, [*training, "--progressions", billboard / "train"]),
            ("val/pop909", 30, 101, 45, [*validation, "--midi", f"{midi}/val"]),
            ("val/billboard", 60, 102, 45, [*validation, "--progressions", billboard / "val"]),
        ):
            chordnet(
                "synth", "-o", out / folder, "--songs", songs, "--seed", seed, "--seconds", seconds, *flags
            )
    # No model learns from RWC, which is non-commercial, and nothing is fitted on it. It is only measured.
    if (data / "rwc/val").exists():
        flags = ["--songs", 18, "--seed", 104, "--seconds", 180, "--midi", data / "rwc/val", *validation]
        chordnet("synth", "-o", out / "val/rwc", *flags)
