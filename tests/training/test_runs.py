"""Whole runs in one process."""

import csv
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch
from lightning.fabric.accelerators import CUDAAccelerator, MPSAccelerator
from music import agreement, play, timeline_of
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from training.runs import TINY_CRNN, figures, progression, train, weights, write_track

import chordnet
from chordnet.cli.main import main
from chordnet.config.reading import read_config
from chordnet.data import aligning as realign
from chordnet.formats.annotations import read_timeline
from chordnet.formats.lab import write_lab
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model, ModelSettings
from chordnet.tasks.chords import chord_losses
from chordnet.training.optimiser import make_optimiser


def test_a_mixed_folder_trains_in_rounds_and_lists_what_it_skips(tmp_path, aligning, capsys, monkeypatch):
    songs, run = tmp_path / "songs", tmp_path / "run"
    for number, name in enumerate(
        ["a.wav", "b.csv", "c.flac", "d.csv", "e.csv", "f.csv", "cut.wav", "x.csv"]
    ):
        write_track(songs / name, number, timed=name[0] not in "cde")
    (songs / "cut.wav").write_bytes(b"RIFF")
    (songs / "x.lab").write_text("0 1 Q:what\n")
    (songs / "lonely.lab").write_text("0 1 C:maj\n")
    (songs / "e.txt").write_text("C:maj\nG:maj\n" * 200)
    shutil.copy(songs / "b.csv", songs / "bare.csv")
    aligners, align_tracks = [], realign.align_tracks
    monkeypatch.setattr(
        realign, "align_tracks", lambda *given: aligners.append(given[1:3]) or align_tracks(*given)
    )
    keys = {**aligning, "align.method": "vmf", "align.flat_start": "true", "align.rounds": 2}
    keys |= {"trainer.steps": 60, "optimiser.learning_rate": 0.03, "data.val_share": 0.4}
    keys |= {"trainer.loggers": "[tensorboard, csv]"}
    assert train(songs, run, keys) == 0

    causes = dict(line.split(": ", 1) for line in (run / "skipped.txt").read_text().splitlines())
    causes = {Path(path).stem: cause for path, cause in causes.items()}
    assert causes.keys() == {"cut", "x", "lonely", "e", "bare"}
    assert "Q:what" in causes["x"] and "frames" in causes["e"]
    assert "no single recording" in causes["lonely"] and "no labels" in causes["bare"]
    out, err = capsys.readouterr()
    assert out.startswith("validation: ") and "not used: " in err
    assert "step 60 of 60" in err and "step 60 of 60" in (run / "train.log").read_text()

    assert [job.aligner.acoustics.method for job, _ in aligners] == ["vmf", "neural"]
    first_model = load_model(run / "round-1/model.safetensors")
    assert all(map(torch.equal, aligners[1][1].model.model.parameters(), first_model.parameters()))
    for folder in (run / "round-1", run):
        assert agreement(read_timeline(folder / "aligned/d.json"), timeline_of(progression(3), 1.0)) > 0.85
    result = chordnet.predict(play(progression(9)), 22050, model=run / "model.safetensors")
    assert agreement(result, timeline_of(progression(9))) > 0.7

    record = json.loads((run / "run.json").read_text())
    assert record["seed"] == 0 and record["versions"]["torch"].startswith(torch.__version__.split("+")[0])
    assert sorted(record["split"]["train"] + record["split"]["val"]) == [*"abc", "cut", *"defx"]
    assert read_config(run / "config.yaml").trainer.steps == 60
    assert record["hardware"] == {"ranks": 1, "nodes": 1, "devices": ["cpu"], "precision": "32-true"}
    assert "running on cpu; 32-true; 1 rank on 1 node" in (run / "train.log").read_text()
    board = EventAccumulator(str(run / "tensorboard")).Reload().Tags()
    assert {"train/triads_loss", "val/loss", "val/majmin", "val/triads"} <= set(board["scalars"])
    assert set(board["images"]) == {"val/confusions", "val/posteriors"}
    with (run / "csv/version_0/metrics.csv").open() as table:
        assert float(
            [row["val/loss"] for row in csv.DictReader(table) if row["val/loss"]][-1]
        ) == pytest.approx(figures(run)["loss"])


def test_a_run_folder_is_never_overwritten_by_another_run(chroma_songs, tmp_path, capsys):
    songs, run, keys = (
        shutil.copytree(chroma_songs, tmp_path / "songs"),
        tmp_path / "run",
        {"data.val_share": 0},
    )
    (tmp_path / "empty").mkdir()
    assert train(tmp_path / "empty", run) == 1
    assert "no usable training tracks" in capsys.readouterr().err
    assert train(songs, run, keys) == 0
    written = (run / "model.safetensors").stat().st_mtime_ns
    assert train(songs, run, keys | {"data.workers": 1}) == 0
    assert "already trained" in capsys.readouterr().err
    assert train(songs, run, keys | {"trainer.steps": 9}) == 1
    assert "whose trainer.steps is 6, not 9; choose another --output" in capsys.readouterr().err
    write_track(songs / "new.csv", 8)
    assert train(songs, run, keys) == 1
    assert "other songs" in capsys.readouterr().err
    assert (run / "model.safetensors").stat().st_mtime_ns == written


@pytest.mark.parametrize(
    ("keys", "environment", "message"),
    [
        ({"trainer.accelerator": "tpu"}, {}, "cannot train on 1 x 1 tpu devices"),
        ({"trainer.accelerator": "abacus"}, {}, "cannot train on"),
        ({"trainer.nodes": 2}, {}, "start several nodes with torchrun or srun"),
        ({}, {"TORCHELASTIC_RUN_ID": "a", "WORLD_SIZE": "2"}, "2 processes were started"),
        ({"data.folds": 8}, {}, "only 7 songs"),
        ({"data.sheets": "nowhere"}, {}, "nowhere: no such folder"),
        ({"align.reuse": Path(__file__).parent}, {}, "holds no alignments"),
        ({"data.unlabelled": Path(__file__).parent}, {}, "holds no recordings to label"),
        ({"data.unlabelled": ".", "teacher.model": "nobody"}, {}, "nobody: no such file"),
        ({"trainer.loggers": "wandb"}, {}, "not installed: pip install wandb"),
        ({"trainer.accelerator": "auto"}, {"SLURM_GPUS_PER_NODE": "a100:4"}, "the job has GPUs, but torch"),
        ({"task": "lyrics"}, {}, "unknown task 'lyrics'"),
        ({"task": "chordnet.tasks:Task"}, {}, "must define label_files, losses, targets"),
        (
            {"trainer.freeze": "heads,"},
            {},
            "no part is called 'heads,'; there are embed, blocks, norm, heads",
        ),
        ({"trainer.freeze": "*"}, {}, "nothing is left to learn"),
        (
            {"network": "{kind: harmonic, inputs: hcqt}", "augment.pitch_shift": "true"},
            {},
            "would transpose the labels, but not hcqt; use augment.transpose",
        ),
        ({"init": "nothing.ckpt"}, {}, "nothing.ckpt: no such file"),
        ({"data.waveforms": "true", "augment.hiss": 0.1}, {}, "need a torchaudio built for this torch"),
    ],
)
def test_what_cannot_run_says_so_at_once(
    chroma_songs, tmp_path, capsys, monkeypatch, keys, environment, message
):
    monkeypatch.setitem(sys.modules, "torchaudio", None)
    monkeypatch.setitem(sys.modules, "wandb", None)
    monkeypatch.setattr(CUDAAccelerator, "is_available", lambda: False)
    monkeypatch.setattr(MPSAccelerator, "is_available", lambda: False)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert train(chroma_songs, tmp_path / "run", keys) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not (tmp_path / "run").exists()


def test_divergence_stops_the_run_and_is_not_saved(chroma_songs, tmp_path, capsys):
    assert train(chroma_songs, tmp_path, {"optimiser.learning_rate": 1e30}) == 1
    assert "diverged" in capsys.readouterr().err and not (tmp_path / "last.ckpt").exists()


def test_fine_tuning_moves_a_model_a_little_and_keeps_its_decoder(chroma_songs, small_model, tmp_path):
    assert train(chroma_songs, tmp_path, {"init": small_model, "network": "{width: 32}"}) == 0
    before, after = load_model(small_model), load_model(tmp_path / "model.safetensors")
    assert after.settings == before.settings and torch.equal(after.changes, before.changes)
    moves = [
        (new - old).abs().max() for new, old in zip(after.parameters(), before.parameters(), strict=True)
    ]
    assert 0 < max(moves) < 0.01 and figures(tmp_path)["majmin"] > 90


def test_accumulating_recomputing_and_compiling_change_nothing(audio_songs, tmp_path, monkeypatch):
    graphs, compile_ = [], torch.compile
    # Dynamo's capture is what our code can break; generating machine code would take minutes.
    monkeypatch.setattr(
        torch, "compile", lambda call: compile_(call, backend=lambda graph, _: graphs.append(graph) or graph)
    )
    keys = {"optimiser.kind": "adamw", "data.val_share": 0, "data.cache": tmp_path / "cache"}
    runs = {
        "plain": {},
        "split": {"trainer.accumulate": 2, "trainer.recompute": "true", "trainer.compile": "true"},
        "crnn": {"network": TINY_CRNN},
        "recomputed": {"network": TINY_CRNN, "trainer.recompute": "true"},
    }
    for name, own in runs.items():
        assert train(audio_songs, tmp_path / name, keys | own) == 0
    assert graphs
    assert torch.allclose(weights(tmp_path / "plain"), weights(tmp_path / "split"), atol=2e-4)
    # These include BatchNorm's running statistics and its count of batches.
    assert torch.equal(weights(tmp_path / "crnn"), weights(tmp_path / "recomputed"))


def test_silence_keeps_the_loss_finite_in_mixed_precision(tmp_path):
    songs, run, source = tmp_path / "songs", tmp_path / "run", tmp_path / "extractor.safetensors"
    songs.mkdir()
    for name, seconds in (("long", 3), ("short", 0.1)):
        soundfile.write(songs / f"{name}.wav", np.zeros(round(8000 * seconds)), 8000)
        write_lab(songs / f"{name}.lab", timeline_of(["N"], seconds))
    save_model(Model(ModelSettings.checked({"extractor": {"channels": 2}})), source)
    keys = {
        "network": TINY_CRNN,
        "network.chroma": "deep_chroma",
        "extractor_from": source,
        "trainer.steps": 2,
    }
    keys |= {"trainer.precision": "bf16-mixed", "data.waveforms": "true", "data.val": songs}
    keys |= {"trainer.loggers": "tensorboard"}
    assert train(songs, run, keys) == 0
    (loss,) = EventAccumulator(str(run / "tensorboard")).Reload().Scalars("train/triads_loss")
    assert 0 < loss.value < 10 and weights(run).isfinite().all() and figures(run)["triads"] == 100
    assert "2 validation tracks are also trained on" in (run / "train.log").read_text()


@pytest.mark.parametrize("precision", ["bf16-mixed", "16-mixed"])
def test_a_cpu_without_bfloat16_trains_in_full_precision(tmp_path, monkeypatch, precision):
    monkeypatch.setattr("chordnet.cluster.hardware._cpu_lacks_bfloat16", lambda: True)
    songs, asked, full = tmp_path / "songs", tmp_path / "asked", tmp_path / "full"
    write_track(songs / "song.wav", 0, timed=True)
    assert train(songs, asked, {"trainer.steps": 2, "trainer.precision": precision}) == 0
    assert train(songs, full, {"trainer.steps": 2}) == 0
    assert torch.equal(weights(asked), weights(full))
    assert "so training is in 32-true" in (asked / "train.log").read_text()


def test_the_extractor_trains_on_rendered_notes(tmp_path):
    songs, run = tmp_path / "songs", tmp_path / "run"
    assert main(["synth", "-o", str(songs), "--songs", "2", "--clean", "--jobs", "1"]) == 0
    assert train(songs, run, {"task": "deep_chroma", "extractor.channels": 2, "trainer.steps": 20}) == 0
    assert figures(run)["loss"] < 0.9 * 12 * np.log(2)  # the loss of guessing


def test_the_paper_size_network_takes_a_step():
    config = read_config("paper")
    torch.manual_seed(0)
    network = config.network.build()
    network.recompute = True
    assert 39e6 < sum(weight.numel() for weight in network.parameters()) < 44e6
    batch = {"hcqt": torch.rand(1, 4, 5, 96), "deep_chroma": torch.rand(1, 4, 3, 12)}
    targets = torch.tensor([2, 0, 0, 0, 100]).expand(1, 4, 5)
    optimiser = make_optimiser([network], config.optimiser.model_copy(update={"learning_rate": 1e-5}))
    before = chord_losses(network(batch), targets)["triads"]
    before.backward()
    assert all(weight.grad.isfinite().all() and weight.grad.any() for weight in network.parameters())
    optimiser.step()
    with torch.no_grad():
        assert chord_losses(network(batch), targets)["triads"] < before
