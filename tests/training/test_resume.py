"""Killing real runs. They are forked, which spares each one the seconds of importing torch."""

import io
import multiprocessing
import os
import shutil
import signal
import sys

import pytest
import torch
from training.runs import figures, train, weights

from chordnet.models.checkpoint import load_model
from chordnet.training.data import Crops

KEYS = {"trainer.steps": 9, "trainer.accumulate": 2, "trainer.save_every": 2, "trainer.validate_every": 4}


def _signal_at_crop(number, crop):
    fetch = Crops.__getitem__

    def fetching(crops, index):
        if index == crop:
            os.killpg(0, number)
        return fetch(crops, index)

    Crops.__getitem__ = fetching


def _die_while_saving(step):
    save = torch.save

    def saving(checkpoint, file):
        if checkpoint["global_step"] == step:
            save(checkpoint, whole := io.BytesIO())
            file.write(whole.getvalue()[:20_000])
            file.flush()
            os.kill(os.getpid(), signal.SIGKILL)
        save(checkpoint, file)

    torch.save = saving


def killed(songs, run, keys, sabotage, *arguments):
    """The exit status, and the step of the checkpoint that is left."""

    def child():
        os.setpgid(0, 0)
        sabotage(*arguments)
        sys.exit(train(songs, run, keys))

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join(300)
    process.kill()
    return process.exitcode, torch.load(run / "last.ckpt")["global_step"]


def test_a_run_killed_in_every_way_ends_exactly_as_an_undisturbed_one(chroma_songs, tmp_path):
    calm, run = tmp_path / "calm", tmp_path / "run"
    assert train(chroma_songs, calm, KEYS) == 0
    # Step n takes crops 4n - 4 to 4n - 1, in two passes.
    assert killed(chroma_songs, run, KEYS, _signal_at_crop, signal.SIGTERM, 1) == (143, 1)
    assert killed(chroma_songs, run, KEYS, _signal_at_crop, signal.SIGKILL, 14) == (-9, 2)
    assert killed(chroma_songs, run, KEYS, _signal_at_crop, signal.SIGKILL, 11) == (-9, 2)
    assert killed(chroma_songs, run, KEYS, _signal_at_crop, signal.SIGUSR1, 15) == (138, 4)
    assert killed(chroma_songs, run, KEYS, _die_while_saving, 6) == (-9, 4)
    assert list(run.glob(".*.partial"))
    # A loader process reads ahead, so the step at which it sends the signal is not fixed.
    status, step = killed(chroma_songs, run, KEYS | {"data.workers": 1}, _signal_at_crop, signal.SIGUSR1, 27)
    assert status == 138 and 5 <= step <= 7
    assert train(chroma_songs, run, KEYS) == 0
    assert torch.equal(weights(run), weights(calm)) and figures(run) == figures(calm)
    assert f"resuming after step {step}" in (run / "train.log").read_text()
    assert not list(run.glob(".*.partial"))


@pytest.fixture
def unfinished(chroma_songs, tmp_path):
    """A run that died between its last checkpoint and its model."""
    keys = {"trainer.steps": 3}
    assert train(chroma_songs, tmp_path, keys) == 0
    (tmp_path / "model.safetensors").unlink()
    return lambda: train(chroma_songs, tmp_path, keys)


def test_a_damaged_checkpoint_is_refused_and_the_stored_one_resumes(
    unfinished, small_model, tmp_path, capsys
):
    last = tmp_path / "last.ckpt"
    last.write_bytes(last.read_bytes()[:5000])
    assert unfinished() == 1
    assert capsys.readouterr().err.endswith("last.ckpt: cut off or damaged\n")
    shutil.copy(small_model.with_name("checkpoint-v1.ckpt"), last)
    assert unfinished() == 0
    resumed, stored = load_model(tmp_path / "model.safetensors"), load_model(small_model)
    assert all(map(torch.equal, resumed.parameters(), stored.parameters()))
    assert figures(tmp_path)["majmin"] > 90
