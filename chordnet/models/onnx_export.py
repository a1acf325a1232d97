"""Writing a model as one ONNX file, from samples to chord scores.

PyTorch traces each of the model's jobs into a graph, and ONNX Runtime must then reproduce it at other
lengths.
"""

import io
import json
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_bytes
from chordnet.inference.description import DESCRIPTION_KEY
from chordnet.inference.onnx_graphs import AUDIO_GRAPH, CHROMA_GRAPH, DEEP_CHROMA_GRAPH, pack_graph
from chordnet.inference.onnx_scorer import OnnxScorer
from chordnet.models.checkpoint import describe
from chordnet.models.model import Model
from chordnet.models.onnx_passes import OPSET, finished

_TRACED_SECONDS = 5.0
_CHECKED_SHAPES = ((1, 0.1), (2, 3.3), (1, 13.1))  # batch and seconds
_LONG_SHAPE = (1, 33.1)  # pretrained encoders often work in windows of up to 30 s
_TOLERANCE = 0.005


class _Graph(nn.Module):
    """One job of a model, as a function of one tensor."""

    input_name, length_name = "samples", "samples"

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model

    def probe(self, batch: int, seconds: float) -> Tensor:
        return _test_signal(batch, seconds, self.model.sample_rate)


class _AudioScores(_Graph):
    def forward(self, samples: Tensor) -> dict[str, Tensor]:
        features = self.model.extract(samples, {*self.model.inputs, "tuning"})
        tuning = features.pop("tuning")
        scores = self.model.fuse(features)
        return {"triads": scores["triads"], **scores, "chroma": features["chroma"], "tuning": tuning}


class _ChromaScores(_Graph):
    input_name, length_name = "chroma", "frames"

    def probe(self, batch: int, seconds: float) -> Tensor:
        return self.model.extract(super().probe(batch, seconds), ())["chroma"]

    def forward(self, chroma: Tensor) -> dict[str, Tensor]:
        return self.model.fuse({"chroma": chroma})


class _DeepChroma(_Graph):
    def forward(self, samples: Tensor) -> dict[str, Tensor]:
        return self.model.extract(samples, {"deep_chroma", "tuning"})


@torch.no_grad()
def export_onnx(model: Model, path: Path) -> None:
    """Nothing is written unless ONNX Runtime agrees with PyTorch at lengths other than the traced one."""
    kinds: dict[str, Callable[[Model], _Graph]] = {AUDIO_GRAPH: _AudioScores}
    if model.voters({"chroma"}):
        kinds[CHROMA_GRAPH] = _ChromaScores
    if model.extractor is not None:
        kinds[DEEP_CHROMA_GRAPH] = _DeepChroma
    graphs = {name: kind(model).eval() for name, kind in kinds.items()}
    protos = {name: _traced(graph) for name, graph in graphs.items()}
    main, language = protos.pop(AUDIO_GRAPH), model.language
    description = describe(model) | {
        "sample_rate": model.sample_rate,
        "language": {"changes": language.changes.round(6).tolist(), "seconds": language.seconds.tolist()},
    }
    packed = {name: pack_graph(proto.SerializeToString()) for name, proto in protos.items()}
    onnx.helper.set_model_props(main, {DESCRIPTION_KEY: json.dumps(description), **packed})
    content = main.SerializeToString()
    _check(OnnxScorer(content), graphs, path)
    write_bytes(path, content)


def _check(exported: OnnxScorer, graphs: Mapping[str, _Graph], path: Path) -> None:
    for name, graph in graphs.items():
        for batch, seconds in (
            (*_CHECKED_SHAPES, _LONG_SHAPE) if graph.model.own_feature_keys else _CHECKED_SHAPES
        ):
            given = graph.probe(batch, seconds)
            expected = graph(given)
            try:
                outputs = exported.run(given.numpy(), name)
            except ChordnetError as error:
                raise type(error)(f"not written: on {seconds} s of audio, {error.cause}", path) from None
            for output, values in outputs.items():
                if not _agree(values, expected[output].numpy()):
                    cause = f"not written: its {output} differ from PyTorch's on {seconds} s of audio"
                    raise ChordnetError(cause, path)


def _traced(graph: _Graph) -> onnx.ModelProto:
    file, given = io.BytesIO(), graph.probe(1, _TRACED_SECONDS)
    with warnings.catch_warnings(action="ignore"):
        outputs = graph(given)
        axes = {name: dict(enumerate(("batch", "frames")[: values.ndim])) for name, values in outputs.items()}
        try:
            torch.onnx.export(
                graph,
                (given,),
                file,  # type: ignore[arg-type]
                input_names=[graph.input_name],
                output_names=list(outputs),
                dynamic_axes={graph.input_name: {0: "batch", 1: graph.length_name}, **axes},
                opset_version=OPSET,
                dynamo=False,  # the newer exporter freezes an LSTM's length
            )
        except RuntimeError as error:
            if not graph.model.settings.own_classes:
                raise
            raise ChordnetError(
                f"PyTorch cannot export its code to ONNX: {str(error).splitlines()[0]}"
            ) from error
    proto = finished(file.getvalue())
    for output in proto.graph.output:  # the tracer leaves some fixed sizes unknown
        axes_and_sizes = zip(output.type.tensor_type.shape.dim, outputs[output.name].shape, strict=True)
        for axis, size in list(axes_and_sizes)[2:]:
            axis.dim_value = size
    return proto


def _test_signal(batch: int, seconds: float, rate: int) -> Tensor:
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
