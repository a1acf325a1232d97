"""What a run is carried out on: its devices, and the precision that they can all use."""

from typing import NamedTuple

import torch

from chordnet.cluster.ranks import Ranks
from chordnet.config.keys import TrainerConfig


class Hardware(NamedTuple):
    ranks: int
    nodes: int
    devices: list[str]  # each rank's
    precision: str

    def __str__(self) -> str:
        spread = f"{self.ranks} rank{'s' * (self.ranks > 1)} on {self.nodes} node{'s' * (self.nodes > 1)}"
        return f"{', '.join(dict.fromkeys(self.devices))}; {self.precision}; {spread}"


def describe_hardware(settings: TrainerConfig, ranks: Ranks) -> Hardware:
    device = ranks.device
    name = f"{device} ({torch.cuda.get_device_name(device)})" if device.type == "cuda" else str(device)
    return Hardware(ranks.count, settings.nodes, ranks.gather(name), agreed_precision(settings, ranks))


def agreed_precision(settings: TrainerConfig, ranks: Ranks) -> str:
    """Ranks on unlike devices fall back to fp32, since all must scale their gradients alike."""
    first, *others = set(ranks.gather(usable_precision(settings.precision, ranks.device)))
    return "32-true" if others else first


def usable_precision(asked: str, device: torch.device) -> str:
    """The one asked for, unless the device would only emulate it, which is far slower than fp32."""
    if device.type == "cpu":
        return "32-true" if asked != "bf16-mixed" or _cpu_lacks_bfloat16() else asked
    if asked == "bf16-mixed" and device.type == "cuda":
        return "bf16-mixed" if torch.cuda.is_bf16_supported(including_emulation=False) else "16-mixed"
    return asked


def _cpu_lacks_bfloat16() -> bool:
    return bool(torch.backends.mkldnn.is_available() and not torch.ops.mkldnn._is_mkldnn_bf16_supported())
