"""Collecting the real music and sounds of `sources.tsv`, from DATA and from Debian's packages.

Needs `apt-get` and `dpkg-deb`, but not root. A second run fetches only what is missing.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.weights.sources import open_files, read_sources
from chordnet.formats.audio import read_audio
from chordnet.synthesis.dsp import RENDER_RATE

SHORTEST_SECONDS, LONGEST_SECONDS = 50, 150  # of a piece of music; longer ones are cut
_LONGEST_EFFECT_SECONDS = 20
# Sonic Pi's samples, by the General MIDI drum that they play.
DRUMS = {
    36: "bd_* drum_bass_* *_kick", 38: "sn_* *_snare*", 39: "perc_snap*", 41: "drum_tom_lo_*",
    42: "drum_cymbal_closed", 44: "drum_cymbal_pedal", 45: "drum_tom_mid_*", 46: "drum_cymbal_open",
    48: "drum_tom_hi_*", 49: "drum_splash_*", 51: "drum_cymbal_hard drum_cymbal_soft", 56: "drum_cowbell",
    62: "tabla_t[ea]* tabla_ke*",
}  # fmt: skip


def gather_music(data: Path, out: Path) -> None:
    """A folder for each source, of recordings with no labels."""
    _fill(out / "open-music", partial(_save_music, open_files(data, "open-music")))
    for package in _packages("music"):
        _fill(out / package, partial(_from_package, package, _save_music))


def gather_effects(out: Path) -> None:
    """A folder for each source, of games' sound effects and speech."""
    for package in _packages("effects"):
        _fill(out / package, partial(_from_package, package, _save_effects))


def gather_sounds(data: Path, out: Path) -> None:
    """A folder for `chordnet synth --sounds`."""
    for path in open_files(data, "sounds"):
        (out / path.parent.name).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, out / path.parent.name / path.name)
    (package,) = _packages("drums")
    _fill(out / "drum-hits", partial(_from_package, package, _save_drums))


def _packages(use: str) -> list[str]:
    sources = read_sources().values()
    return [each.name for each in sources if each.origin == "Debian" and use in each.use.split(", ")]


def _fill(folder: Path, write: Callable[[Path], None]) -> None:
    """The folder appears only when it is whole."""
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".") as scratch:
            (unfinished := Path(scratch, folder.name)).mkdir()
            write(unfinished)
            unfinished.rename(folder)


def _from_package(package: str, save: Callable[[list[Path], Path], None], out: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["apt-get", "download", "-qq", package], cwd=scratch, check=True)
        subprocess.run(["dpkg-deb", "-x", next(Path(scratch).glob("*.deb")), scratch], check=True)
        save([path for path in sorted(Path(scratch).rglob("*")) if not path.is_symlink()], out)


def _save_drums(files: list[Path], out: Path) -> None:
    for number, patterns in DRUMS.items():
        for path in files:
            if any(path.match(f"{pattern}.flac") for pattern in patterns.split()):
                shutil.copyfile(path, out / f"{number}_{path.name}")


def _save_effects(files: list[Path], out: Path) -> None:
    for number, path in enumerate(files):
        if "music" not in str(path).lower() and 0.5 < _seconds(path) < _LONGEST_EFFECT_SECONDS:
            shutil.copyfile(path, out / f"{number}{path.suffix}")


def _seconds(path: Path) -> float:
    """0 for a file that is not sound."""
    try:
        return soundfile.info(path).duration if path.suffix in (".ogg", ".opus", ".wav") else 0
    except soundfile.LibsndfileError:
        return 0


def _save_music(files: list[Path], out: Path) -> None:
    for title, samples in _pieces(files):
        soundfile.write(out / f"{title}.flac", 0.9 * samples / (np.abs(samples).max() + 1e-9), RENDER_RATE)


def _pieces(files: list[Path]) -> Iterator[tuple[str, np.ndarray]]:
    """Each piece's name and samples. Frets on Fire keeps a song's guitar in a file of its own."""
    for path in files:
        if path.name == "guitar.ogg" or _seconds(path) < SHORTEST_SECONDS:
            continue
        stems = [path, *([path.with_name("guitar.ogg")] if path.name == "song.ogg" else [])]
        sounds = [read_audio(stem, RENDER_RATE)[: LONGEST_SECONDS * RENDER_RATE] for stem in stems]
        yield f"{path.parent.name}-{path.stem}", sum(sound[: min(map(len, sounds))] for sound in sounds)
