"""Derived files that are damaged are made again, and a run folder serves one run at a time."""

import errno
import fcntl
import multiprocessing
import os
import resource
import shutil
import signal
import time

import pytest
import torch
from training.runs import forked, saved_step, signal_at_crop, stop_after, train, weights, write_track

from chordnet.data import features
from chordnet.training import TrainingModule
from chordnet.training.run_folder import locked


@pytest.fixture(scope="module")
def runs(tmp_path_factory, aligning, small_model):
    """Songs with times, a sheet or nothing; their keys; an undisturbed run's weights; and a stopped run."""
    songs, calm, stopped = (tmp_path_factory.mktemp(name) for name in ("songs", "calm", "stopped"))
    for number in range(4):
        write_track(songs / f"song{number}.csv", number, timed=number < 2)
    (songs / "song3.txt").unlink()
    keys = {**aligning, "data.unlabelled": songs, "teacher.model": small_model, "teacher.min_confidence": 0}
    keys |= {"trainer.steps": 3, "data.val_share": 0}
    assert train(songs, calm, keys) == 0
    with pytest.MonkeyPatch.context() as patches, pytest.raises(SystemExit):
        stop_after(patches, 1)
        train(songs, stopped, keys)
    return songs, keys, weights(calm), stopped


def _zero_the_middle(content):
    return content[:200] + bytes(len(content) - 400) + content[-200:]


@pytest.mark.parametrize(
    ("pattern", "damage", "deleted"),
    [
        ("examples/targets-0.npys", lambda content: bytes(len(content)), None),
        ("cache/v2/*/*.npys", _zero_the_middle, None),
        ("cache/v2/*/*.npys", _zero_the_middle, "last.ckpt"),
        ("cache/v2/*/*.npys", lambda content: bytes(len(content)), "cache/**/*.receipt"),
        ("examples/index.json", lambda content: content.replace(b"song1", b"song7"), None),
        ("labelled/1/*.json", lambda _: b"", "last.ckpt"),
        ("aligned/0/*.json", lambda content: content[:100], "last.ckpt"),
        ("aligned/0/*.json", lambda content: content.replace(b"maj", b"min"), "examples/index.json"),
        ("files.json", lambda content: content.replace(b'{"stamp"', b'[], "": {"stamp"'), None),
    ],
)
def test_the_run_ends_as_if_nothing_had_happened(runs, tmp_path, pattern, damage, deleted):
    songs, keys, expected, stopped = runs
    run = shutil.copytree(stopped, tmp_path / "run")
    assert (paths := list(run.glob(pattern)))
    for path in paths:
        before = path.stat()
        path.write_bytes(damage(path.read_bytes()))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    for path in run.glob(deleted or "nothing"):
        path.unlink()
    assert train(songs, run, keys) == 0
    assert torch.equal(weights(run), expected) and (run / "skipped.txt").read_text() == ""


def test_a_recording_that_changes_while_it_is_read_is_not_cached_as_the_old_one(
    tmp_path, monkeypatch, capsys
):
    write_track(song := tmp_path / "songs/song.csv", 0)
    read = features.read_recording
    monkeypatch.setattr(features, "read_recording", lambda *given: write_track(song, 1) or read(*given))
    assert train(song.parent, tmp_path / "run") == 1
    assert "changed or went missing" in capsys.readouterr().err and not list(tmp_path.rglob("*.npys"))


def test_a_second_run_is_refused_and_a_killed_one_leaves_no_lock(chroma_songs, tmp_path):
    run, started, refused = (tmp_path / name for name in ("run", "started", "refused"))

    def wait_for(path):
        while not path.exists():
            time.sleep(0.05)

    def first():
        def holding(_):
            if not os.fork():  # as a loader process may, it outlives the run
                wait_for(tmp_path / "ended")
                os._exit(0)
            started.write_text(str(os.getpid()))
            wait_for(refused)
            os.kill(os.getpid(), signal.SIGKILL)

        TrainingModule.on_train_start = holding
        train(chroma_songs, run)

    def second():
        wait_for(started)
        print(train(chroma_songs, run))
        refused.touch()
        wait_for(tmp_path / "killed")
        try:
            return train(chroma_songs, run)
        finally:
            (tmp_path / "ended").touch()

    def supervised():
        if not (child := os.fork()):
            first()
        os.waitpid(child, 0)
        (tmp_path / "killed").touch()

    ended = forked(second, supervised)[0]
    assert (ended.status, ended.out[0]) == (0, "1") and "run: another run is using it" in ended.err


def test_ctrl_c_saves_and_says_so(chroma_songs, tmp_path):
    def job():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal_at_crop(signal.SIGINT, 5)
        return train(chroma_songs, tmp_path)

    (ended,) = forked(job)
    assert (ended.status, saved_step(tmp_path)) == (130, 2)
    assert ended.err.endswith("stopped by SIGINT after step 2; the same command resumes\n")


def test_a_full_disk_under_several_jobs_is_one_line_and_leaves_no_worker(chroma_songs, tmp_path):
    def job():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))
        status = train(chroma_songs, tmp_path, {"data.jobs": 2})
        print(len(multiprocessing.active_children()))
        return status

    (ended,) = forked(job)
    assert (ended.status, ended.out) == (1, "0\n")
    assert ended.err.endswith("the feature cache cannot be written: file too large\n")


def test_a_disk_with_no_locks_is_only_a_warning(tmp_path, monkeypatch, caplog):
    def flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", flock)
    with locked(tmp_path):
        assert "has no locks" in caplog.text
