"""Peak memory of `chordnet train` on Billboard, and on a corpus ten times its size."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import parser


def copy_songs(songs: list[Path], folder: Path, copy: int) -> None:
    """Copy `n` lacks the last `n` rows, so that the cache cannot take it for another."""
    for song in songs:
        target = folder / f"{song.name}-{copy}"
        target.mkdir(parents=True)
        table = (song / "bothchroma.csv").read_bytes().rstrip()
        (target / "bothchroma.csv").write_bytes(table.rsplit(b"\n", copy)[0] + b"\n")
        (target / "full.lab").symlink_to((song / "full.lab").resolve())


def peak_megabytes(songs: Path, run: Path) -> float:
    """The largest resident size that any process of the run reached."""
    keys = {"data.train": songs, "output": run, "data.val_share": 0.01, "trainer.steps": 30}
    command = [
        sys.executable,
        "-m",
        "chordnet",
        "train",
        *(f"--{key}={value}" for key, value in keys.items()),
    ]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=sys.stderr).pid, 0)
    if status:
        sys.exit("training failed")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main() -> None:
    songs = sorted(parser(__doc__).parse_args().data.glob("billboard/*/*/"))
    print("| Songs | Feature cache, MB | Peak memory, MB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for copies in (range(1), range(1, 10)):
            corpus, run = Path(scratch, "songs"), Path(scratch, f"run-{copies.stop}")
            for copy in copies:
                copy_songs(songs, corpus, copy)
            peak = peak_megabytes(corpus, run)
            cached = sum(path.stat().st_size for path in (run / "cache").rglob("*.npys")) / 1e6
            print(f"| {copies.stop * len(songs):,} | {cached:,.0f} | {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
