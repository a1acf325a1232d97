"""Writing a model as one ONNX file, from samples to chord scores."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_bytes
from chordnet.models.checkpoint import DESCRIPTION_KEY, describe
from chordnet.models.model import Model
from chordnet.models.onnx_model import INPUT, OnnxModel

_OPSET = 17  # the first with STFT and LayerNormalization
_TRACED_SECONDS = 5.0
_CHECKED_SHAPES = ((1, 0.1), (2, 3.3), (1, 13.1))  # batch and seconds
_TOLERANCE = 0.005


class _Outputs(nn.Module):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model

    def forward(self, samples: Tensor) -> dict[str, Tensor]:
        features = self.model.extract(samples, {*self.model.inputs, "tuning"})
        tuning = features.pop("tuning")
        scores = self.model.fuse(features)
        return {"triads": scores["triads"], **scores, "chroma": features["chroma"], "tuning": tuning}


def export_onnx(model: Model, path: Path) -> None:
    """Nothing is written unless ONNX Runtime agrees with PyTorch at lengths other than the traced one."""
    graph = _Outputs(model).eval()
    content = _traced(graph)
    exported = OnnxModel(content)
    for batch, seconds in _CHECKED_SHAPES:
        samples = _probe(batch, seconds, model.sample_rate)
        with torch.no_grad():
            expected = graph(samples)
        for name, values in exported.run(samples.numpy()).items():
            if not _agree(values, expected[name].numpy()):
                raise ChordnetError(
                    f"not written: its {name} differ from PyTorch's on {seconds} s of audio", path
                )
    write_bytes(path, content)


def _traced(graph: _Outputs) -> bytes:
    model, file = graph.model, io.BytesIO()
    samples = _probe(1, _TRACED_SECONDS, model.sample_rate)
    with torch.no_grad(), warnings.catch_warnings(action="ignore"):
        outputs = graph(samples)
        axes = {name: dict(enumerate(("batch", "frames")[: values.ndim])) for name, values in outputs.items()}
        torch.onnx.export(
            graph,
            (samples,),
            file,  # type: ignore[arg-type]
            input_names=[INPUT],
            output_names=list(outputs),
            dynamic_axes={INPUT: {0: "batch", 1: "samples"}, **axes},
            opset_version=_OPSET,
            dynamo=False,  # the newer exporter freezes an LSTM's length
        )
    proto, language = onnx.load_from_string(file.getvalue()), model.language
    for output in proto.graph.output:  # the tracer leaves some fixed sizes unknown
        for axis, size in list(
            zip(output.type.tensor_type.shape.dim, outputs[output.name].shape, strict=True)
        )[2:]:
            axis.dim_value = size
    description = describe(model) | {
        "sample_rate": model.sample_rate,
        "language": {"changes": language.changes.round(6).tolist(), "seconds": language.seconds.tolist()},
    }
    onnx.helper.set_model_props(proto, {DESCRIPTION_KEY: json.dumps(description)})
    return proto.SerializeToString()


def _probe(batch: int, seconds: float, rate: int) -> Tensor:
    """A loop of slightly sharp triads in noise, and then silence: every path of the graph has work to do."""
    random, time = np.random.default_rng(0), np.arange(round(seconds * rate)) / rate
    roots = random.integers(45, 57, (batch, 4))[:, time.astype(int) % 4]
    tones = sum(
        np.sin(2 * np.pi * 440 * 2 ** ((roots + step - 68.8) / 12) * time) for step in (0, 12, 16, 19)
    )
    return torch.from_numpy(0.1 * (tones + 0.1 * random.standard_normal(roots.shape)) * (time < 12)).float()


def _agree(values: np.ndarray, expected: np.ndarray) -> bool:
    """A few frames may differ, since rounding can tip the front end's thresholds."""
    return values.shape == expected.shape and bool(np.quantile(np.abs(values - expected), 0.98) < _TOLERANCE)
