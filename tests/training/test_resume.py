"""Stopping real runs in every way, and going on with them."""

import io
import os
import shutil
import signal

import pytest
import torch
from training.runs import (
    figures,
    forked,
    note_calls,
    saved_step,
    signal_at_crop,
    stop_after,
    train,
    weights,
)

from chordnet.data import features
from chordnet.formats import receipts
from chordnet.models.checkpoint import load_model, save_model
from chordnet.training import TrainingModule

KEYS = {"trainer.steps": 9, "trainer.accumulate": 2, "trainer.save_every": 2, "trainer.validate_every": 4}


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

    def job():
        sabotage(*arguments)
        return train(songs, run, keys)

    (ended,) = forked(job)
    assert "Traceback" not in ended.err
    return ended.status, saved_step(run)


def test_a_run_killed_in_every_way_ends_exactly_as_an_undisturbed_one(chroma_songs, tmp_path):
    calm, run = tmp_path / "calm", tmp_path / "run"
    assert train(chroma_songs, calm, KEYS) == 0
    # Step n takes crops 4n - 4 to 4n - 1, in two passes.
    assert killed(chroma_songs, run, KEYS, signal_at_crop, signal.SIGTERM, 1) == (143, 1)
    assert killed(chroma_songs, run, KEYS, signal_at_crop, signal.SIGKILL, 14) == (-9, 2)
    assert killed(chroma_songs, run, KEYS, signal_at_crop, signal.SIGKILL, 11) == (-9, 2)
    assert killed(chroma_songs, run, KEYS, signal_at_crop, signal.SIGUSR1, 15) == (138, 4)
    assert killed(chroma_songs, run, KEYS, _die_while_saving, 6) == (-9, 4)
    assert list(run.glob(".*.partial"))
    # A loader process reads ahead, so the step at which it sends the signal is not fixed.
    loading = KEYS | {"data.workers": 1}
    status, step = killed(chroma_songs, run, loading, signal_at_crop, signal.SIGUSR1, 23)
    assert status == 138 and 5 <= step <= 6
    status, step = killed(chroma_songs, run, loading, signal_at_crop, signal.SIGTERM, 31)
    assert status == 143 and 6 <= step <= 8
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


@pytest.mark.parametrize("step", [3, 5], ids=["on the way", "the last"])
def test_a_signal_ends_a_validation_after_the_present_song(chroma_songs, tmp_path, monkeypatch, capsys, step):
    keys = {"trainer.steps": 5, "trainer.validate_every": 3, "data.val_share": 0.4, "data.cache": tmp_path}
    assert train(chroma_songs, tmp_path / "calm", keys) == 0
    validate, songs = TrainingModule.validation_step, []

    def validating(module, *song):
        songs.append(module.global_step)
        if songs.count(step) == 1 and songs[-1] == step:
            signal.raise_signal(signal.SIGUSR1)
        validate(module, *song)

    monkeypatch.setattr(TrainingModule, "validation_step", validating)
    run = tmp_path / "run"
    with pytest.raises(SystemExit, match="138"):
        train(chroma_songs, run, keys)
    assert songs.count(step) == 1 and saved_step(run) == step and not (run / "model.safetensors").exists()
    assert train(chroma_songs, run, keys) == 0
    assert figures(run) == figures(tmp_path / "calm") and torch.equal(
        weights(run), weights(tmp_path / "calm")
    )
    validations = [line for line in capsys.readouterr().err.splitlines() if "validation after" in line]
    assert all("songs 3" in line for line in validations)


@pytest.fixture
def stopped(chroma_songs, tmp_path, monkeypatch):
    """A run that was stopped after its second step, and its own copy of the songs."""
    songs, run = shutil.copytree(chroma_songs, tmp_path / "songs"), tmp_path / "run"
    stop_after(monkeypatch, 5)
    with pytest.raises(SystemExit):
        train(songs, run)
    return songs, run


def test_replaced_audio_or_labels_are_noticed_even_with_the_same_size_and_time(stopped, capsys):
    songs, run = stopped
    for name, old, new in (("song3.lab", b"C:maj", b"D:maj"), ("song5.csv", b",0.1", b",0.2")):
        path = songs / name
        content, before = path.read_bytes(), path.stat()
        path.write_bytes(content.replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert train(songs, run) == 1
        assert f"the audio or chords of {path.stem} were different" in capsys.readouterr().err
        path.write_bytes(content)
    assert train(songs, run) == 0  # the same bytes, written later


def test_a_restart_reads_no_song_and_survives_a_move_and_the_loss_of_its_cache(
    stopped, tmp_path, monkeypatch
):
    songs, run = stopped
    moved, bare = (shutil.copytree(run, tmp_path / name) for name in ("moved", "bare"))
    shutil.rmtree(run)
    shutil.rmtree(bare / "cache")
    hashed = note_calls(monkeypatch, receipts, "file_digest", tmp_path / "hashed", str)
    decoded = note_calls(monkeypatch, features, "read_recording", tmp_path / "decoded", lambda path, _: path)
    assert train(songs, moved) == 0
    assert not [path for _, path in hashed() if path.startswith(str(songs))] and not decoded()
    assert train(songs, bare) == 0
    assert len(decoded()) == 7 and torch.equal(weights(bare), weights(moved))


def test_a_changed_model_or_sheet_folder_is_told_of(chroma_songs, small_model, tmp_path, capsys):
    first, run, sheets = tmp_path / "first.safetensors", tmp_path / "run", tmp_path / "sheets"
    save_model(model := load_model(small_model), first)
    sheets.mkdir()
    (sheets / "a.txt").write_text("C G Am F\n")
    keys = {"init": first, "data.sheets": sheets, "trainer.steps": 1, "data.val_share": 0}
    assert train(chroma_songs, run, keys) == train(chroma_songs, run, keys) == 0
    assert "has changed" not in capsys.readouterr().err
    model.seconds += 1
    save_model(model, first)
    (sheets / "a.txt").write_text("C G Am E\n")
    assert train(chroma_songs, run, keys) == 0
    err = capsys.readouterr().err
    assert "what init names has changed" in err and "what data.sheets names has changed" in err
