"""The processes of a run: starting them, and sharing work between them outside the training loop."""

import os
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, TypeVar

from lightning import Fabric
from lightning.fabric.plugins.environments import (
    ClusterEnvironment,
    LightningEnvironment,
    SLURMEnvironment,
    TorchElasticEnvironment,
)
from lightning.fabric.utilities.exceptions import MisconfigurationException
from torch import distributed

from chordnet.errors import ChordnetError
from chordnet.parallel import usable_cores
from chordnet.training.config import TrainerConfig

Value = TypeVar("Value")

# One rank may prepare its songs for hours longer than another. A rank that dies is noticed at once anyway.
_PATIENCE = timedelta(days=7)


@dataclass(frozen=True)
class Ranks:
    """This process is rank `number` of `count`, and has `cores` to itself."""

    number: int = 0
    count: int = 1
    cores: int = 1
    device_type: str = "cpu"
    environment: ClusterEnvironment = field(default_factory=LightningEnvironment)
    group: Any = None  # the process group for `gather`

    @property
    def writes(self) -> bool:
        """Only rank 0 writes a run's files."""
        return self.number == 0

    def gather(self, value: Value) -> list[Value]:
        """Every rank's `value`, in rank order, once all have got here."""
        values = [value] * self.count
        if self.count > 1:
            distributed.all_gather_object(values, value, self.group)
        return values

    def agree(self, value: Value) -> Value:
        """Rank 0's `value`, since nodes can see a shared disk differently for a while."""
        return self.gather(value)[0]


def launch(settings: TrainerConfig) -> Ranks:
    """Join the processes that torchrun or SLURM started, or else start them by repeating this command.

    It happens once, before preparation, and every `Trainer` of the run then finds the process group ready.
    """
    count = settings.devices * settings.nodes
    try:
        environment = _environment(settings)
        fabric = Fabric(
            accelerator=settings.accelerator,
            strategy="ddp" if count > 1 else "auto",
            devices=settings.devices,
            num_nodes=settings.nodes,
            plugins=[environment],
        )
        if count > 1:
            fabric.launch()
    except (MisconfigurationException, ImportError, RuntimeError, ValueError) as error:
        place = f"{settings.nodes} x {settings.devices} {settings.accelerator} devices"
        raise ChordnetError(f"cannot train on {place}: {error}") from None
    group = distributed.new_group(backend="gloo", timeout=_PATIENCE) if count > 1 else None
    cores = int(os.environ.get("SLURM_CPUS_PER_TASK", 0)) if isinstance(environment, SLURMEnvironment) else 0
    cores = cores or max(1, usable_cores() // settings.devices)
    return Ranks(fabric.global_rank, count, cores, fabric.device.type, environment, group)


def _environment(settings: TrainerConfig) -> ClusterEnvironment:
    environment: ClusterEnvironment
    if TorchElasticEnvironment.detect():
        environment = TorchElasticEnvironment()
    elif int(os.environ.get("SLURM_STEP_NUM_TASKS", 1)) > 1:  # set by srun, not by a mere allocation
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
