"""A trained tracker as the ONNX file that `inference/beats.py` runs."""

import io
import warnings
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from chordnet.beat_training.network import Tracker
from chordnet.formats.atomic import write_bytes
from chordnet.inference.beats import VERSION, VERSION_KEY
from chordnet.rhythm.spectrum import BANDS, STEPS

_CHROMA_VALUES = 24
_TRACED_FRAMES = 100


class _SideBySide(nn.Module):
    """Takes the chroma, and then the spectrum if the tracker reads it, as (1, frames, values)."""

    def __init__(self, tracker: Tracker) -> None:
        super().__init__()
        self.tracker = tracker

    def forward(self, joined: Tensor) -> Tensor:
        features = {
            name: joined[..., :_CHROMA_VALUES].reshape(1, -1, 2, 12)
            if name == "chroma"
            else joined[..., _CHROMA_VALUES:].reshape(1, -1, STEPS, BANDS)
            for name in self.tracker.inputs
        }
        return self.tracker(features)["beats"]


def export_tracker(tracker: Tracker, path: Path) -> None:
    """The features stay outside the graph: the chord model has computed the chroma already."""
    values = _CHROMA_VALUES + (len(tracker.inputs) - 1) * STEPS * BANDS
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            _SideBySide(tracker).eval(),
            (torch.ones(1, _TRACED_FRAMES, values),),
            content,  # type: ignore[arg-type]
            input_names=["features"],
            output_names=["beats"],
            dynamic_axes={"features": {1: "frames"}, "beats": {1: "frames"}},
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(content.getvalue())
    _halve_weights(model.graph)
    onnx.helper.set_model_props(model, {VERSION_KEY: VERSION})
    write_bytes(path, model.SerializeToString())


def _halve_weights(graph: onnx.GraphProto) -> None:
    """Store matrices in 16 bits, which is more than training had. The runtime widens them as it loads."""
    for weight in graph.initializer:
        if len(weight.dims) == 2 and weight.data_type == onnx.TensorProto.FLOAT:
            name, values = weight.name, onnx.numpy_helper.to_array(weight).astype("float16")
            weight.CopyFrom(onnx.numpy_helper.from_array(values, f"{name}.half"))
            graph.node.insert(
                0, onnx.helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT)
            )
