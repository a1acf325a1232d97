"""A SLURM of one machine, with daemons of its own that listen on loopback only."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from training.runs import free_port

SCRIPTS = Path(__file__).parents[2] / "cluster"


def until(condition, seconds=900):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "SLURM took too long"
        time.sleep(0.5)
    return value


class Slurm:
    until = staticmethod(until)

    def __init__(self, folder):
        self.folder, self.log = folder, folder / "jobs.log"
        self.env = os.environ | {"SLURM_CONF": str(folder / "slurm.conf"), "OMP_NUM_THREADS": "1"}

    def __call__(self, *words, check=True):
        command = list(map(str, words))
        return subprocess.run(
            command, env=self.env, check=check, capture_output=True, text=True
        ).stdout.strip()

    def submit(self, script, options, *arguments):
        self.log.write_text("")
        options = ["--parsable", "--cpus-per-task=1", "--open-mode=append", f"--output={self.log}", *options]
        return self("sbatch", *options, SCRIPTS / script, *arguments)

    def logs(self):
        """The jobs' log and the end of each daemon's, for a failed assertion."""
        daemons = ((self.folder / f"{name}.out").read_text()[-3000:] for name in ("slurmctld", "slurmd"))
        return "\n\n".join([self.log.read_text(), *daemons])

    def endings(self, job):
        """The final state of the job, or of each task of an array."""
        until(lambda: not self("squeue", "--noheader", "--jobs", job))
        return self("squeue", "--noheader", "--array", "--states=all", "--format=%T", "--jobs", job).split()


def configuration(folder):
    host = socket.gethostname().split(".")[0]
    settings = {
        "ClusterName": "chordnet",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "SlurmctldPort": free_port(),
        "SlurmdPort": free_port(),
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "AuthInfo": f"socket={folder}/munge.sock,cred_expire=30",  # a requeued job waits this long, not 120 s
        "SlurmUser": "root",
        "StateSaveLocation": folder / "state",
        "SlurmdSpoolDir": folder / "spool",
        "SlurmctldPidFile": folder / "slurmctld.pid",
        "SlurmdPidFile": folder / "slurmd.pid",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "MpiDefault": "none",
        "SelectType": "select/cons_tres",
        "SlurmdParameters": "config_overrides",
        "ReturnToService": 2,
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000",
        "PartitionName": f"main Nodes={host} Default=YES State=UP",
    }
    return "".join(f"{key}={value}\n" for key, value in settings.items())


@pytest.fixture(scope="session")
def slurm():
    missing = [name for name in ("munged", "slurmctld", "slurmd", "sbatch") if not shutil.which(name)]
    if missing or os.geteuid():
        pytest.fail("this needs root, and the packages slurmctld, slurmd, slurm-client and munge")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        (folder / "slurm.conf").write_text(configuration(folder))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        (folder / "spool").mkdir()
        cluster = Slurm(folder)

        def start(*command):
            log = stack.enter_context((folder / f"{command[0]}.out").open("w"))
            daemon = subprocess.Popen(command, env=cluster.env, stdout=log, stderr=log)
            stack.callback(daemon.wait, 60)
            stack.callback(daemon.terminate)

        files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log"))
        start("munged", "--foreground", "--force", f"--socket={folder}/munge.sock", *files)
        until((folder / "munge.sock").exists, 30)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        until(lambda: cluster("sinfo", "--noheader", "--format=%T", check=False) == "idle", 60)
        yield cluster
        cluster("scancel", "--user=root", check=False)
        until(lambda: not cluster("squeue", "--noheader"), 60)
