"""A user's network: its arguments, its outputs, and who may import it."""

import sys

import pytest
import torch
from torch import nn

import chordnet
from chordnet.cli.main import main
from chordnet.errors import ChordnetError
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model, ModelSettings

NET = """
from torch import nn

class Net(nn.Linear):
    inputs = ["chroma"]

    def __init__(self):
        super().__init__(24, 73)

    def forward(self, features):
        return super().forward(features["chroma"].flatten(2))
"""


class Flexible(nn.Module):
    def __init__(self, inputs="chroma", rate=0.5, name: str = "", sizes: tuple[int, ...] = (), classes=73):
        super().__init__()
        self.inputs, self.given = inputs, (rate, name, sizes)
        self.table, self.heads_of_attention = nn.Embedding(3, 4), nn.Linear(24, 24)
        self.out = nn.Linear(24, classes)

    def forward(self, features):
        assert list(features) == ["chroma"]
        logits = self.out(self.heads_of_attention(features["chroma"].flatten(2)))
        return {"triads": logits, "change": logits[..., 0], "mine": logits.sum()}


class Nameless(nn.Identity):
    def __init__(self):
        super().__init__()


def model_of(kind=f"{__name__}:Flexible", **keys):
    return Model(ModelSettings.checked({"networks": [{"kind": kind, **keys}]}))


def test_text_from_the_command_line_becomes_the_arguments_types():
    model = model_of(rate="1e-3", name="7", sizes=["1", 2], classes="73")
    assert model.networks[0].module.given == (0.001, "7", (1, 2))
    assert model.settings == model_of(rate="1e-3", name=7, sizes=["1", 2], classes=73).settings


def test_logits_become_log_probabilities_and_other_outputs_reach_only_the_loss():
    model, features = model_of(), {"chroma": torch.rand(2, 5, 2, 12), "targets": torch.zeros(2, 5)}
    own, logits = model.networks[0](features), model.networks[0].module({"chroma": features["chroma"]})
    torch.testing.assert_close(own, logits | {"triads": logits["triads"].log_softmax(2)})
    assert model.fuse(features).keys() == {"triads", "change"}


def test_muon_gets_the_hidden_matrices_whatever_their_names():
    (network,) = model_of().networks
    (matrix,) = network.hidden_matrices()
    assert matrix is network.module.heads_of_attention.weight


@pytest.mark.parametrize("kind", ["rootwise", "harmonic", "spectral", "mlp", "gmm", "crnn"])
def test_muon_gets_the_same_matrices_of_our_networks_as_stored_runs_hold(kind):
    small = {"channels": 2, "blocks": 1} if kind == "crnn" else {}
    network = ModelSettings.checked({"networks": [{"kind": kind, **small}]}).networks[0].build()
    former = [each for name, each in network.named_parameters() if each.ndim == 2 and "heads" not in name]
    assert list(map(id, network.hidden_matrices())) == list(map(id, former))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"kind": "gru"}, "unknown kind 'gru'; use rootwise"),
        ({"kind": "net.py/:Net"}, "not of the form module:Class"),
        ({"kind": "no_such_module:Net"}, "No module named 'no_such_module'"),
        ({"kind": "torch.nn:Missing"}, "torch.nn has no Missing"),
        ({"kind": "builtins:print"}, "not a subclass of Module"),
        ({"kind": "torch.nn:Linear"}, "cannot be built: TypeError"),
        ({"kind": f"{__name__}:Nameless"}, "must name the features"),
        ({"widht": 3}, "network.widht: .* takes inputs, rate"),
        ({"rate": "fast"}, "network.rate: Input should be a valid number"),
        ({"inputs": "mel"}, "unknown feature 'mel'"),
        ({"inputs": "deep_chroma"}, "no extractor"),
        ({"classes": 25}, r"`triads` of shape \(1, 5, 25\), not \(1, 5, 73\)"),
    ],
)
def test_each_mistake_is_named(keys, cause):
    with pytest.raises(ChordnetError, match=cause):
        model_of(**keys).fuse({"chroma": torch.rand(1, 5, 2, 12)})


def test_a_stored_model_imports_nothing_unless_it_is_trusted(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each])
    (tmp_path / "in_this_folder.py").write_text(NET)
    save_model(model_of("in_this_folder:Net"), tmp_path / "m.safetensors")
    del sys.modules["in_this_folder"]
    for opening in (chordnet.load, load_model, lambda path: chordnet.export(path, "m.onnx")):
        with pytest.raises(ChordnetError, match="in_this_folder:Net.*--trust-code"):
            opening("m.safetensors")
    assert main(["export", "m.safetensors", "-o", "copy.safetensors"]) == 1
    assert "--trust-code" in capsys.readouterr().err and "in_this_folder" not in sys.modules
    assert main(["export", "m.safetensors", "-o", "copy.safetensors", "--trust-code"]) == 0
    assert type(load_model("copy.safetensors", trust_code=True).networks[0].module).__name__ == "Net"


def test_a_trusted_class_opens_with_no_flag_within_the_size_of_its_file(tmp_path, monkeypatch):
    monkeypatch.setattr("chordnet.models.model.TRUSTED_CLASSES", {f"{__name__}:Flexible"})
    save_model(model_of(classes=5000), tmp_path / "m.safetensors")
    monkeypatch.setattr("chordnet.models.own._KNOWN_INPUTS", {})  # as in a new process
    assert load_model(tmp_path / "m.safetensors").inputs == {"chroma"}
