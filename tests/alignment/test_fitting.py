import numpy as np
import torch

from chordnet.alignment.fitting import trust as fitting
from chordnet.alignment.trust import Choices, Trust


def test_the_gradients_are_those_of_autograd():
    random = np.random.default_rng(0)
    weights = [random.standard_normal(shape) for shape in ((5,), (5, 3), (3,), (3,))]
    features, right = random.standard_normal((20, 4, 5)), random.integers(4, size=20)
    direct, hidden, biases, output = tensors = [torch.tensor(each, requires_grad=True) for each in weights]
    given = torch.tensor(features)
    scores = given @ direct + (given @ hidden + biases).tanh() @ output
    ridge = fitting._RIDGE * sum(each.square().sum() for each in (direct, hidden, output))
    (torch.nn.functional.cross_entropy(scores, torch.tensor(right)) + ridge).backward()
    for ours, theirs in zip(fitting.gradients(Trust(*weights), features, right), tensors, strict=True):
        np.testing.assert_allclose(ours, theirs.grad, atol=1e-12)


def test_trust_learns_which_feature_marks_the_right_chord(monkeypatch):
    monkeypatch.setattr(fitting, "_STEPS", 100)
    features = 50 + 10 * np.random.default_rng(0).standard_normal((500, 4, 3)) * [0.01, 1, 1]
    right = features[..., 2].argmax(1)
    trust = fitting.fit_trust([fitting.TrustExamples(features, right)])
    posteriors = trust.posteriors(Choices(np.tile(np.arange(4), (500, 1)), features))
    assert np.mean(posteriors.argmax(1) == right) > 0.95
