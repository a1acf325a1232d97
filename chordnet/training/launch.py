"""Starting a run's processes, or joining those that torchrun or SLURM started."""

import ipaddress
import logging
import os
import socket
import struct
import sys
from contextlib import suppress
from datetime import timedelta
from typing import Any

import torch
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
from chordnet.training.ranks import Ranks

logger = logging.getLogger(__name__)

# One rank may prepare its songs for hours longer than another. A rank that dies is noticed at once anyway.
_PATIENCE = timedelta(days=7)
_GET_INTERFACE_ADDRESS = 0x8915  # Linux's SIOCGIFADDR


def launch(settings: TrainerConfig) -> Ranks:
    """It happens once, before preparation, and every `Trainer` then finds the process group ready."""
    count = settings.devices * settings.nodes
    try:
        environment = cluster_environment(settings)
        fabric = Fabric(
            accelerator=settings.accelerator,
            strategy="ddp" if count > 1 else "auto",
            devices=settings.devices,
            num_nodes=settings.nodes,
            plugins=[environment],
        )
        if count > 1:
            if interface := gloo_interface(environment.main_address, settings.nodes):
                os.environ.setdefault("GLOO_SOCKET_IFNAME", interface)
            fabric.launch()
        if fabric.device.type == "cuda":
            torch.cuda.set_device(fabric.device)
        group = distributed.new_group(backend="gloo", timeout=_PATIENCE) if count > 1 else None
    except (MisconfigurationException, ImportError, RuntimeError, ValueError) as error:
        place = f"{settings.nodes} x {settings.devices} {settings.accelerator} devices"
        raise ChordnetError(f"cannot train on {place}: {error}") from None
    cores = int(os.environ.get("SLURM_CPUS_PER_TASK", 0)) if isinstance(environment, SLURMEnvironment) else 0
    cores = cores or max(1, usable_cores() // settings.devices)
    return Ranks(fabric.global_rank, count, cores, fabric.device, environment, group)


def cluster_environment(settings: TrainerConfig) -> ClusterEnvironment:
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
    and in that the command is not the task itself. A shell that is named as one is taken at its word.
    """
    if int(os.environ.get("SLURM_STEP_NUM_TASKS", 1)) < 2:  # set by srun, not by a mere allocation
        return False
    task = os.environ.get("SLURM_TASK_PID")
    if task == str(os.getpid()):
        return True
    return "SLURM_PTY_PORT" not in os.environ and (task is not None or SLURMEnvironment.detect())


def gloo_interface(main_address: str, nodes: int) -> str | None:
    """The network interface for gloo, which by itself takes whatever the host's name resolves to.

    That is often a loopback address, which other nodes cannot reach, or nothing at all.
    """
    if sys.platform != "linux":
        return "lo0" if sys.platform == "darwin" and nodes == 1 else None
    if nodes == 1:
        return "lo"
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        # Connecting a datagram socket sends nothing; it only looks up the route.
        probe.connect((main_address, 1))
        own, interfaces = probe.getsockname()[0], _interfaces(probe)
        if not ipaddress.ip_address(own).is_loopback:
            return interfaces.get(own)
        if main_address == "localhost" or main_address.startswith("127."):  # all the nodes are this machine
            return "lo"
        # This is the main node, and its own name leads to loopback.
        outward = [
            name for address, name in interfaces.items() if not ipaddress.ip_address(address).is_loopback
        ]
        return next((name for name in (_default_route(), *outward) if name in outward), None)
    return None


def _interfaces(probe: socket.socket) -> dict[str, str]:
    """Names by IPv4 address."""
    import fcntl

    found = {}
    for _, name in socket.if_nameindex():
        with suppress(OSError):  # it has no address
            answer = fcntl.ioctl(probe, _GET_INTERFACE_ADDRESS, struct.pack("256s", name.encode()))
            found[socket.inet_ntoa(answer[20:24])] = name
    return found


def _default_route() -> str | None:
    with suppress(OSError), open("/proc/net/route") as table:  # noqa: PTH123
        return next((row[0] for row in map(str.split, table) if row[1] == "00000000"), None)
    return None


def usable_precision(settings: TrainerConfig, ranks: Ranks) -> str:
    """The one asked for, unless the device would only emulate it, which is far slower than fp32."""
    if settings.precision != "32-true" and ranks.device.type == "cpu" and _cpu_lacks_bfloat16():
        return "32-true"
    if settings.precision == "16-mixed" and ranks.device.type == "cpu":
        return "bf16-mixed"
    if settings.precision == "bf16-mixed" and ranks.device.type == "cuda":
        return "bf16-mixed" if torch.cuda.is_bf16_supported(including_emulation=False) else "16-mixed"
    return settings.precision


def _cpu_lacks_bfloat16() -> bool:
    return bool(torch.backends.mkldnn.is_available() and not torch.ops.mkldnn._is_mkldnn_bf16_supported())


def agreed_precision(settings: TrainerConfig, ranks: Ranks) -> str:
    """Ranks on unlike devices fall back to fp32, since all must scale their gradients alike."""
    first, *others = set(ranks.gather(usable_precision(settings, ranks)))
    return "32-true" if others else first


def describe_hardware(settings: TrainerConfig, ranks: Ranks) -> dict[str, Any]:
    """What `run.json` records."""
    device = ranks.device
    name = f"{device} ({torch.cuda.get_device_name(device)})" if device.type == "cuda" else str(device)
    return {
        "ranks": ranks.count,
        "nodes": settings.nodes,
        "devices": ranks.gather(name),
        "precision": agreed_precision(settings, ranks),
    }


def hardware_line(hardware: dict[str, Any]) -> str:
    devices, ranks, nodes = (
        ", ".join(dict.fromkeys(hardware["devices"])),
        hardware["ranks"],
        hardware["nodes"],
    )
    spread = f"{ranks} rank{'s' * (ranks > 1)} on {nodes} node{'s' * (nodes > 1)}"
    return f"{devices}; {hardware['precision']}; {spread}"
