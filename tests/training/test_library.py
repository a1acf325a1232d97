"""Building on the package: an own Trainer, loss, callback, network, feature and task."""

import runpy
import shutil
import signal
import sys
from pathlib import Path

import lightning
import numpy as np
import pytest
import torch
from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint
from training import plugins
from training.runs import (
    configured,
    figures,
    forked,
    free_port,
    on_two_nodes,
    progression,
    signal_at_crop,
    train,
    weights,
    words,
    write_track,
)

from chordnet.cluster.interfaces import LOOPBACK
from chordnet.data import Crops, DataModule, prepare
from chordnet.errors import ChordnetError
from chordnet.features.specs import feature_spec
from chordnet.models.checkpoint import load_model
from chordnet.training import TrainingModule, run
from chordnet.training.optimiser import make_optimiser

NET = {"network": "{kind: 'training.plugins:Net'}"}
QUIET = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False, "accelerator": "cpu"}

pytestmark = pytest.mark.filterwarnings("ignore:::lightning")


def flat(model):
    return torch.cat([values.flatten() for values in model.state_dict().values()])


def test_a_plain_trainer_on_one_process_or_two_learns_what_the_command_does(
    chroma_songs, tmp_path, monkeypatch
):
    keys = {"optimiser.kind": "adamw", "data.val_share": 0.4, "trainer.validate_every": 2}
    assert train(chroma_songs, tmp_path / "run", keys) == 0

    def fit(name, devices, resumed=None):
        corpus = prepare(configured(chroma_songs, tmp_path / "own", keys))
        saving = ModelCheckpoint(tmp_path / name, "{step}", monitor="val/majmin", save_top_k=-1)
        trainer = lightning.Trainer(
            max_epochs=3, gradient_clip_val=1, devices=devices, callbacks=[saving], **QUIET
        )
        trainer.fit(module := TrainingModule(corpus), DataModule(corpus), ckpt_path=resumed)
        module.save(tmp_path / name / "model.safetensors")
        assert module.figures == pytest.approx(figures(tmp_path / "run"), rel=1e-3)
        assert trainer.callback_metrics["val/majmin"].item() == pytest.approx(module.figures["majmin"])

    def rank(number, port=free_port()):  # noqa: B008
        for name, value in {
            "LOCAL_RANK": number,
            "MASTER_PORT": port,
            "GLOO_SOCKET_IFNAME": LOOPBACK,
        }.items():
            monkeypatch.setenv(name, str(value))
        fit("two", 2)

    fit("one", 1)
    fit("resumed", 1, tmp_path / "one/step=2.ckpt")
    assert torch.equal(weights(tmp_path / "one"), weights(tmp_path / "run"))
    assert torch.equal(weights(tmp_path / "resumed"), weights(tmp_path / "run"))
    assert torch.equal(flat(load_model(tmp_path / "one/step=6.ckpt")), weights(tmp_path / "run"))
    ended = forked(lambda: rank(0), lambda: rank(1))
    assert [each.status for each in ended] == [0, 0], ended
    assert torch.allclose(weights(tmp_path / "two"), weights(tmp_path / "run"), atol=2e-4)


def test_the_example_trains_with_its_own_loss(chroma_songs, tmp_path, monkeypatch, capsys):
    example = Path(__file__).parents[2] / "examples/own_trainer.py"
    arguments = [chroma_songs, tmp_path, "--epochs", 2, "--epoch-steps", 1]
    monkeypatch.setattr(sys, "argv", list(map(str, [example, *arguments])))
    runpy.run_path(str(example), run_name="__main__")
    assert f"model: {tmp_path / 'best.ckpt'}" in capsys.readouterr().out
    assert load_model(tmp_path / "best.ckpt").inputs == {"chroma"}


def test_a_prepared_track_keeps_its_sheet_and_outlasts_another_corpus(aligning, chroma_songs, tmp_path):
    write_track(tmp_path / "songs/a.csv", 0, timed=False)
    (tmp_path / "songs/a.txt").rename(tmp_path / "songs/a.second.txt")
    (tmp_path / "songs/a.txt").write_text("F#:maj\nC#:maj\n")
    corpus = prepare(configured(tmp_path / "songs", tmp_path / "out", aligning))
    (track,) = corpus.training
    assert track.labelled_by == "aligner" and track.sheet.labels == progression(0)
    crop = Crops(corpus)[0]
    assert prepare(configured(chroma_songs, tmp_path / "out")).training[1].sheet is None
    assert np.array_equal(Crops(corpus)[0]["targets"], crop["targets"])


def test_callbacks_can_stop_each_fold_and_start_afresh_in_the_next(chroma_songs, tmp_path):
    steps = []

    class Counting(lightning.Callback):
        def on_train_end(self, trainer, module):
            steps.append(trainer.global_step)

    never_better = EarlyStopping("val/loss", min_delta=100, patience=2)
    saving = ModelCheckpoint(tmp_path / "own", monitor="val/majmin", mode="max")
    keys = {"data.folds": 2, "trainer.validate_every": 1}
    assert (
        run.train(configured(chroma_songs, tmp_path, keys), [Counting(), never_better, saving])["songs"] == 7
    )
    assert steps == [3, 3] and load_model(saving.best_model_path)


def test_an_own_network_with_dropout_trains_on_two_ranks_and_resumes_exactly(chroma_songs, tmp_path):
    def on_two(name, *prepare):
        keys = NET | {"trainer.keep": "best", "trainer.validate_every": 2, "trainer.freeze": "spare.bias"}
        return [
            each.status
            for each in on_two_nodes(["train", *words(chroma_songs, tmp_path / name, keys)], *prepare)
        ]

    assert on_two("calm") == [0, 0]
    assert on_two("run", lambda _: signal_at_crop(signal.SIGUSR1, 13)) == [138, 138]
    assert on_two("run") == [0, 0]
    calm, resumed = (
        load_model(tmp_path / name / "model.safetensors", trust_code=True) for name in ("calm", "run")
    )
    assert torch.equal(flat(calm), flat(resumed)) and figures(tmp_path / "calm") == figures(tmp_path / "run")


def test_muon_takes_hidden_matrices_whatever_they_are_called(tmp_path):
    config = configured(tmp_path, tmp_path, NET)
    network = config.network.build()
    matrices = make_optimiser([network], config.optimiser).param_groups[0]["params"]
    names = [name for name, weight in network.module.named_parameters() if weight in set(matrices)]
    assert names == ["attention_heads.weight", "spare.weight"]


def test_an_embedding_is_cached_by_its_key_and_never_transposed(audio_songs, tmp_path, monkeypatch):
    keys = NET | {"network.feature": "training.plugins:Embedding", "network.size": 400}
    for key in ("transpose", "pitch_shift"):
        with pytest.raises(ChordnetError, match=f"Embedding cannot be transposed; set augment.{key} false"):
            prepare(configured(audio_songs, tmp_path, keys | {f"augment.{key}": "true"}))
    for cache_key, entries in (("1", 3), ("1", 3), ("", 6), ("2", 9)):
        monkeypatch.setattr(plugins.Embedding, "cache_key", cache_key)
        feature_spec.cache_clear()
        crop = Crops(prepare(configured(audio_songs, tmp_path, keys)))[0]
        assert len(list(tmp_path.glob("cache/**/*.npys"))) == entries
    feature_spec.cache_clear()
    assert crop["training.plugins:Embedding"].shape == (43, 1, 400)


def test_an_own_task_learns_its_own_targets(chroma_songs, tmp_path):
    songs = shutil.copytree(chroma_songs, tmp_path / "songs")
    (songs / "song0.lab").rename(songs / "song0.txt")
    write_track(songs / "song0.csv", 0, timed=False)
    keys = NET | {"task": "training.plugins:MinorTask", "network.outputs": "minor", "network.classes": 2}
    assert train(songs, tmp_path, keys | {"trainer.steps": 40, "optimiser.learning_rate": 0.05}) == 0
    assert figures(tmp_path)["loss"] < 0.5 * np.log(2)
    assert "song0.csv: no labels of the same name" in (tmp_path / "skipped.txt").read_text()
