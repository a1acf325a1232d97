"""Two real processes over gloo, started in each of the three ways."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import torch
from training.runs import TINY_CRNN, figures, train, weights, words, write_track

from chordnet.models.checkpoint import load_model

CLUSTER = Path(__file__).parents[2] / "cluster"
# Three validation songs, which two ranks cannot share evenly. Muon rounds to 16 bits, so AdamW is compared.
KEYS = {
    "optimiser.kind": "adamw",
    "data.val_share": 0.4,
    "trainer.save_every": 2,
    "trainer.validate_every": 4,
}

# Notes what each rank writes, and can send rank 1 alone a signal once it is training.
WATCHER = """
import os, signal, sys

notes = os.open(os.environ["NOTES"], os.O_WRONLY | os.O_APPEND | os.O_CREAT)
rank = os.environ.get("RANK") or os.environ.get("SLURM_PROCID") or os.environ.get("LOCAL_RANK", "0")

def watch(event, arguments):
    if event == "os.rename" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        os.write(notes, f"{rank} {arguments[event == 'os.rename']}\\n".encode())
    warning = event == "open" and rank == "1" and "WARN" in os.environ
    if warning and callable(signal.getsignal(signal.SIGUSR1)):
        os.kill(os.getpid(), signal.SIGUSR1)

sys.addaudithook(watch)
"""

SRUN = """
shift
export SLURM_NTASKS=2 SLURM_STEP_NUM_TASKS=2 SLURM_LOCALID=0
SLURM_PROCID=1 SLURM_NODEID=1 "$@" &
SLURM_PROCID=0 SLURM_NODEID=0 "$@"
first=$?
wait $!
second=$?
exit $((first > second ? first : second))
"""


class Machine:
    def __init__(self, folder):
        self.folder, self.notes = folder, folder / "notes"
        folder.mkdir()
        (folder / "sitecustomize.py").write_text(WATCHER)
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.environment = os.environ | {
            "PATH": os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]]),
            "PYTHONPATH": str(folder),
            "NOTES": str(self.notes),
            "MASTER_ADDR": "127.0.0.1",
            "MASTER_PORT": str(port),
            "GLOO_SOCKET_IFNAME": "lo" if sys.platform == "linux" else "lo0",
            "OMP_NUM_THREADS": "1",
        }

    def install(self, name, script):
        (self.folder / name).write_text(f"#!/usr/bin/env bash\n{script}")
        (self.folder / name).chmod(0o755)

    @contextmanager
    def started(self, *command, **variables):
        environment = self.environment | {name: str(value) for name, value in variables.items()}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(
            command, env=environment, text=True, start_new_session=True, **pipes
        ) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGTERM)

    def run(self, *command, **variables):
        with self.started(*command, **variables) as process:
            return output(process)

    def written(self, rank, run):
        """The parts of each path within `run`."""
        paths = [Path(line[2:]) for line in self.notes.read_text().splitlines() if line[0] == str(rank)]
        return {path.relative_to(run).parts for path in paths if path.is_relative_to(run)}


def output(process):
    out, err = process.communicate(timeout=600)
    assert process.returncode == 0 and "Traceback" not in err, err
    return out


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path / "machine")


@pytest.fixture(scope="module")
def alone(chroma_songs, tmp_path_factory):
    run = tmp_path_factory.mktemp("alone")
    assert train(chroma_songs, run, KEYS) == 0
    return run


def test_two_torchrun_nodes_match_one_process(machine, chroma_songs, alone, tmp_path):
    run = tmp_path / "run"
    command = ("bash", CLUSTER / "torchrun.sh", *words(chroma_songs, run, KEYS | {"trainer.accumulate": 2}))
    with machine.started(*command, NODES=2, NODE_RANK=1) as second:
        assert machine.run(*command, NODES=2, NODE_RANK=0).startswith("validation: ")
        assert output(second) == ""
    assert torch.allclose(weights(run), weights(alone), atol=2e-4)
    assert figures(run) == pytest.approx(figures(alone), rel=1e-3) and figures(run)["songs"] == 3
    assert {parts[0] for parts in machine.written(1, run)} == {"cache", "examples"}
    assert {"last.ckpt", "model.safetensors", "tensorboard"} < {parts[0] for parts in machine.written(0, run)}
    entries = [{p for p in machine.written(rank, run) if p[-1].endswith(".npys")} for rank in (0, 1)]
    assert not entries[0] & entries[1]


def test_the_slurm_script_saves_and_requeues_and_one_process_can_finish(
    machine, chroma_songs, alone, tmp_path
):
    run = tmp_path / "run"
    machine.install("srun", SRUN)
    machine.install("scontrol", 'echo scontrol "$@"')
    job = {"JOB_ID": 77, "JOB_NAME": "chordnet", "JOB_NUM_NODES": 2, "NTASKS_PER_NODE": 1, "CPUS_PER_TASK": 1}
    job = {f"SLURM_{name}": value for name, value in job.items()}
    command = ("bash", CLUSTER / "train.sbatch", *words(chroma_songs, run, KEYS))
    assert machine.run(*command, WARN=1, **job) == "scontrol requeue 77\n"
    assert "stopped by SIGUSR1 after step" in (run / "train.log").read_text()
    assert not (run / "model.safetensors").exists()
    assert train(chroma_songs, run, KEYS) == 0
    assert "resuming after step" in (run / "train.log").read_text()
    assert torch.allclose(weights(run), weights(alone), atol=2e-4)

    machine.install("srun", "exit 1")
    with machine.started(*command, **job) as failing:
        assert failing.communicate()[0] == "" and failing.returncode == 1


def test_the_job_array_numbers_its_shards_from_zero(machine):
    machine.install("chordnet", 'echo "$@"')
    job = {"ARRAY_TASK_ID": 3, "ARRAY_TASK_MIN": 1, "ARRAY_TASK_COUNT": 5, "CPUS_PER_TASK": 8}
    job = {f"SLURM_{name}": value for name, value in job.items()}
    out = machine.run("bash", CLUSTER / "align.sbatch", "songs", "-o", "out", **job)
    assert out == "align songs -o out --jobs 8 --shard 2/5\n"


def test_one_flag_starts_ranks_that_last_through_folds_and_rounds(machine, aligning, tmp_path):
    songs, run = tmp_path / "songs", tmp_path / "run"
    for number in range(3):
        write_track(songs / f"song{number}.wav", number, timed=number == 0)
    keys = {**aligning, "trainer.devices": 2, "data.folds": 2, "align.rounds": 2, "trainer.steps": 2}
    keys |= {"network": TINY_CRNN, "data.waveforms": "true", "augment.pitch_shift": "true"}
    keys |= {"trainer.recompute": "true", "trainer.precision": "bf16-mixed"}
    assert machine.run("chordnet", "train", *words(songs, run, keys)).count("validation: ") == 1

    folds, pooled = [figures(run / f"fold-{number}") for number in (1, 2)], figures(run)
    assert [fold["songs"] for fold in folds] == [2, 1] and pooled["songs"] == 3
    assert pooled["loss"] == pytest.approx((2 * folds[0]["loss"] + folds[1]["loss"]) / 3)  # equal lengths
    held = json.loads((run / "run.json").read_text())["split"]["folds"]
    assert sorted(held[0] + held[1]) == ["song0", "song1", "song2"]
    assert load_model(run / "fold-2/round-1/model.safetensors").settings.networks[0].kind == "crnn"
    theirs = machine.written(1, run)
    assert all(parts[0] == "cache" or {"aligned", "examples"} & set(parts) for parts in theirs)
    assert ("fold-2", "aligned", "song2.json") in theirs - machine.written(0, run)
    assert ("aligned", "song1.json") in machine.written(0, run) - theirs
