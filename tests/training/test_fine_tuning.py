"""Fine-tuning says what it did to a model, and can keep the best of it."""

import json
import shutil

import pytest
import torch
from training.runs import configured, figures, saved_step, stop_after, train, weights, write_track

import chordnet
from chordnet.data import prepare
from chordnet.evaluation.scores import pooled, score_track
from chordnet.formats.lab import read_lab
from chordnet.models.checkpoint import load_model
from chordnet.training import TrainingModule


@pytest.fixture
def harmful(small_model):
    return {
        "init": small_model,
        "optimiser.learning_rate": 1,
        "trainer.validate_every": 2,
        "data.val_share": 0.3,
    }


def test_harm_is_told_of_with_the_figures_from_before(chroma_songs, harmful, tmp_path, monkeypatch, capsys):
    harmful |= {"trainer.steps": 2}
    stop_after(monkeypatch, 1)
    with pytest.raises(SystemExit):
        train(chroma_songs, tmp_path, harmful)
    assert train(chroma_songs, tmp_path, harmful) == 0
    out, err = capsys.readouterr()
    assert figures(tmp_path)["majmin"] < figures(tmp_path)["before"]["majmin"] - 5
    assert err.index("validation after step 0") < err.index("step 1 of 2")
    assert "fine-tuning made the model worse" in err.splitlines()[-1]
    assert [line.split()[0] for line in out.splitlines()] == ["before:", "validation:", "model:"]


def test_the_best_weights_and_patience_survive_a_stop_before_a_validation(
    chroma_songs, harmful, small_model, tmp_path, monkeypatch, capsys
):
    keys = harmful | {"trainer.keep": "best", "trainer.patience": 2}
    for crop in (5, 13):  # in steps 2 and 4, which are saved and not yet validated
        stop_after(monkeypatch, crop)
        with pytest.raises(SystemExit):
            train(chroma_songs, tmp_path, keys)
    assert train(chroma_songs, tmp_path, keys) == 0
    assert list(json.loads((tmp_path / "validations.json").read_text())["validations"]) == ["0", "2", "4"]
    assert saved_step(tmp_path) == 4 and "worse" not in capsys.readouterr().err
    assert torch.equal(
        weights(tmp_path), torch.cat([x.flatten() for x in load_model(small_model).state_dict().values()])
    )
    assert figures(tmp_path)["majmin"] == figures(tmp_path)["before"]["majmin"]


def test_folds_pool_the_figures_from_before(chroma_songs, small_model, tmp_path):
    assert train(chroma_songs, tmp_path, {"init": small_model, "data.folds": 2, "trainer.steps": 1}) == 0
    folds = [figures(tmp_path / f"fold-{number}")["before"]["loss"] for number in (1, 2)]
    assert figures(tmp_path)["before"]["loss"] == pytest.approx((4 * folds[0] + 3 * folds[1]) / 7)


def test_frozen_parts_keep_their_weights_and_statistics(chroma_songs, tmp_path):
    keys = {"network": "{kind: 'training.plugins:Net'}", "trainer.freeze": "[attention_*, norm]"}
    assert train(chroma_songs, tmp_path, keys | {"trainer.validate_every": 2}) == 0
    before = TrainingModule(prepare(configured(chroma_songs, tmp_path, keys))).model.state_dict()
    after = load_model(tmp_path / "model.safetensors", trust_code=True).state_dict()
    moved = {name.split(".")[3] for name in before if not torch.equal(before[name], after[name])}
    assert moved == {"out"}


def test_the_last_figure_is_what_predict_and_evaluate_give(chroma_songs, tmp_path):
    """Chroma files train only one of the default model's networks, and both vote on audio."""
    val = tmp_path / "val"
    write_track(val / "song.wav", 9)
    (val / "song.lab").write_text("0.3 2 C:7(#9)\n2 3.1 A:min/2\n3.1 5 F:maj7\n5 6 G:5\n6 9 E:min\n")
    assert train(chroma_songs, tmp_path, {"init": "default", "data.val": val, "trainer.steps": 1}) == 0
    chords = chordnet.predict(val / "song.wav", model=tmp_path / "model.safetensors")
    scored = pooled([score_track(read_lab(val / "song.lab"), chords)])
    for measure in ("majmin", "triads"):
        assert 0 < figures(tmp_path)[measure] == pytest.approx(scored[measure], abs=1e-6)


def test_a_released_run_that_took_its_configs_rate_resumes_by_its_own_command(
    chroma_songs, small_model, tmp_path, monkeypatch
):
    keys, run = {"init": small_model}, tmp_path / "run"
    stop_after(monkeypatch, 5)
    with pytest.raises(SystemExit):
        train(chroma_songs, run, keys | {"optimiser.learning_rate": 0.006})
    assert train(chroma_songs, shutil.copytree(run, tmp_path / "new"), keys) == 1
    (run / "run.json").write_text(json.dumps(json.loads((run / "run.json").read_text()) | {"version": 2}))
    assert train(chroma_songs, run, keys) == train(chroma_songs, run, keys) == 0
    assert "learning rate of 0.006" in (run / "train.log").read_text().split("stopped by")[1]
