"""The light install, as far as it can be tested from the full one. .ci/check-light installs it for real."""

import json
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from music import VERSE, timeline_of, write_song

from chordnet.baselines.names import BASELINES
from chordnet.cli.main import COMMANDS
from chordnet.errors import FULL_INSTALL_LIBRARIES
from chordnet.formats.lab import write_lab

ROOT = Path(__file__).parents[2]
FULL, LIGHT = (
    tomllib.loads((folder / "pyproject.toml").read_text("utf-8")) for folder in (ROOT, ROOT / "light")
)
RUNNER = """
import contextlib, io, json, sys

hidden, commands = json.loads(sys.argv[1])
sys.modules.update(dict.fromkeys(hidden))  # importing one now fails as if it were not installed
from chordnet.cli.main import main

outcomes = []
for words in commands:
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        outcomes.append((main(words), errors.getvalue(), [name for name in sys.modules if "." not in name]))
print(json.dumps(outcomes))
"""


def run_afresh(commands, folder, hidden=()):
    """For each command: its status, its standard error, and the packages imported so far."""
    job = json.dumps([list(hidden), commands], default=str)
    prelude = f"import sys; sys.path.insert(0, {str(ROOT)!r})"
    out = subprocess.check_output([sys.executable, "-c", prelude + RUNNER, job], cwd=folder, text=True)
    return json.loads(out.splitlines()[-1])


@pytest.fixture
def folder(tmp_path):
    write_song(tmp_path / "song.wav", VERSE)
    write_lab(tmp_path / "song.lab", timeline_of(VERSE))
    (tmp_path / "song.txt").write_text("\n".join(VERSE))
    return tmp_path


def test_the_two_projects_say_the_same():
    assert LIGHT["build-system"] == FULL["build-system"]
    light, full = LIGHT["project"], FULL["project"]
    assert all(light[key] == full[key] for key in ("name", "license", "requires-python", "scripts"))
    assert light["optional-dependencies"].items() < full["optional-dependencies"].items()
    assert set(light["dependencies"]) < set(full["dependencies"])


def test_each_dependency_is_in_the_light_install_or_has_a_message():
    def normalised(name):
        return re.match(r"[\w-]+", name)[0].lower().replace("_", "-")

    left_out = set(FULL["project"]["dependencies"]) - set(LIGHT["project"]["dependencies"])
    distributions = packages_distributions()
    explained = {name for library in FULL_INSTALL_LIBRARIES for name in distributions[library]}
    assert set(map(normalised, left_out)) == set(map(normalised, explained))


def test_what_needs_the_full_install_says_so_in_one_line(folder, checkpoint):
    commands = [
        ["train", "--data.train", "."],
        ["export", "default", "-o", "a.onnx"],
        ["evaluate", "song.lab", "song.lab"],
        ["synth", "-o", "out"],
        *[["doctor"]] * ("doctor" in COMMANDS),
        *(["predict", "song.wav", "--model", name] for name in (*BASELINES, checkpoint)),
        ["predict", "song.wav", "--device", "cuda"],
        ["align", "song.wav", "song.txt", "--device", "cuda"],
    ]
    assert {words[0] for words in commands} | {"sheet", "check", "match"} == set(COMMANDS)
    outcomes = run_afresh(commands, folder, FULL_INSTALL_LIBRARIES)
    for words, (status, errors, _) in zip(commands, outcomes, strict=True):
        assert status == 1, words
        assert re.fullmatch(
            r"chordnet: .* needs \w+, which the light install lacks; .*pip install.*\n", errors
        )
    assert {path.name for path in folder.iterdir()} == {"song.wav", "song.lab", "song.txt"}


def test_a_cold_start_imports_only_what_it_needs(folder, exports):
    model = ["--model", exports[2]]
    commands = [["predict", "song.wav", *model], ["align", "song.wav", "song.txt", "--keep-rejected", *model]]
    (predicted, _, by_predict), (aligned, _, by_align) = run_afresh(commands, folder)
    assert predicted == aligned == 0 and "onnxruntime" in by_predict
    assert not {"numba", "av", *FULL_INSTALL_LIBRARIES} & set(by_predict)
    assert not {"torch", "lightning", "nnAudio", "onnx"} & set(by_align)  # numba imports SciPy if it is there
