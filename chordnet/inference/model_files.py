"""From what a user calls a model to its file: a shipped name, a path, or a repository on Hugging Face."""

import json
from pathlib import Path

from chordnet.errors import blaming
from chordnet.inference.hub import HUB_PREFIX, fetch
from chordnet.shipped import CHECKPOINTS

ONNX, SAFETENSORS = ".onnx", ".safetensors"


def shipped_models() -> list[str]:
    return sorted(_shipped_stems())


def _shipped_stems() -> dict[str, str]:
    """The stem of each shipped name's files. `aliases.json` gives more names to some, as {alias: stem}."""
    stems = {path.stem: path.stem for path in CHECKPOINTS.glob("*") if path.suffix in (ONNX, SAFETENSORS)}
    listing = CHECKPOINTS / "aliases.json"
    aliases = json.loads(listing.read_bytes()) if listing.exists() else {}
    return {alias: stem for alias, stem in aliases.items() if stem in stems} | stems


def model_file(name: str | Path, preferred: str) -> Path:
    """Shipped and shared models can come in both formats; then the one with the `preferred` suffix."""
    if isinstance(name, str) and name.startswith(HUB_PREFIX):
        with blaming(name):
            return fetch(name, sorted((ONNX, SAFETENSORS), key=lambda suffix: suffix != preferred))
    if isinstance(name, str) and (stem := _shipped_stems().get(name)):
        files = (CHECKPOINTS / (stem + suffix) for suffix in (preferred, ONNX, SAFETENSORS))
        return next(file for file in files if file.exists())  # the light install has only one format
    return Path(name)
