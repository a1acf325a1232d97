"""What would go wrong only on a GPU, shown without one."""

from types import SimpleNamespace

import pytest
import torch
from torch import nn
from torch._subclasses import FakeTensorMode
from training.runs import configured

from chordnet.cluster.hardware import usable_precision
from chordnet.config.reading import read_config
from chordnet.data import DataModule, prepare
from chordnet.models.network import BiLSTM
from chordnet.training.progress import Progress


@pytest.mark.skipif(not torch.backends.cudnn.is_available(), reason="this build of PyTorch has no cuDNN")
def test_cudnn_gets_our_lstms_in_fp32_where_autocast_would_give_it_float16(monkeypatch):
    """Fake CUDA tensors go through the real autocast rules. Only the search for a driver is left out."""

    def on_cudnn(lstm, steps):
        def fake(*shape):
            return torch.empty(shape, device="cuda", dtype=torch.float16)

        weights, state = [fake(16, 4), fake(16, 4), fake(16), fake(16)], torch.empty(1, 2, 4, device="cuda")
        layout = {"mode": 2, "hidden_size": 4, "proj_size": 0, "num_layers": 1, "batch_first": False}
        rest = {
            "dropout": 0.0,
            "train": False,
            "bidirectional": False,
            "batch_sizes": [],
            "dropout_state": None,
        }
        return torch._cudnn_rnn(steps, weights, 4, fake(160), state, state, **layout, **rest)

    monkeypatch.setattr(nn.LSTM, "forward", on_cudnn)
    plain, ours, usual = nn.LSTM(4, 4), BiLSTM(4, 4), torch.get_autocast_dtype("cuda")
    torch.set_autocast_enabled("cuda", True)  # `torch.autocast` would want a device
    torch.set_autocast_dtype("cuda", torch.bfloat16)
    try:
        with FakeTensorMode():
            steps = torch.empty(3, 2, 4, device="cuda")
            assert (plain(steps)[0].dtype, ours(steps).dtype) == (torch.float16, torch.float32)
    finally:
        torch.set_autocast_enabled("cuda", False)
        torch.set_autocast_dtype("cuda", usual)


@pytest.mark.parametrize(("native", "expected"), [(True, "bf16-mixed"), (False, "16-mixed")])
def test_a_gpu_without_bfloat16_uses_float16_with_its_loss_scaling(monkeypatch, native, expected):
    monkeypatch.setattr(
        torch.cuda, "is_bf16_supported", lambda including_emulation: native or including_emulation
    )
    assert usable_precision("bf16-mixed", torch.device("cuda")) == expected
    assert usable_precision("32-true", torch.device("cuda")) == "32-true"


def test_the_papers_network_never_trains_in_bfloat16():
    asked = read_config("paper").trainer.precision
    assert [usable_precision(asked, torch.device(name)) for name in ("cuda", "cpu")] == [
        "16-mixed",
        "32-true",
    ]


@pytest.mark.parametrize(
    ("device", "given", "has_workers"), [("cpu", "null", 0), ("cuda", "null", 1), ("cuda", 0, 0)]
)
def test_a_gpu_gets_loader_workers_unless_told_otherwise(chroma_songs, tmp_path, device, given, has_workers):
    data = DataModule(prepare(configured(chroma_songs, tmp_path, {"data.workers": given})))
    strategy = SimpleNamespace(root_device=torch.device(device))
    data.trainer = SimpleNamespace(world_size=1, num_devices=1, accumulate_grad_batches=1, strategy=strategy)
    assert bool(data.train_dataloader().num_workers) == has_workers


def test_the_loss_is_read_only_when_it_is_shown():
    trainer = SimpleNamespace(global_step=0, max_steps=50, is_global_zero=True, accumulate_grad_batches=1)
    progress, read = Progress(), []

    class Loss:
        def __float__(self):
            return read.append(trainer.global_step) or 1.0

    progress.on_train_start(trainer, None)
    for trainer.global_step in range(1, 51):
        progress.on_train_batch_end(trainer, None, {"loss": Loss()})
    assert read == [1, 50]
