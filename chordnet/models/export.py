"""Writing a model as a file to share or to serve."""

import os
from pathlib import Path

from chordnet.errors import ChordnetError, blaming
from chordnet.inference.model_files import ONNX, SAFETENSORS


def export_model(source: object, output: str | os.PathLike[str], *, trust_code: bool = False) -> Path:
    """Write `source` in the format of `output`'s suffix, and return that path.

    `source` is a model's name or path, a `Model`, or what holds one as `model`: a loaded PyTorch model or
    the Lightning module. It is left as it is.
    """
    path = Path(output)
    if path.suffix.lower() not in (SAFETENSORS, ONNX):
        raise ChordnetError("the suffix must be .safetensors or .onnx", path)

    from chordnet.models.checkpoint import load_model, save_model
    from chordnet.models.model import Model

    named = source if isinstance(source, str) else Path(source) if isinstance(source, os.PathLike) else None
    model = getattr(source, "model", source) if named is None else load_model(named, trust_code=trust_code)
    if not isinstance(model, Model):
        raise ChordnetError("only a PyTorch model can be exported; give its name, .safetensors or .ckpt file")
    if path.suffix.lower() == SAFETENSORS:
        save_model(model, path)
        return path

    from chordnet.models.onnx_export import export_onnx

    with blaming(named):
        export_onnx(model.copy() if named is None else model, path)
    return path
