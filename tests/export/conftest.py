import lzma
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="session")
def exports(tmp_path_factory):
    """The stored ONNX exports by format version. They are packed, because a front end is mostly zeros."""
    paths = {version: tmp_path_factory.mktemp("stored") / f"model-v{version}.onnx" for version in (1, 2)}
    for path in paths.values():
        path.write_bytes(lzma.decompress((FIXTURES / f"{path.name}.xz").read_bytes()))
    return paths


@pytest.fixture(scope="session")
def checkpoint():
    """A tiny model with all that an export can hold: two fused networks, changes, and an extractor."""
    return FIXTURES / "model-v2.safetensors"
