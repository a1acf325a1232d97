"""A user's feature: what it declares, and its way onto the model's frames."""

import itertools

import numpy as np
import pytest
import soxr
import torch
from music import VERSE, play
from torch import nn

from chordnet.errors import ChordnetError
from chordnet.features.front_end import FeatureSettings, FrontEnd
from chordnet.features.own import Resampler
from chordnet.features.specs import feature_spec
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model, ModelSettings

NUMBERS = itertools.count()


class Clock(nn.Module):
    """Each frame holds its own time."""

    sample_rate, frame_rate, shape, cache_key, transposition = 8000, 100, (1, 1), "1", "unchanged"

    def forward(self, samples):
        frames = 1 + int(samples.shape[1] / self.sample_rate * self.frame_rate)
        return (torch.arange(frames) / self.frame_rate).expand(len(samples), -1)[..., None, None]


class Reader(nn.Module):
    def __init__(self, inputs):
        super().__init__()
        self.inputs = inputs


def variant(monkeypatch, **attributes):
    """The name of a new subclass of `Clock`. Declarations are cached by name, so each test has its own."""
    name = f"Clock{next(NUMBERS)}"
    monkeypatch.setitem(globals(), name, type(name, (Clock,), attributes))
    return f"{__name__}:{name}"


def reading(feature):
    return Model(ModelSettings.checked({"networks": [{"kind": f"{__name__}:Reader", "inputs": feature}]}))


@pytest.mark.parametrize(("source", "target"), [(22050, 16000), (44100, 48000), (44100, 22050)])
def test_resampling_agrees_with_soxr(source, target):
    time = np.arange(source // 2) / source
    above = [10500] if target == 16000 else []  # must be removed, not folded down
    tones = sum(np.sin(2 * np.pi * hz * time) for hz in [55, 1000, 6500, *above]) * np.hanning(len(time))
    ours = Resampler(source, target)(torch.tensor(tones[None], dtype=torch.float32))[0]
    np.testing.assert_allclose(ours, soxr.resample(tones, source, target), atol=1e-3)


@pytest.mark.parametrize("frame_rate", [5, 1 / CHROMA_FRAME_SECONDS, 50, 100])
def test_any_frame_rate_lands_on_the_models_frames(frame_rate, monkeypatch):
    name = variant(monkeypatch, frame_rate=frame_rate)
    features = FrontEnd(FeatureSettings())(torch.zeros(2, 22050), {name})
    assert features[name].shape == (2, features["chroma"].shape[1], 1, 1)
    times = features[name][1, 1:-1, 0, 0]
    np.testing.assert_allclose(times, CHROMA_FRAME_SECONDS * np.arange(1, 1 + len(times)), atol=1e-4)


@pytest.mark.parametrize("name", ["chroma", "cqt", "pcp"])
def test_the_declared_transposition_is_what_higher_music_gives(name):
    low, high = (
        FrontEnd(FeatureSettings())(torch.from_numpy(play(VERSE[:1], rate=11025, cents=cents))[None], {name})[
            name
        ]
        for cents in (0, 200)
    )
    moved = feature_spec(name).transposed(low, 2)
    assert torch.cosine_similarity(moved.flatten(), high.flatten(), 0) > 0.9
    assert torch.cosine_similarity(low.flatten(), high.flatten(), 0) < 0.6


def test_an_embedding_is_never_rolled(monkeypatch):
    values = np.arange(4.0)
    assert feature_spec(f"{__name__}:Clock").transposed(values, 1) is values
    with pytest.raises(ChordnetError, match="cannot be transposed"):
        feature_spec(variant(monkeypatch, transposition="unknown")).transposed(values, 1)


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ({"transposition": "rotate"}, "wrong transposition"),
        ({"transposition": "roll"}, "needs 12 pitch classes"),
        ({"shape": 768}, "wrong shape"),
        ({"shape": (1, 768)}, r"not \(batch, frames, 1, 768\)"),
        ({"sample_rate": 16000}, "set features.sample_rate to 22050"),
        ({"forward": lambda _, samples: samples[..., None, None]}, "where its frame_rate means 100"),
    ],
)
def test_each_mistake_is_named(attributes, cause, monkeypatch):
    with pytest.raises(ChordnetError, match=cause):
        model = reading(variant(monkeypatch, **attributes))
        model.extract(torch.zeros(1, 11025), model.inputs)


def test_a_feature_must_declare_everything():
    with pytest.raises(ChordnetError, match="must declare sample_rate, frame_rate, shape, cache_key, transp"):
        feature_spec("torch.nn:Identity")


def test_a_model_is_refused_once_its_feature_has_changed(tmp_path, monkeypatch):
    save_model(reading(f"{__name__}:Clock"), tmp_path / "m.safetensors")
    assert load_model(tmp_path / "m.safetensors", trust_code=True).own_feature_keys == {
        f"{__name__}:Clock": "1"
    }
    monkeypatch.setattr(Clock, "cache_key", "2")
    feature_spec.cache_clear()
    with pytest.raises(ChordnetError, match="cache_key '1', which is now '2'"):
        load_model(tmp_path / "m.safetensors", trust_code=True)
    feature_spec.cache_clear()
