import pytest
import torch

from chordnet.training.optimiser import Muon


@pytest.mark.parametrize("shape", [(8, 20), (20, 8)])
def test_muon_takes_the_steps_of_pytorchs(shape):
    torch.manual_seed(0)
    start, gradients, moves = torch.randn(shape), torch.randn(4, *shape), []
    for kind in (Muon, torch.optim.Muon):
        weight = torch.nn.Parameter(start.clone())
        optimiser = kind([weight], 0.1, weight_decay=0.1, adjust_lr_fn="match_rms_adamw")
        for gradient in gradients:
            weight.grad = gradient.clone()
            optimiser.step()
        moves.append(weight.detach() - start)
    assert (moves[0] - moves[1]).norm() < 0.03 * moves[1].norm()  # PyTorch's rounds to 8 bits
