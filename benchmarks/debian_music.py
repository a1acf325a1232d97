"""Collect produced music from Debian's packages, as recordings with no labels to learn from.

Needs `apt-get` and `dpkg-deb`, but not root. A second run fetches only what is missing.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from chordnet.formats.recording import read_recording

# All are in Debian's main section, whose licences allow derived works. docs/model-card.md credits them.
PACKAGES = (
    "asterisk-moh-opsound-wav", "fretsonfire-songs-muldjord", "fretsonfire-songs-sectoid", "hedgewars-data",
    "marsshooter-data", "supertux-data", "supertuxkart-data", "widelands-data", "xmoto-data",
)  # fmt: skip
RATE = 22050
SHORTEST_SECONDS, LONGEST_SECONDS = 50, 150  # shorter files are sound effects; longer ones are cut


def music_in(folder: Path):
    """Each piece's name and samples. Frets on Fire keeps a song's guitar in a file of its own."""
    for path in sorted(folder.rglob("*")):
        if path.suffix not in (".ogg", ".wav") or path.is_symlink() or path.name == "guitar.ogg":
            continue
        try:
            if soundfile.info(path).duration < SHORTEST_SECONDS:
                continue
        except soundfile.LibsndfileError:
            continue
        stems = [path, *([path.with_name("guitar.ogg")] if path.name == "song.ogg" else [])]
        sounds = [read_recording(stem, RATE).audio[: LONGEST_SECONDS * RATE] for stem in stems]
        mix = sum(sound[: min(map(len, sounds))] for sound in sounds)
        yield f"{path.parent.name}-{path.stem}", 0.9 * mix / (np.abs(mix).max() + 1e-9)


def collect(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for package in PACKAGES:
        if (out / package).exists():
            continue
        with tempfile.TemporaryDirectory(dir=out, prefix=".") as name:
            scratch = Path(name)
            subprocess.run(["apt-get", "download", "-qq", package], cwd=scratch, check=True)
            subprocess.run(["dpkg-deb", "-x", next(scratch.glob("*.deb")), scratch / "files"], check=True)
            (scratch / package).mkdir()
            for title, samples in music_in(scratch / "files"):
                soundfile.write(scratch / package / f"{title}.flac", samples, RATE)
            (scratch / package).rename(out / package)


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("out", type=Path)
    collect(arguments.parse_args().out)
