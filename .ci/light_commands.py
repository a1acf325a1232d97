"""Run by check-light in each install: `light` writes results, and then `full` compares its own with them."""

import contextlib
import io
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from chordnet.cli.main import main
from chordnet.errors import FULL_INSTALL_LIBRARIES
from chordnet.formats.lab import read_lab
from chordnet.inference.model_files import SAFETENSORS, model_file, shipped_models
from chordnet.output.files import SUFFIXES
from chordnet.shipped import CHECKPOINTS

CHROMA_FILE = "source/tests/fixtures/two-chords.csv"


def run(*words: object) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        assert main([str(word) for word in words]) == 0, words


def write_results(install: str) -> None:
    def model(name: str) -> list[object]:
        return ["--model", name if install == "light" else model_file(name, SAFETENSORS), "--jobs", 1]

    out = Path("results", install)
    for name in shipped_models():
        run("predict", "songs/c.wav", *model(name), "-o", out / name)
    run("predict", "songs", CHROMA_FILE, *model("default"), "--vocabulary", "sevenths", "-o", out / "all")
    for method in ("neural", "vmf"):
        run("align", "songs", *model("default"), "--method", method, "--keep-rejected", "-o", out / method)


def use_light_install() -> None:
    assert CHECKPOINTS.is_relative_to(sys.prefix), f"the models come from {CHECKPOINTS}"
    assert not [name for name in FULL_INSTALL_LIBRARIES if find_spec(name)]
    inside = {path.name for path in CHECKPOINTS.parent.rglob("*.*")}
    shipped = {path.name for path in Path("source/checkpoints").rglob("*.*") if path.suffix != ".safetensors"}
    assert inside == shipped, inside
    write_results("light")
    for name in SUFFIXES:
        options = ("--keep-rejected", "--beats", "--format", name, "-o", f"formats/{name}")
        run("align", "songs/c.wav", "songs/c.txt", *options)
    run("match", "songs", "songs", "-o", "matched", "--jobs", 1)
    assert "c.wav" in Path("matched/manifest.csv").read_text()
    shutil.copy("songs/a.wav", "songs/é.wav")
    Path("songs/é.txt").write_bytes("C Am F G\nПо улице ходила большая крокодила\n".encode("cp1251"))
    run("sheet", "songs/é.txt")
    run("check", "songs", "--jobs", 2)
    for path in Path("songs").glob("é.*"):
        path.unlink()


def compare_with_light_install() -> None:
    write_results("full")
    matches = []
    for file in Path("results/full").glob("*/*.lab"):
        full, light = read_lab(file), read_lab(Path("results/light", *file.parts[2:]))
        times = np.arange(0.005, full.duration, 0.01)
        matches.append(np.equal(*(np.array(each.labels)[each.index_at(times)] for each in (full, light))))
    share = np.concatenate(matches).mean()
    print(f"light: agrees with PyTorch for {share:.2%} of the time, in {len(matches)} results")
    assert share > 0.99


if __name__ == "__main__":
    {"light": use_light_install, "full": compare_with_light_install}[sys.argv[1]]()
