"""The baselines that learn: their shapes, their configs and their exports."""

import numpy as np
import pytest
import torch
from music import RATE, VERSE, agreement, play, timeline_of, write_song

import chordnet
from chordnet.baselines.gmm import GMMSettings
from chordnet.baselines.mlp import MLPSettings
from chordnet.cli.main import main
from chordnet.formats.lab import write_lab


def test_the_perceptron_is_12_35_10():
    network = MLPSettings().build()
    assert sum(weight.numel() for weight in network.parameters()) == 13 * 35 + 36 * 10
    chances = network({"pcp": torch.rand(1, 1, 1, 12)})["triads"].exp()
    assert (chances > 1e-9).sum() == 10
    assert chances.sum().item() == pytest.approx(1)


@torch.no_grad()
def test_the_mixture_is_a_density_on_the_root():
    torch.manual_seed(0)
    network, points = GMMSettings(components=2).build(), torch.randn(7, 12)
    network.whitening.normal_(0, 0.2)
    network.shares.normal_()
    whitening = network.whitening_matrices()
    normals = torch.distributions.MultivariateNormal(network.means, precision_matrix=whitening.mT @ whitening)
    shares = torch.distributions.Categorical(logits=network.shares[..., 0])
    expected = torch.distributions.MixtureSameFamily(shares, normals).log_prob(points[:, None])
    assert network.log_densities(points).numpy() == pytest.approx(expected.numpy(), abs=1e-3)


@pytest.mark.parametrize(("config", "steps"), [("pcp-mlp", 80), ("crp-gmm", 30)])
def test_a_config_learns_what_the_labels_say(config, steps, tmp_path):
    """The labels' modes are swapped, so no template that a model starts from can be right."""
    played, named = ["A:maj", "D:min", "E:min", "D:maj"], ["A:min", "D:maj", "E:maj", "D:min"]
    write_song(tmp_path / "songs" / "a.wav", played)
    write_lab(tmp_path / "songs" / "a.lab", timeline_of(named))
    overrides = {"data.train": tmp_path / "songs", "output": tmp_path / "run", "data.jobs": 1}
    overrides |= {"trainer.steps": steps, "trainer.batch_size": 4, "augment.noise": 0}
    model = chordnet.train(config, overrides | {"optimiser.warmup_steps": 1, "optimiser.learning_rate": 0.2})
    result = chordnet.predict(play(played), RATE, model=model / "model.safetensors")
    assert agreement(result, timeline_of(named)) > 0.85


@pytest.mark.parametrize("name", ["pcp-mlp", "crp-gmm"])
def test_an_onnx_export_agrees_at_any_length(name, tmp_path):
    assert main(["export", name, "-o", str(tmp_path / "model.onnx")]) == 0
    exported, original = chordnet.load(tmp_path / "model.onnx"), chordnet.load(name)
    for sound in (play(VERSE), play(VERSE[:1], 0.3)):
        ours, theirs = (chordnet.predict(sound, RATE, model=model) for model in (original, exported))
        assert ours.labels == theirs.labels
        assert np.allclose(ours.intervals, theirs.intervals, atol=0.05)
