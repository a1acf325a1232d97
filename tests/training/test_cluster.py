"""Two real processes over gloo. They are forked, except where the way of starting them is what is tested."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import torch
from training.runs import (
    TINY_CRNN,
    figures,
    forked,
    free_port,
    on_two_nodes,
    saved_step,
    signal_at_crop,
    train,
    weights,
    words,
    write_track,
)

from chordnet.cluster import launch
from chordnet.data import cache
from chordnet.models.checkpoint import load_model
from chordnet.training import TrainingModule

ROOT = Path(__file__).parents[2]
CLUSTER = ROOT / "cluster"
# Three validation songs, which two ranks cannot share evenly. Muon rounds to 16 bits, so AdamW is compared.
KEYS = {
    "optimiser.kind": "adamw",
    "data.val_share": 0.4,
    "trainer.save_every": 2,
    "trainer.validate_every": 4,
    "trainer.accumulate": 2,
}

# At its first save, rank 0 signals the script that started it, and waits until the signal comes back.
SIGNAL_THE_SCRIPT = """
import os, signal, sys, time

def watch(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("last.ckpt"):
        saver = signal.getsignal(signal.SIGUSR1).__self__
        os.kill(os.getsid(os.getppid()), signal.SIGUSR1)
        while not saver._signal:
            time.sleep(0.05)

sys.addaudithook(watch)
"""


class Machine:
    """Runs scripts with this checkout's chordnet, and with stand-ins for other programs."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        self.environment = os.environ | {
            "PATH": os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]]),
            "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)]),
            "MASTER_PORT": str(free_port()),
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
        """The status and the output. It returns only when every process that it started has ended."""
        with self.started(*command, **variables) as process:
            out, err = process.communicate(timeout=300)
        print(err)  # shown if the test fails
        return process.returncode, out


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path / "machine")


@pytest.fixture(scope="module", autouse=True)
def alone(chroma_songs, tmp_path_factory):
    """One process's run. It also imports what forked runs would each import again."""
    run = tmp_path_factory.mktemp("alone")
    assert train(chroma_songs, run, KEYS) == 0
    return run


class Writes:
    """Which rank writes which files of a run."""

    def __init__(self, run):
        self.run, self.notes = run, run.with_name("notes")

    def watch(self, rank):
        notes = os.open(self.notes, os.O_WRONLY | os.O_APPEND | os.O_CREAT)

        def note(event, arguments):
            if event == "os.rename" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
                os.write(notes, f"{rank} {arguments[event == 'os.rename']}\n".encode())

        sys.addaudithook(note)

    def of(self, rank):
        """The parts of each path within the run."""
        paths = [Path(line[2:]) for line in self.notes.read_text().splitlines() if line[0] == str(rank)]
        return {path.relative_to(self.run).parts for path in paths if path.is_relative_to(self.run)}


def test_a_run_handed_from_torchrun_to_srun_to_one_process_matches_one_process(
    machine, chroma_songs, alone, tmp_path
):
    run = tmp_path / "run"
    arguments = words(chroma_songs, run, KEYS | {"data.workers": 1})
    (machine.folder / "sitecustomize.py").write_text(SIGNAL_THE_SCRIPT)
    command = ("bash", CLUSTER / "torchrun.sh", *arguments)
    with machine.started(*command, NODES=2, NODE_RANK=1) as other:
        assert machine.run(*command, NODES=2, NODE_RANK=0) == (138, "")
        assert other.communicate(timeout=300)[0] == "" and other.returncode != 0
    assert saved_step(run) == 2 and "stopped by SIGUSR1 after step 2" in (run / "train.log").read_text()

    # Crop 13 is rank 1's, in step 4.
    stopped = on_two_nodes(
        ["train", *words(chroma_songs, run, KEYS)], lambda _: signal_at_crop(signal.SIGTERM, 13)
    )
    assert [each.status for each in stopped] == [143, 143] and saved_step(run) == 4
    assert "running on cpu; 32-true; 2 ranks on 2 nodes" in stopped[0].err and stopped[1].err == ""
    assert json.loads((run / "run.json").read_text())["hardware"]["devices"] == ["cpu", "cpu"]

    assert train(chroma_songs, run, KEYS) == 0
    assert torch.allclose(weights(run), weights(alone), atol=2e-4)
    assert figures(run) == pytest.approx(figures(alone), rel=1e-3)


def test_one_flag_starts_the_ranks_even_in_an_interactive_slurm_shell(machine, chroma_songs, alone, tmp_path):
    shell = {"NTASKS": 2, "STEP_NUM_TASKS": 2, "NTASKS_PER_NODE": 2, "PROCID": 0, "LOCALID": 0, "NODEID": 0}
    shell |= {"JOB_NAME": "mine", "PTY_PORT": 1, "TASK_PID": os.getpid()}
    command = ("chordnet", "train", *words(chroma_songs, tmp_path / "run", KEYS | {"trainer.devices": 2}))
    status, out = machine.run(*command, **{f"SLURM_{name}": value for name, value in shell.items()})
    assert status == 0 and out.count("validation: ") == 1
    assert torch.allclose(weights(tmp_path / "run"), weights(alone), atol=2e-4)
    assert (
        figures(tmp_path / "run") == pytest.approx(figures(alone), rel=1e-3) and figures(alone)["songs"] == 3
    )


def test_ranks_share_the_work_through_folds_and_rounds(aligning, small_model, tmp_path):
    songs, more, run = tmp_path / "songs", tmp_path / "more", tmp_path / "run"
    for number in range(3):
        write_track(songs / f"song{number}.wav", number, timed=number == 0)
    for number in (3, 4):
        write_track(more / f"song{number}.wav", number)
    keys = {**aligning, "data.folds": 2, "align.rounds": 2, "trainer.steps": 2}
    keys |= {"data.unlabelled": more, "teacher.model": small_model, "teacher.min_confidence": 0}
    keys |= {"network": TINY_CRNN, "data.waveforms": "true", "augment.pitch_shift": "true"}
    keys |= {"trainer.recompute": "true", "trainer.precision": "bf16-mixed", "trainer.loggers": "csv"}
    writes = Writes(run)
    first, second = on_two_nodes(["train", *words(songs, run, keys)], writes.watch)
    assert (first.status, second.status, second.out, second.err) == (0, 0, "", ""), first.err + second.err

    folds, pooled = [figures(run / f"fold-{number}") for number in (1, 2)], figures(run)
    assert [fold["songs"] for fold in folds] == [2, 1] and pooled["songs"] == 3
    assert pooled["loss"] == pytest.approx((2 * folds[0]["loss"] + folds[1]["loss"]) / 3)  # equal lengths
    held = json.loads((run / "run.json").read_text())["split"]["folds"]
    assert sorted(held[0] + held[1]) == ["0/song0", "0/song1", "0/song2"]
    assert load_model(run / "fold-2/round-1/model.safetensors").settings.networks[0].kind == "wu2019"

    ours, theirs = writes.of(0), writes.of(1)
    assert not ours & theirs
    assert all({"cache", "aligned", "labelled", "examples"} & set(parts) for parts in theirs)
    assert ("aligned", "0", "song1.json") in ours and ("fold-2", "aligned", "0", "song2.json") in theirs
    for share, song in ((ours, "song3"), (theirs, "song4")):
        labelled = [parts for parts in share if "labelled" in parts and parts[-1].startswith(song)]
        assert sorted(parts[0] for parts in labelled) == ["fold-1", "fold-2", "labelled"]
    assert len(list((run / "cache").rglob("*.npys"))) == 5


def test_ranks_that_have_computed_different_things_validate_after_the_last_step(tmp_path):
    """With one song to validate on and no features of its own to compute, rank 1 never builds an HCQT."""
    songs, run = tmp_path / "songs", tmp_path / "run"
    write_track(songs / "song.wav", 0)
    keys = {"network": TINY_CRNN, "data.val": songs, "trainer.steps": 3, "trainer.validate_every": 2}
    find = cache.FeatureCache.find

    def find_in_the_end(*arguments):
        while not (entry := find(*arguments)):
            time.sleep(0.05)
        return entry

    def leave_the_features_to_rank_zero(rank):
        if rank:
            cache.FeatureCache.find = find_in_the_end

    ended = on_two_nodes(["train", *words(songs, run, keys)], leave_the_features_to_rank_zero)
    assert [each.status for each in ended] == [0, 0], ended
    assert "validation after step 3" in ended[0].err and figures(run)["songs"] == 1


def test_a_signal_to_one_rank_in_a_folds_last_validation_stops_all(chroma_songs, tmp_path):
    def signal_in_validation(rank):
        if rank:
            TrainingModule.on_validation_end = lambda _: signal.raise_signal(signal.SIGUSR1)

    keys = {"data.folds": 2, "trainer.steps": 2}
    ended = on_two_nodes(["train", *words(chroma_songs, tmp_path, keys)], signal_in_validation)
    assert [each.status for each in ended] == [138, 138]
    assert saved_step(tmp_path / "fold-1") == 2 and not (tmp_path / "fold-2").exists()


def _fill_the_disk(rank):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    if rank:
        cache.append_array = full


def _kill_in_the_second_step(rank):
    launch._SIGNAL_SPREAD_SECONDS = 0
    signal_at_crop(signal.SIGKILL, 5)


@pytest.mark.parametrize(
    ("fault", "statuses", "message"),
    [
        (_fill_the_disk, [1, 1], "the feature cache cannot be written: no space left on device"),
        (_kill_in_the_second_step, [1, -9], "rank 0 stops, because another rank has"),
    ],
)
def test_a_fault_on_one_rank_ends_all_with_one_line(chroma_songs, tmp_path, fault, statuses, message):
    first, second = on_two_nodes(["train", *words(chroma_songs, tmp_path)], fault)
    assert [first.status, second.status] == statuses
    assert first.err.endswith(message + "\n") and "Traceback" not in first.err and second.err == ""


def test_a_rank_stops_when_its_launcher_is_killed():
    def launcher():
        reading, writing = os.pipe()
        if middle := os.fork():
            os.close(writing)
            os.waitpid(middle, 0)
            print(os.read(reading, 100).decode())
            return
        parent = os.getpid()
        if not os.fork():
            signal.signal(signal.SIGTERM, lambda *_: os.write(writing, b"told to stop"))
            launch._stop_with_launcher(parent)
        os._exit(0)

    assert forked(launcher)[0].out == "told to stop\n"


def test_the_slurm_script_requeues_after_the_warning_only(machine):
    machine.install("scontrol", 'echo scontrol "$@"')
    job = {"JOB_ID": 77, "JOB_NUM_NODES": 2, "NTASKS_PER_NODE": 4, "CPUS_PER_TASK": 8}
    job = {f"SLURM_{name}": value for name, value in job.items()}
    for status, expected in (
        (138, (0, "scontrol requeue 77\n")),
        (143, (143, "")),
        (1, (1, "")),
        (0, (0, "")),
    ):
        machine.install("srun", f"exit {status}")
        assert machine.run("bash", CLUSTER / "train.sbatch", **job) == expected
    machine.install("srun", 'echo "${@:2}"')
    assert machine.run("bash", CLUSTER / "train.sbatch", "doctor", "--config", "paper", **job) == (
        0,
        "chordnet doctor --trainer.nodes 2 --trainer.devices 4 --config paper\n",
    )


def test_the_torchrun_script_waits_for_the_save_and_gives_the_signals_status(machine):
    saving = "trap 'sleep 0.2; echo saved; exit 1' TERM; kill -TERM $PPID; while :; do sleep 0.05; done"
    machine.install("rank", saving.replace("$PPID", "$1"))
    machine.install("torchrun", "trap 'echo killed the ranks' TERM; rank $PPID & wait; exit 1")
    assert machine.run("bash", CLUSTER / "torchrun.sh") == (143, "saved\n")
    machine.install("torchrun", "exit 3")
    assert machine.run("bash", CLUSTER / "torchrun.sh") == (3, "")


def test_the_job_array_numbers_its_shards_from_zero(machine):
    machine.install("chordnet", 'echo "$@"')
    job = {"ARRAY_TASK_ID": 3, "ARRAY_TASK_MIN": 1, "ARRAY_TASK_COUNT": 5, "CPUS_PER_TASK": 8}
    job = {f"SLURM_{name}": value for name, value in job.items()}
    ended = machine.run("bash", CLUSTER / "align.sbatch", "songs", "-o", "out", **job)
    assert ended == (0, "align songs -o out --jobs 8 --shard 2/5\n")
