"""Choosing what runs a model. ONNX Runtime starts far sooner than PyTorch, so it is preferred."""

from importlib.util import find_spec
from pathlib import Path

from chordnet.baselines.names import BASELINES
from chordnet.errors import ChordnetError, lacking, needing_full_install
from chordnet.inference.model_files import ONNX, SAFETENSORS, model_file, shipped_models
from chordnet.inference.recogniser import Recogniser
from chordnet.inference.scorer import Scorer


def load_recogniser(
    name: str | Path, device: str = "cpu", *, batched: bool = False, trust_code: bool = False
) -> Recogniser:
    """A shipped model comes in both formats. PyTorch runs it on other devices and in `batched` work."""
    if isinstance(name, str) and name in BASELINES:
        with needing_full_install(f"the baseline {name}"):
            return BASELINES[name]()
    prefers_torch = (device != "cpu" or batched) and find_spec("torch") is not None
    if device != "cpu" and not prefers_torch:
        raise lacking("torch", f"the device {device!r}")
    path = model_file(name, SAFETENSORS if prefers_torch else ONNX)
    if not path.exists():
        names = ", ".join([*shipped_models(), *BASELINES])
        raise ChordnetError(f"no such file or model; the names are {names}", path)
    if path.suffix.lower() == ONNX:
        if device != "cpu":
            raise ChordnetError(f"an ONNX export runs on the CPU here, not on {device!r}", path)
        from chordnet.inference.onnx_scorer import load_onnx

        return load_onnx(path)
    if find_spec("torch") is None:
        raise lacking("torch", "a model that is not an .onnx export").about(name)
    from chordnet.models.checkpoint import load_model
    from chordnet.models.torch_scorer import TorchScorer

    return TorchScorer.on_device(load_model(path, trust_code=trust_code), device)


def as_scorer(model: Recogniser) -> Scorer:
    if not isinstance(model, Scorer):
        raise ChordnetError("aligning needs a trained model, not a baseline")
    return model
