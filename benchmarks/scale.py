"""How the time before a run's first step grows with the corpus, and how soon a restart is training again.

The songs are one second long, so that the handling of each outweighs its music. They lie in albums of ten,
with their chords in a parallel tree: eight have timed labels, one has a sheet, and one has nothing.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile

from benchmarks.common import chordnet
from chordnet.cluster.saving import Stopped
from chordnet.corpus.manifest import read_corpus
from chordnet.data import songs
from chordnet.data.inventory import Inventory
from chordnet.data.stages import Stages
from chordnet.harmony.chords import NOTE_NAMES
from chordnet.training import TrainingModule, run

RATE = 8000
ALBUM = 10  # songs
STAGES = {"Pairing": (songs, "_list_songs"), "Digests": (Inventory, "states"), "Splitting": (run, "splits")}
SHARED_STAGES = {"features": "Features", "alignment": "Aligning", "labels": "Teaching", "targets": "Targets"}


def write_corpus(folder: Path, count: int) -> None:
    seconds, rows = np.arange(RATE) / RATE, ["audio,chords"]
    for number in range(count):
        root, (album, track) = number % 12, divmod(number, ALBUM)
        notes = (np.sin(2 * np.pi * 261.6 * 2 ** ((root + step) / 12) * seconds) for step in (-12, 0, 4, 7))
        noise = np.random.default_rng(number).normal(0, 0.003, RATE)  # no two files are alike
        audio, chords = (folder / f"songs/{tree}/{album}/{track + 1:02d}" for tree in ("audio", "chords"))
        audio, chords = audio.with_suffix(".wav"), chords.with_suffix(".txt" if track == 8 else ".lab")
        for path in (audio, chords):
            path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(audio, 0.2 * sum(notes) + noise, RATE)
        if track < 9:
            chords.write_text(("" if track == 8 else "0 1 ") + f"{NOTE_NAMES[root]}:maj\n")
            rows.append(f"{audio.relative_to(folder)},{chords.relative_to(folder)}")
    (folder / "list.csv").write_text("\n".join(rows))


def train_command(folder: Path) -> list[str]:
    keys = {"data.train": folder / "songs", "data.unlabelled": folder / "songs", "output": folder / "run"}
    return [
        "train",
        "--data.jobs=1",
        "--align.strict=true",
        *(f"--{key}={path}" for key, path in keys.items()),
    ]


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def first_start(folder: Path) -> dict[str, float]:
    """CPU seconds by stage. The run is stopped after its first step, as by SLURM's warning."""
    spent, step = dict.fromkeys([*STAGES, *SHARED_STAGES.values()], 0.0), TrainingModule.training_step

    def timed(stage: str | None, function: Callable[..., object]) -> Callable[..., object]:
        def timing(*arguments: object) -> object:
            began = cpu_seconds()
            result = function(*arguments)
            spent[stage or SHARED_STAGES[arguments[1]]] += cpu_seconds() - began
            return result

        return timing

    def last_step(*arguments: object) -> object:
        signal.raise_signal(signal.SIGUSR1)
        return step(*arguments)

    began = cpu_seconds()
    with ExitStack() as patches, suppress(Stopped):
        for stage, (owner, name) in STAGES.items():
            patches.enter_context(mock.patch.object(owner, name, timed(stage, getattr(owner, name))))
        patches.enter_context(mock.patch.object(Stages, "shared", timed(None, Stages.shared)))
        patches.enter_context(mock.patch.object(TrainingModule, "training_step", last_step))
        chordnet(*train_command(folder))
    spent["The rest, to the first step"] = cpu_seconds() - began - sum(spent.values())
    began = cpu_seconds()
    read_corpus(folder / "list.csv")
    return spent | {"Reading a manifest, in place of pairing": cpu_seconds() - began}


def restart_seconds(folder: Path) -> float:
    """By the clock, from starting a new process to the end of its first step."""
    command, began = [sys.executable, "-m", "chordnet", *train_command(folder)], time.monotonic()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        lines = []
        for line in process.stderr:
            lines.append(line)
            if line.startswith("chordnet: step ") and any("resuming after" in each for each in lines):
                seconds = time.monotonic() - began
                process.kill()
                return seconds
    sys.exit("the run did not resume:\n" + "".join(lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path, help="a folder for the songs and runs, about 1.5 GB")
    parser.add_argument("--songs", type=int, nargs=2, default=(5000, 50_000), metavar="N")
    parser.add_argument("--restart-only", action="store_true", help="use the runs that an earlier call left")
    args = parser.parse_args()
    rows: dict[str, list[float]] = {}
    # The smallest corpus is not reported. It pays for imports and for compiling the aligner.
    for count in () if args.restart_only else (2 * ALBUM, *args.songs):
        folder = args.scratch / f"scale-{count}"
        shutil.rmtree(folder, ignore_errors=True)
        write_corpus(folder, count)
        for stage, seconds in first_start(folder).items():
            rows.setdefault(stage, []).append(seconds)
    rows["A restart, by the clock"] = [
        restart_seconds(args.scratch / f"scale-{count}") for count in args.songs
    ]
    print("| Seconds | {:,} songs | {:,} songs | Ratio |\n|---|---|---|---|".format(*args.songs))
    for stage, (*_, small, large) in rows.items():
        print(f"| {stage} | {small:.1f} | {large:.1f} | {large / max(small, 0.01):.1f} |")


if __name__ == "__main__":
    main()
