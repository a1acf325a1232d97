"""The optimiser and its schedule."""

from collections.abc import Callable
from typing import Any

import torch
from torch import nn

from chordnet.training.config import OptimiserConfig


class MuonWithAdamW(torch.optim.Optimizer):
    """PyTorch's Muon takes only matrices. This gives the rest to AdamW, and shows Lightning one optimiser."""

    def __init__(
        self, matrices: list[nn.Parameter], others: list[nn.Parameter], rate: float, decay: float
    ) -> None:
        self.parts = (
            torch.optim.Muon(matrices, rate, weight_decay=decay, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, rate, weight_decay=0.0),
        )
        super().__init__([part.param_groups[0] for part in self.parts], {})

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        for part, group in zip(self.parts, self.param_groups, strict=True):
            # Loading a checkpoint replaces the groups and the state, so they are handed over each time.
            part.param_groups, part.state = [group], self.state
            part.step()
        return loss


def make_optimiser(module: nn.Module, config: OptimiserConfig) -> torch.optim.Optimizer:
    trained = {name: weight for name, weight in module.named_parameters() if weight.requires_grad}
    hidden = {name for name, weight in trained.items() if weight.ndim == 2 and "heads" not in name}
    if config.kind == "adamw" or not hidden:
        return torch.optim.AdamW(trained.values(), config.learning_rate, weight_decay=config.weight_decay)
    matrices = [weight for name, weight in trained.items() if name in hidden]
    others = [weight for name, weight in trained.items() if name not in hidden]
    return MuonWithAdamW(matrices, others, config.learning_rate, config.weight_decay)


def make_schedule(
    optimiser: torch.optim.Optimizer, warmup: int, steps: int
) -> torch.optim.lr_scheduler.LambdaLR:
    return torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: max(0.0, min((step + 1) / warmup, 1 - step / steps))
    )
