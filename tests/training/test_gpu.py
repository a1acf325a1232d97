"""What needs a CUDA device. `pytest -m gpu` runs only these."""

import subprocess
import sys

import pytest
import torch
from music import CHORUS, VERSE, agreement, write_song
from training.runs import figures, train, words

from chordnet.cli.main import main
from chordnet.formats.lab import read_lab

DEVICE = "cuda"
pytestmark = [pytest.mark.gpu, pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no GPU")]


@pytest.mark.parametrize("precision", ["32-true", "bf16-mixed", "16-mixed"])
@pytest.mark.parametrize("config", ["crnn", "compact"])
def test_the_doctor_finds_nothing(config, precision, tmp_path):
    flags = ["--trainer.accelerator", DEVICE, "--trainer.precision", precision, "--output", str(tmp_path)]
    assert main(["doctor", "--config", config, *flags]) == 0


def test_a_batch_on_the_device_gives_each_song_the_chords_of_the_cpu(tmp_path):
    for name, labels in {"short": VERSE, "long": (VERSE + CHORUS) * 8}.items():
        write_song(tmp_path / f"songs/{name}.wav", labels)
    for folder, flags in {"alone": [], "batch": ["--device", DEVICE, "--batch-size", "2"]}.items():
        assert main(["predict", str(tmp_path / "songs"), "-o", str(tmp_path / folder), *flags]) == 0
    for name in ("short.lab", "long.lab"):
        assert agreement(read_lab(tmp_path / "batch" / name), read_lab(tmp_path / "alone" / name)) > 0.99


def test_folds_fork_their_workers_after_the_device_is_in_use(audio_songs, tmp_path):
    keys = {"trainer.accelerator": DEVICE, "data.folds": 2, "data.workers": 2, "data.jobs": 2}
    assert train(audio_songs, tmp_path, keys) == 0
    assert figures(tmp_path)["songs"] == 3


@pytest.mark.skipif(torch.cuda.device_count() < 2, reason="there are not two GPUs")
def test_two_devices_meet(tmp_path):
    keys = {"trainer.accelerator": DEVICE, "trainer.devices": 2}
    command = [sys.executable, "-m", "chordnet", "doctor", *words(tmp_path, tmp_path, keys)]
    assert "by nccl" in subprocess.run(command, check=True, capture_output=True, text=True).stdout
