"""A fault of the machine stops a run in one line, and the same command then finishes it, with every song."""

import errno
import gc
import os
import shutil
import signal
import weakref
from pathlib import Path

import lightning
import pytest
import torch
from training.runs import forked, prepared, train, weights, write_track

from chordnet.cluster import saving
from chordnet.corpus import alignment_job
from chordnet.data import cache, features, targets, teaching
from chordnet.errors import ChordnetError
from chordnet.formats import receipts
from chordnet.models.torch_scorer import TorchScorer
from chordnet.parallel import mapped
from chordnet.tasks import chords
from chordnet.training import TrainingModule

FULL = OSError(errno.ENOSPC, "No space left on device")
FAILING = OSError(errno.EIO, "Input/output error")


@pytest.fixture(scope="module")
def setting(tmp_path_factory, aligning, small_model):
    """Songs with times, a sheet or nothing; the keys for them; and an undisturbed run's weights."""
    songs, calm = tmp_path_factory.mktemp("songs"), tmp_path_factory.mktemp("calm")
    for number in range(4):
        write_track(songs / f"song{number}.csv", number, timed=number < 2)
    (songs / "song3.txt").unlink()
    keys = {**aligning, "data.unlabelled": songs, "teacher.model": small_model, "teacher.min_confidence": 0}
    keys |= {"trainer.steps": 2, "data.val_share": 0}
    assert train(songs, calm, keys) == 0 and len(prepared(calm)[0]) == 4
    return songs, keys, weights(calm)


@pytest.mark.parametrize(
    ("owner", "name", "fault", "message"),
    [
        (receipts, "file_digest", FAILING, "input/output error"),
        (features, "read_recording", OSError(errno.ESTALE, "Stale file handle"), "stale file handle"),
        (cache, "append_array", FULL, "the feature cache cannot be written: no space left on device"),
        (cache, "append_array", OSError(errno.EACCES, "Permission denied"), "permission denied"),
        (TorchScorer, "features", torch.OutOfMemoryError("CUDA out of memory."), "not enough memory"),
        (
            TorchScorer,
            "scores",
            RuntimeError("CUDA error: launch failure\nHints"),
            "CUDA error: launch failure",
        ),
        (alignment_job, "align_analysis", MemoryError(), "not enough memory"),
        (teaching, "_write_labels", FULL, "no space left on device"),
        (chords, "read_timeline", FAILING, "input/output error"),
        (targets, "append_array", FULL, "no space left on device"),
        (
            TrainingModule,
            "losses",
            torch.OutOfMemoryError("CUDA out of memory."),
            "set trainer.recompute true",
        ),
        (features, "read_recording", TypeError("no such argument"), "TypeError: no such argument"),
        (chords, "chord_targets", KeyError("ours"), "KeyError: 'ours'"),
        (saving.torch, "save", FULL, "last.ckpt: no space left on device"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_at_any_stage(setting, tmp_path, monkeypatch, capsys, owner, name, fault, message):
    songs, keys, expected = setting

    def failing(*_, **__):
        raise fault

    with monkeypatch.context() as faulty:
        faulty.setattr(owner, name, failing)
        assert train(songs, tmp_path, keys) == 1
    err = capsys.readouterr().err
    assert message in err.splitlines()[-1] and "not used" not in err
    assert not (tmp_path / "model.safetensors").exists() and not list(tmp_path.rglob("*.partial"))
    assert train(songs, tmp_path, keys) == 0
    assert torch.equal(weights(tmp_path), expected)


def test_a_disk_that_goes_away_is_not_a_folder_of_bad_files(chroma_songs, tmp_path, monkeypatch, capsys):
    songs, fill = shutil.copytree(chroma_songs, tmp_path / "songs"), features.Extractor.each

    def filling(*given):
        (songs / "song4.csv").unlink()
        return fill(*given)

    monkeypatch.setattr(features.Extractor, "each", filling)
    assert train(songs, tmp_path / "run") == 1
    assert capsys.readouterr().err.endswith("song4.csv: changed or went missing while the run was using it\n")


def test_a_folder_that_cannot_be_listed_is_not_a_smaller_corpus(chroma_songs, tmp_path, monkeypatch, capsys):
    songs, scan = tmp_path / "songs", os.scandir
    for album in ("one", "two"):
        shutil.copytree(chroma_songs, songs / album)

    def scanning(path):
        if Path(path).name == "two":
            raise OSError(errno.EIO, "Input/output error", path)
        return scan(path)

    monkeypatch.setattr(os, "scandir", scanning)
    assert train(songs, tmp_path / "run") == 1
    assert capsys.readouterr().err.endswith("two: input/output error\n")


def test_a_worker_that_is_killed_stops_the_run_and_one_that_crashes_costs_its_song(
    chroma_songs, tmp_path, monkeypatch, capsys
):
    read, keys = features.read_recording, {"data.jobs": 2, "trainer.steps": 1, "data.val_share": 0}
    for number, status in ((signal.SIGKILL, 1), (signal.SIGUSR2, 0)):

        def reading(path, rate, number=number):
            return os.kill(os.getpid(), number) if path.stem == "song2" else read(path, rate)

        monkeypatch.setattr(features, "read_recording", reading)
        # With a shared cache only that song might be left, and a lone song is read in this process.
        assert train(chroma_songs, tmp_path, keys | {"data.cache": tmp_path / f"cache-{status}"}) == status
    assert "song2.csv: its process was killed" in capsys.readouterr().err
    assert (tmp_path / "skipped.txt").read_text().endswith("song2.csv: its process crashed\n")


def test_a_cache_that_is_deleted_under_the_loader_is_one_line(chroma_songs, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(TrainingModule, "on_fit_start", lambda _: shutil.rmtree(tmp_path / "cache"))
    assert train(chroma_songs, tmp_path, {"data.workers": 1}) == 1
    last = capsys.readouterr().err.splitlines()[-1]
    assert (
        last.endswith(".npys: no such file or directory; the same command resumes")
        and "Traceback" not in last
    )


def test_no_trainer_outlives_its_fold(chroma_songs, tmp_path, monkeypatch):
    """Under CUDA it would hold device memory, and abort a forked process that freed it."""
    trainers, alive, build, fill = [], [], lightning.Trainer.fit, features.Extractor.each
    monkeypatch.setattr(
        lightning.Trainer, "fit", lambda *a, **k: trainers.append(weakref.ref(a[0])) or build(*a, **k)
    )
    monkeypatch.setattr(
        features.Extractor, "each", lambda *a: alive.append([t() is not None for t in trainers]) or fill(*a)
    )
    gc.disable()  # so that no collection comes by luck
    try:
        assert train(chroma_songs, tmp_path, {"data.folds": 2, "trainer.steps": 1}) == 0
    finally:
        gc.enable()
    assert alive == [[], [False]]


def test_a_forked_worker_never_frees_its_parents_garbage():
    class Garbage:
        """As a CUDA tensor does, it ends any process but its own that frees it."""

        def __init__(self):
            self.cycle, self.owner = self, os.getpid()

        def __del__(self):
            if os.getpid() != self.owner:
                os._exit(1)

    def job():
        gc.disable()
        Garbage()
        return any(isinstance(each, ChordnetError) for each in mapped(lambda _: gc.collect(), range(2), 2))

    assert forked(job)[0].status == 0
