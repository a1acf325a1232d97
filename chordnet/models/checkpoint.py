"""Models on disk: `.safetensors` exports, and the `.ckpt` files that training writes.

Both hold the same JSON description under the key `chordnet`. Neither is ever unpickled freely.
"""

import hashlib
import json
import os
import warnings
import zipfile
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import safetensors.torch
import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode

from chordnet import __version__
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.atomic import write_bytes
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.description import DESCRIPTION_KEY, FORMAT_VERSION, checked_language, read_description
from chordnet.inference.model_files import ONNX, SAFETENSORS, model_file
from chordnet.models.model import Model, ModelSettings

_TRAINING_PREFIX = "model."
_MISFIT = "damaged: its weights do not fit its architecture"


def weights_digest(weights: Mapping[str, Tensor]) -> str:
    digest = hashlib.sha256()
    for name in sorted(weights):
        # As bytes, because NumPy has no bfloat16.
        content = weights[name].detach().cpu().contiguous().flatten().view(torch.uint8)
        digest.update(name.encode() + content.numpy().tobytes())
    return digest.hexdigest()


def describe(model: Model) -> dict[str, Any]:
    """Everything about a model but its weights, as JSON values."""
    return {
        "format_version": FORMAT_VERSION,
        "written_by": f"chordnet {__version__}",
        "labels": TRIAD_VOCABULARY.labels,
        "frame_seconds": CHROMA_FRAME_SECONDS,
        "model": model.settings.model_dump(mode="json"),
        "aligner": model.aligner_parameters,
        **({"own_features": model.own_feature_keys} if model.own_feature_keys else {}),
        "sha256": weights_digest(model.state_dict()),
    }


def save_model(model: Model, path: Path) -> None:
    weights = {
        name: values.detach().cpu().contiguous().clone() for name, values in model.state_dict().items()
    }
    write_bytes(path, safetensors.torch.save(weights, {DESCRIPTION_KEY: json.dumps(describe(model))}))


def load_model(name: str | Path, *, trust_code: bool = False) -> Model:
    """A model on the CPU, ready for inference. Only with `trust_code` may it import a user's classes."""
    path = model_file(name, SAFETENSORS)
    with blaming(path):
        if path.suffix.lower() == ONNX:
            raise ChordnetError(
                "an ONNX export only predicts and aligns; this needs a .safetensors or .ckpt model"
            )
        with path.open("rb") as file:
            magic = file.read(2)
        text, weights = (
            _read_training(path) if magic == b"PK" or path.suffix == ".ckpt" else _read_export(path)
        )
        description = read_description(text)
        settings = ModelSettings.checked(description.get("model"))
        if settings.own_classes and not trust_code:
            raise ChordnetError(
                f"opening it would import and run {', '.join(settings.own_classes)}; "
                "if you trust that code, give --trust-code (trust_code=True in Python)"
            )
        with nullcontext() if settings.own_classes else _WeightLimit(path.stat().st_size):
            model = Model(settings)
        _check_own_features(model, description.get("own_features", {}))
        model.aligner_parameters = description.get("aligner", {})
        try:
            model.load_state_dict(weights)
        except RuntimeError:
            raise ChordnetError(_MISFIT) from None
        if weights_digest(model.state_dict()) != description.get("sha256"):
            raise ChordnetError("damaged: its weights do not match their checksum")
        if not all(values.isfinite().all() for values in weights.values()):
            raise ChordnetError("its weights are not finite; the training run diverged")
        checked_language(model.changes.numpy(), model.seconds.numpy())
    return model.eval()


class _WeightLimit(TorchFunctionMode):
    """Stops building a model once its layers outgrow the file that is said to hold their weights.

    PyTorch's layers reserve each weight by `torch.empty`, which takes no memory until it is filled.
    """

    def __init__(self, file_bytes: int) -> None:
        super().__init__()
        self.bytes_left = file_bytes

    def __torch_function__(
        self, function: Callable[..., Any], types: Any, args: Any = (), kwargs: Any = None
    ) -> Any:
        result = function(*args, **(kwargs or {}))
        if function is torch.empty:
            self.bytes_left -= result.nbytes
            if self.bytes_left < 0:
                raise ChordnetError(_MISFIT)
        return result


def _check_own_features(model: Model, stored_keys: object) -> None:
    """A feature's weights are not in the file, so only its key can tell that it is still the same."""
    for name, key in model.own_feature_keys.items():
        stored = stored_keys.get(name) if isinstance(stored_keys, dict) else None
        if stored != key:
            raise ChordnetError(f"it learned from {name} with the cache_key {stored!r}, which is now {key!r}")


def _read_export(path: Path) -> tuple[object, dict[str, Tensor]]:
    try:
        with safetensors.safe_open(path, "pt") as file:
            names, metadata = file.keys(), file.metadata() or {}
            return metadata.get(DESCRIPTION_KEY), {name: file.get_tensor(name) for name in names}
    except safetensors.SafetensorError:
        raise ChordnetError(
            "cut off, damaged, or not a model (expected .safetensors, .ckpt or .onnx)"
        ) from None


def read_training_checkpoint(path: Path) -> dict[str, Any]:
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            _check_archive(file)
            content = torch.load(file, map_location="cpu", weights_only=True)
    except Exception as error:  # a damaged archive or pickle can raise nearly anything
        holds_code = "Unsupported global" in str(error) or "Trying to load unsupported GLOBAL" in str(error)
        cause = "refused: it holds pickled code, not only weights" if holds_code else "cut off or damaged"
        raise ChordnetError(cause, path) from None
    weights = content.get("state_dict") if isinstance(content, dict) else None
    if not isinstance(weights, dict) or not all(
        isinstance(name, str) and isinstance(values, Tensor) for name, values in weights.items()
    ):
        raise ChordnetError("not a chordnet model", path)
    return content


def _check_archive(file: BinaryIO) -> None:
    """PyTorch never compresses, and we store no bytearray, which a pickle can ask for at any size."""
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > os.fstat(file.fileno()).st_size:
            raise ValueError("compressed")
        if any(
            b"\nbytearray\n" in archive.read(name) for name in archive.namelist() if name.endswith(".pkl")
        ):
            raise ValueError("not only weights")
    file.seek(0)


def _read_training(path: Path) -> tuple[object, dict[str, Tensor]]:
    content = read_training_checkpoint(path)
    weights = {name.removeprefix(_TRAINING_PREFIX): values for name, values in content["state_dict"].items()}
    return content.get(DESCRIPTION_KEY), weights
