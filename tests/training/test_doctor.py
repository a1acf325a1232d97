import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from training.runs import on_two_nodes, words

from chordnet.cli.main import main
from chordnet.cluster import hardware
from chordnet.cluster.ranks import Ranks
from chordnet.cluster.saving import WholeCheckpoints
from chordnet.config.reading import read_config
from chordnet.doctor import machine
from chordnet.doctor.rehearsal import Rehearsal, cosine_of, largest_difference
from chordnet.errors import ChordnetError
from chordnet.training import TrainingModule


def statuses(printed):
    return {line[6:17].strip(): line[:5].strip() for line in printed.splitlines()}


def doctor(folder, capsys, keys=None):
    status = main(["doctor", *words(folder / "no songs", folder / "runs/mine", keys)])
    assert not list(folder.iterdir())
    return status, statuses(capsys.readouterr().out)


def test_two_ranks_pass_every_check_that_a_cpu_can_and_leave_nothing(tmp_path):
    first, second = on_two_nodes(["doctor", *words(tmp_path / "no songs", tmp_path / "run")])
    found = statuses(first.out)
    assert (first.status, second.status, second.out, found.pop("agreement")) == (0, 0, "", "skip")
    assert set(found.values()) == {"ok"} and len(found) == 11
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a GPU")
def test_a_missing_device(tmp_path, capsys):
    assert doctor(tmp_path, capsys, {"trainer.accelerator": "cuda"}) == (1, {"devices": "FAIL"})


def test_a_full_disk_fails_and_skips_what_needs_it(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=52_000))
    status, found = doctor(tmp_path, capsys)
    assert (status, found["run folder"], found["config"], found["resuming"]) == (1, "FAIL", "ok", "skip")


def test_gradients_that_vanish_in_mixed_precision_and_a_resume_that_forgets(tmp_path, capsys, monkeypatch):
    losses, load = TrainingModule.losses, WholeCheckpoints.load_checkpoint

    def underflowing(module, batch):
        scale = 1e-42 if torch.is_autocast_enabled("cpu") else 1
        return {name: loss * scale for name, loss in losses(module, batch).items()}

    def forgetful(*arguments, **options):
        content = load(*arguments, **options)
        return content | {"state_dict": {name: 0.5 * each for name, each in content["state_dict"].items()}}

    monkeypatch.setattr(hardware, "_cpu_lacks_bfloat16", lambda: False)
    monkeypatch.setattr(TrainingModule, "losses", underflowing)
    monkeypatch.setattr(WholeCheckpoints, "load_checkpoint", forgetful)
    status, found = doctor(tmp_path, capsys, {"trainer.precision": "bf16-mixed"})
    assert (status, found["gradients"], found["resuming"], found["speed"]) == (1, "FAIL", "FAIL", "skip")


@pytest.mark.parametrize("factor", [1.05, np.nan])
def test_a_device_that_disagrees_is_named(factor):
    expected = {"chroma": np.ones((5, 12)), "scores": np.ones((5, 73))}
    assert "0.100%" in largest_difference(expected | {"scores": 1.001 * expected["scores"]}, expected)
    with pytest.raises(ChordnetError, match="scores differs"):
        largest_difference(expected | {"scores": factor * expected["scores"]}, expected)


def test_the_comparison_with_the_cpu_covers_the_configs_features_and_the_scores(tmp_path):
    rehearsal = Rehearsal(read_config("compact"), tmp_path, Ranks())
    rehearsal.features()
    assert rehearsal.agreement() == "chroma, hcqt, deep_chroma, scores are within 0.000% of the CPU's"


def test_a_broken_library_is_shown_with_its_cause(tmp_path, capsys, monkeypatch):
    def broken(*_):
        raise TypeError("open() got an unexpected keyword argument")

    monkeypatch.setattr(machine, "read_recording", broken)
    monkeypatch.setattr(Rehearsal, "features", broken)
    assert main(["doctor", *words(tmp_path, tmp_path)]) == 1
    failed = [line for line in capsys.readouterr().out.splitlines() if line.startswith("FAIL")]
    assert len(failed) == 2 and all("TypeError: open() got an unexpected" in line for line in failed)


def test_the_cosine_of_a_large_gradient_with_itself_is_one():
    gradient = torch.full((5_000_000,), 0.1)
    assert cosine_of(gradient, gradient) == pytest.approx(1, abs=1e-9)
