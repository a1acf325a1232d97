"""Tiny corpora and runs."""

import json
import multiprocessing
import os
import signal
import socket
import sys
import tempfile
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import torch
from music import CHORUS, VERSE, timeline_of, write_chroma, write_song

from chordnet.cli.main import main
from chordnet.config.reading import parse_overrides, read_config
from chordnet.data import Crops
from chordnet.data.arrays import Stored
from chordnet.formats.lab import write_lab
from chordnet.models.checkpoint import load_model

TINY = {
    "network": "{width: 8, layers: 1}",
    "data.crop_seconds": 2,
    "data.jobs": 1,
    "trainer.steps": 6,
    "trainer.batch_size": 4,
    "trainer.accelerator": "cpu",
    "trainer.loggers": "[]",
    "optimiser.warmup_steps": 2,
}
TINY_CRNN = (
    "{kind: wu2019, chroma: chroma, first_channels: 2, channels: 2, blocks: 1, units: 4, hcqt_layers: 1}"
)


def progression(number):
    """Eight chords, in another order for each number."""
    chords = VERSE + CHORUS
    return [chords[(number + k * (1 + 2 * (number // 8))) % 8] for k in range(8)]


def write_track(path, number, timed=True):
    """Audio or chroma, by the suffix of `path`, with a .lab file or an untimed sequence."""
    labels = progression(number)
    (write_chroma if path.suffix == ".csv" else write_song)(path, labels, seconds=1.0)
    if timed:
        write_lab(path.with_suffix(".lab"), timeline_of(labels, 1.0))
    else:
        path.with_suffix(".txt").write_text("\n".join(labels))


def words(songs, output, keys=None):
    values = {**TINY, "data.train": songs, "output": output, **(keys or {})}
    return [word for key, value in values.items() for word in (f"--{key}", str(value))]


def configured(songs, output, keys=None):
    return read_config("chroma", parse_overrides(words(songs, output, keys)))


def train(songs, output, keys=None):
    return main(["train", *words(songs, output, keys)])


def figures(folder):
    return json.loads((folder / "figures.json").read_text())


def weights(folder):
    parameters = load_model(folder / "model.safetensors").state_dict().values()
    return torch.cat([values.flatten() for values in parameters])


def prepared(folder):
    """The targets of a round's training and validation tracks, by name."""
    record = next(each / "run.json" for each in (folder, *folder.parents) if (each / "run.json").exists())
    held, parts = json.loads(record.read_text())["split"]["val"], [{}, {}]
    for name, row in json.loads((folder / "examples/index.json").read_text())["tracks"].items():
        file, *place = row["targets"]
        parts[name in held][name] = Stored(str(folder / "examples" / file), *place).read()
    return parts


def saved_step(folder):
    return torch.load(folder / "last.ckpt")["global_step"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


class Ended(NamedTuple):
    status: int
    out: str
    err: str


def forked(*jobs):
    """Run each job in a process group of its own. Forking spares it the seconds of importing torch."""

    def child(job, out, err):
        os.setpgid(0, 0)
        sys.stdout, sys.stderr = (path.open("w", buffering=1) for path in (out, err))
        sys.exit(job())

    def end(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        started = []
        for number, job in enumerate(jobs):
            streams = Path(folder, f"out{number}"), Path(folder, f"err{number}")
            process = multiprocessing.get_context("fork").Process(target=child, args=(job, *streams))
            process.start()
            stack.callback(end, process)
            started.append((process, streams))
        for process, _ in started:
            process.join(300)
        return [Ended(process.exitcode, *map(Path.read_text, streams)) for process, streams in started]


def on_two_nodes(arguments, prepare=lambda rank: None):
    """`chordnet ARGUMENTS` as two real processes over gloo, in the environment that srun gives them."""
    job = {"SLURM_NTASKS": 2, "SLURM_STEP_NUM_TASKS": 2, "SLURM_NTASKS_PER_NODE": 1, "SLURM_LOCALID": 0}
    job |= {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": free_port()}

    def task(rank):
        own = job | {"SLURM_PROCID": rank, "SLURM_NODEID": rank}
        os.environ.update({name: str(value) for name, value in own.items()})
        prepare(rank)
        return main([*arguments, "--trainer.nodes", "2"])

    return forked(partial(task, 0), partial(task, 1))


def signal_at_crop(number, crop):
    """In a forked run: signal its whole process group when that crop is fetched."""
    fetch = Crops.__getitem__

    def fetching(crops, index):
        if index == crop:
            os.killpg(0, number)
        return fetch(crops, index)

    Crops.__getitem__ = fetching


def stop_after(monkeypatch, crop):
    """Make a run in this process stop as on SLURM's warning, the next time that it fetches that crop."""
    fetch, armed = Crops.__getitem__, [True]

    def fetching(crops, index):
        if index == crop and armed and armed.pop():
            signal.raise_signal(signal.SIGUSR1)
        return fetch(crops, index)

    monkeypatch.setattr(Crops, "__getitem__", fetching)


def note_calls(monkeypatch, owner, name, notes, describe):
    """Note each call, even in forked workers. The function returned lists each (process, description)."""
    original = getattr(owner, name)
    notes.touch()

    def noting(*arguments, **options):
        with notes.open("a") as file:
            print(os.getpid(), describe(*arguments), file=file)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, noting)
    return lambda: [
        (int(pid), text) for pid, text in (line.split(" ", 1) for line in notes.read_text().splitlines())
    ]
