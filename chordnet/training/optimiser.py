"""The optimiser and its schedule."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor, nn

from chordnet.config.keys import OptimiserConfig
from chordnet.models.network import Network

_ADAMW_RMS = 0.2  # the size of a typical AdamW update, so that one learning rate suits both


class Muon(torch.optim.Muon):
    """PyTorch's works in bfloat16, which a CPU without it takes ten times as long to multiply."""

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        (group,) = self.param_groups
        if group["params"][0].device.type != "cpu":
            return super().step(closure)
        for weight in group["params"]:
            if weight.grad is not None:
                average = self.state[weight].setdefault("momentum_buffer", torch.zeros_like(weight))
                average.lerp_(weight.grad, 1 - group["momentum"])
                update = _orthogonalised(weight.grad.lerp(average, group["momentum"]), group)
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.sub_(update, alpha=group["lr"] * _ADAMW_RMS * max(weight.shape) ** 0.5)
        return None


def _orthogonalised(matrix: Tensor, group: dict[str, Any]) -> Tensor:
    """Newton-Schulz iterations, which bring every singular value near 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T, group).T
    linear, cubic, quintic = group["ns_coefficients"]
    matrix = matrix / matrix.norm().clamp(min=group["eps"])
    for _ in range(group["ns_steps"]):
        gram = matrix @ matrix.T
        matrix = linear * matrix + (cubic * gram + quintic * gram @ gram) @ matrix
    return matrix


class MuonWithAdamW(torch.optim.Optimizer):
    """Muon takes only matrices. This gives the rest to AdamW, and shows Lightning one optimiser."""

    def __init__(
        self, matrices: list[nn.Parameter], others: list[nn.Parameter], rate: float, decay: float
    ) -> None:
        self.parts = (
            Muon(matrices, rate, weight_decay=decay, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW([{"params": others}], rate, weight_decay=0.0),  # as a group, which may be empty
        )
        super().__init__([part.param_groups[0] for part in self.parts], {})

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        for part, group in zip(self.parts, self.param_groups, strict=True):
            # Loading a checkpoint replaces the groups and the state, so they are handed over each time.
            part.param_groups, part.state = [group], self.state
            part.step()
        return loss


def make_optimiser(networks: Sequence[Network], config: OptimiserConfig) -> torch.optim.Optimizer:
    trained = [weight for network in networks for weight in network.parameters() if weight.requires_grad]
    hidden = {weight for network in networks for weight in network.hidden_matrices()}
    matrices = [weight for weight in trained if weight in hidden]
    if config.kind == "adamw" or not matrices:
        return torch.optim.AdamW(trained, config.learning_rate, weight_decay=config.weight_decay)
    others = [weight for weight in trained if weight not in hidden]
    return MuonWithAdamW(matrices, others, config.learning_rate, config.weight_decay)


def make_schedule(
    optimiser: torch.optim.Optimizer, warmup: int, steps: float
) -> torch.optim.lr_scheduler.LambdaLR:
    return torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: max(0.0, min((step + 1) / warmup, 1 - step / steps))
    )
