"""The import directions of docs/architecture.md, and the public surface."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import chordnet
from chordnet.cli.main import COMMANDS
from chordnet.errors import FULL_INSTALL_LIBRARIES

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "chordnet"


def layers():
    rows = re.findall(
        r"^\| (`[\w./]+`(?:, `[\w./]+`)*) \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M
    )
    return [name for row in rows for name in re.findall(r"`(\w+)", row)]


def imports():
    """(the part of the package, the module it imports), at any depth."""
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield part, node.module


def test_imports_point_one_way():
    order = layers()
    pairs = {
        (part, name.split(".")[1])
        for part, name in imports()
        if name.startswith("chordnet.") and part[0] != "_"
    }
    assert {name for pair in pairs for name in pair} == set(order)
    assert not {(a, b) for a, b in pairs if order.index(a) < order.index(b)}


def test_heavy_libraries_stay_where_they_belong():
    users = {
        library: {part for part, name in imports() if name.split(".")[0] == library}
        for library in ("lightning", "torchaudio", "torch")
    }
    assert users["lightning"] <= {"cluster", "data", "training", "doctor"}
    assert users["torchaudio"] == {"data"}
    assert not users["torch"] & {
        "harmony",
        "formats",
        "sheets",
        "decoding",
        "synthesis",
        "evaluation",
        "output",
        "cli",
    }


def test_the_inference_side_needs_only_the_light_install():
    """No part above `features` can reach PyTorch through another, since imports point one way."""
    order = layers()
    light = set(order[: order.index("features")])
    assert {"formats", "sheets", "decoding", "inference", "lyrics", "alignment", "corpus", "matching"} < light
    assert {"torch", "lightning", "nnAudio", "scipy"} < FULL_INSTALL_LIBRARIES
    used = {(part, name.split(".")[0]) for part, name in imports() if part in light}
    assert {pair for pair in used if pair[1] in FULL_INSTALL_LIBRARIES} == {("lyrics", "safetensors")}
    extras = tomllib.loads((ROOT / "light/pyproject.toml").read_text("utf-8"))["project"][
        "optional-dependencies"
    ]
    assert any(each.startswith("safetensors") for each in extras["lyrics"])


def test_importing_and_asking_for_help_load_nothing_slow():
    script = f"""
import contextlib, sys, chordnet, chordnet.cli.main
for command in {list(COMMANDS)}:
    with contextlib.suppress(SystemExit):
        chordnet.cli.main.main([command, "--help"])
sys.exit(", ".join({{"torch", "numba", "scipy", "lightning", "matplotlib"}} & set(sys.modules)) or 0)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout.count("usage: chordnet")) == (0, "", len(COMMANDS))


@pytest.mark.parametrize("name", chordnet.__all__)
def test_each_public_name_is_documented(name):
    assert getattr(chordnet, name).__doc__
    assert re.search(rf"\b{name}\b", (ROOT / "docs/python.md").read_text("utf-8"))
