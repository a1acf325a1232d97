"""Starting a run's processes, or joining those that torchrun or SLURM started, and ending them together."""

import logging
import os
import shutil
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import torch
from lightning import Fabric
from lightning.fabric.plugins.environments import (
    ClusterEnvironment,
    LightningEnvironment,
    SLURMEnvironment,
    TorchElasticEnvironment,
)
from lightning.fabric.strategies import DDPStrategy
from lightning.fabric.utilities.exceptions import MisconfigurationException
from torch import distributed

from chordnet.cluster.interfaces import LOOPBACK, shared_interface
from chordnet.cluster.ranks import Ranks
from chordnet.cluster.saving import Stopped
from chordnet.config.keys import TrainerConfig
from chordnet.errors import ChordnetError, MachineError
from chordnet.parallel import usable_cores

logger = logging.getLogger(__name__)

# One rank may prepare its songs for hours longer than another. A rank that dies is noticed without a timeout.
_PREPARATION_TIMEOUT = timedelta(days=7)
_LONG_WAIT_SECONDS = 30
_LOST_RANK = ("closed by peer", "reset by peer", "broken pipe", "remote process exited")  # gloo's and NCCL's
_SIGNAL_SPREAD_SECONDS = 3
_SLURM_GPU_COUNTS = ("SLURM_GPUS_ON_NODE", "SLURM_GPUS_PER_NODE", "SLURM_GPUS_PER_TASK", "SLURM_GPUS")


def launch(settings: TrainerConfig) -> Ranks:
    """It happens once, before preparation, and every `Trainer` then finds the process group ready."""
    count, group = settings.devices * settings.nodes, None
    try:
        environment = _cluster_environment(settings)
        fabric = Fabric(
            accelerator=settings.accelerator,
            strategy=_DDPOnSharedInterface() if count > 1 else "auto",
            devices=settings.devices,
            num_nodes=settings.nodes,
            plugins=[environment],
        )
        if settings.accelerator == "auto" and fabric.device.type == "cpu":
            _check_for_unused_gpus()
        if _has_launcher(environment):
            threading.Thread(target=_stop_with_launcher, args=[os.getppid()], daemon=True).start()
        if count > 1:
            with _announcing_a_long_wait(environment, count):
                fabric.launch()
                group = distributed.new_group(backend="gloo", timeout=_PREPARATION_TIMEOUT)
        if fabric.device.type == "cuda":
            torch.cuda.set_device(fabric.device)
    except (MisconfigurationException, ImportError, RuntimeError, ValueError, AssertionError) as error:
        place = f"{settings.nodes} x {settings.devices} {settings.accelerator} devices"
        raise ChordnetError(f"cannot train on {place}: {error}") from None
    cores = int(os.environ.get("SLURM_CPUS_PER_TASK", 0)) if isinstance(environment, SLURMEnvironment) else 0
    cores = cores or max(1, usable_cores() // settings.devices)
    return Ranks(fabric.global_rank, count, cores, fabric.device, environment, group)


def _check_for_unused_gpus() -> None:
    """A job that reserved GPUs must not spend its hours on CPUs. Elsewhere it is only worth a warning."""
    cause = "has no CUDA support" if torch.version.cuda is None else "finds no GPU, or too old a driver"
    cause = f"torch {torch.__version__} {cause}"
    # A count, which may follow the GPU's type: `4` or `a100:4`.
    counts = (os.environ.get(name, "").rpartition(":")[2] for name in _SLURM_GPU_COUNTS)
    if any(count not in ("", "0") for count in counts):
        raise ChordnetError(f"the job has GPUs, but {cause}; --trainer.accelerator cpu does without them")
    if shutil.which("nvidia-smi"):
        logger.warning("training on the CPU, because %s", cause)


class _DDPOnSharedInterface(DDPStrategy):
    """Settles gloo's network interface before the ranks connect, unless the user has."""

    def setup_environment(self) -> None:
        environment, interface = self.cluster_environment, LOOPBACK
        assert environment is not None
        if self.num_nodes > 1:
            host, port = environment.main_address, environment.main_port
            os.environ.update(MASTER_ADDR=host, MASTER_PORT=str(port))
            rendezvous = distributed.rendezvous(
                "env://", self.global_rank, self.world_size, timeout=self._timeout
            )
            store, _, _ = next(rendezvous)  # it must stay open until the process group has joined it
            interface = shared_interface(store, host, self.node_rank == 0)
        if interface:
            os.environ.setdefault("GLOO_SOCKET_IFNAME", interface)
        super().setup_environment()


@contextmanager
def _announcing_a_long_wait(environment: ClusterEnvironment, count: int) -> Iterator[None]:
    def announce() -> None:
        place = f"{environment.main_address}:{environment.main_port}"
        logger.warning(
            "rank %d still waits for all %d to meet at %s", environment.global_rank(), count, place
        )

    timer = threading.Timer(_LONG_WAIT_SECONDS, announce)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _cluster_environment(settings: TrainerConfig) -> ClusterEnvironment:
    environment: ClusterEnvironment
    if TorchElasticEnvironment.detect():
        environment = TorchElasticEnvironment()
    elif _started_by_srun():
        # Lightning's own requeue saves from inside the signal handler, in the middle of a step.
        environment = SLURMEnvironment(auto_requeue=False)
    elif settings.nodes > 1 and "NODE_RANK" not in os.environ:
        raise ChordnetError("start several nodes with torchrun or srun")
    else:
        return LightningEnvironment()
    if environment.world_size() != settings.devices * settings.nodes:
        raise ChordnetError(
            f"{environment.world_size()} processes were started; make trainer.nodes x trainer.devices match"
        )
    return environment


def _started_by_srun() -> bool:
    """Whether srun started this command several times, and not just a shell in which someone typed it once.

    Such a shell has the same variables, whatever the job is called. It differs in having SLURM's terminal,
    and in giving each command a process group of its own, which a script does not.
    """
    if int(os.environ.get("SLURM_STEP_NUM_TASKS", 1)) < 2:  # set by srun, not by a mere allocation
        return False
    if "SLURM_PTY_PORT" not in os.environ:
        return True
    try:
        return os.getpgid(int(os.environ["SLURM_TASK_PID"])) == os.getpgrp()
    except (KeyError, OSError):  # a container hides the task
        return False


def _is_started_by_rank_zero(environment: ClusterEnvironment) -> bool:
    return isinstance(environment, LightningEnvironment) and environment.local_rank() > 0


def _has_launcher(environment: ClusterEnvironment) -> bool:
    return isinstance(environment, TorchElasticEnvironment) or _is_started_by_rank_zero(environment)


def _stop_with_launcher(launcher: int) -> None:
    """A rank whose launcher was killed would keep its device, and write into a run that is started anew."""
    while os.getppid() == launcher:
        time.sleep(0.5)
    os.kill(os.getpid(), signal.SIGTERM)


@contextmanager
def ending_together(ranks: Ranks) -> Iterator[None]:
    """Rank 0 alone reports what all ranks share, and the loss of a rank is one line."""
    try:
        yield
    except (ChordnetError, Stopped, KeyboardInterrupt) as end:
        if ranks.writes or (isinstance(end, ChordnetError) and end not in ranks.shared_errors):
            raise
        status = 1 if isinstance(end, ChordnetError) else getattr(end, "code", 128 + signal.SIGINT)
        # If a process that Lightning started fails, it kills rank 0, which would hide that rank's status.
        raise SystemExit(0 if _is_started_by_rank_zero(ranks.environment) else status) from None
    except RuntimeError as error:
        if ranks.count == 1 or not any(words in str(error).lower() for words in _LOST_RANK):
            raise
        if isinstance(ranks.environment, SLURMEnvironment):
            # The signal that ended the other may be on its way here, and only its status requeues the job.
            time.sleep(_SIGNAL_SPREAD_SECONDS)
        raise MachineError(f"rank {ranks.number} stops, because another rank has") from None
