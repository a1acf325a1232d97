import numpy as np
import pytest
from scipy.stats import vonmises_fisher

from chordnet.alignment.vmf import Statistics, VonMisesFisher, directions


def test_the_likelihood_is_scipys_with_the_mean_moved_to_the_root():
    model, chroma = VonMisesFisher.from_templates(3), np.random.default_rng(0).random((4, 3, 12))
    vectors = directions(chroma).reshape(4, 36).astype(float)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    d_minor = vonmises_fisher(np.roll(model.means[1], 2, -1).ravel(), model.concentrations[1])
    np.testing.assert_allclose(model.log_likelihoods(chroma)[:, 14], d_minor.logpdf(vectors), atol=1e-3)


def test_re_estimation_agrees_with_scipys_fit():
    chroma = np.random.default_rng(0).exponential(size=(20000, 2, 12)) * np.linspace(0.2, 2, 12)
    mean, concentration = vonmises_fisher.fit(directions(chroma).reshape(-1, 24).astype(float))
    classes = np.where(np.arange(20000) % 20 == 19, -1, 3)
    model = VonMisesFisher.from_templates(2).updated(Statistics.of(chroma, classes))
    np.testing.assert_allclose(np.roll(model.means[0], 3, -1).ravel(), mean, atol=0.005)
    assert model.concentrations[0] == pytest.approx(concentration, rel=0.02)
    assert model.stay[0] == pytest.approx(18 / 19, abs=0.001)
