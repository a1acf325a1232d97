import json
import re
from pathlib import Path
from typing import get_args

import pytest

from chordnet.errors import ChordnetError
from chordnet.models.model import NetworkSettings
from chordnet.shipped import CONFIGS
from chordnet.training.config import Config, flattened, parse_overrides, read_config
from chordnet.training.run_folder import FREE_KEYS

ROOT = Path(__file__).parents[2]


def configured(line, name="chroma"):
    return read_config(name, parse_overrides(line.split()))


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_shipped_configs_validate_by_name_and_survive_being_resolved(path):
    config = read_config(path.stem)
    assert config == read_config(path)
    assert Config.checked(config.resolved()).resolved() == config.resolved()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--trainer.stpes 5", "trainer: unknown key 'stpes'; did you mean 'steps'?"),
        ("--optimizer.kind adamw", "did you mean 'optimiser'?"),
        ("--steps 5", "did you mean 'trainer.steps'?"),
        ("--network.widht 8", "did you mean 'width'?"),
        ("--trainer.steps many", "trainer.steps: Input should be a valid integer"),
        ("--optimiser.learning_rate nan", "optimiser.learning_rate"),
        ("--trainer.devices 5", "multiple of devices x nodes x accumulate, 5"),
        ("--data.folds 1", "at least two folds"),
        ("--augment.hiss 0.1", "need data.waveforms"),
        ("--data.train a --data.weights [1,2]", "one number for each folder"),
        ("--version 2", "version"),
        ("--seed", "expected --key VALUE"),
        ("--data.train [a", "line 1"),
    ],
)
def test_a_fault_is_named_in_one_line(line, message):
    with pytest.raises(ChordnetError, match=re.escape(message)):
        configured(line)


def test_flags_take_bare_words():
    assert configured("--network.inputs deep_chroma").network.inputs == ("deep_chroma",)
    assert configured("--network.inputs=chroma,deep_chroma").network.inputs == ("chroma", "deep_chroma")
    assert configured("--network.inputs [chroma]").network.inputs == ("chroma",)
    assert configured("--data.train 007 --data.weights 2").data.train == (Path("007"),)
    assert configured("--trainer.batch-size 3").trainer.batch_size == 3
    assert configured("--network.kind crnn --network.units 5").network.units == 5


def test_fine_tuning_is_gentler_unless_a_rate_is_given():
    assert configured("--init default").optimiser.learning_rate < configured("").optimiser.learning_rate / 10
    assert configured("--init default --optimiser.learning_rate 1e-2").optimiser.learning_rate == 0.01


def test_a_file_may_have_any_encoding_and_empty_sections(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("augment:\r\n  # noise: 1\r\ntrainer:\r\n\tsteps: 7\r\n", "utf-16")
    assert read_config(path) == Config.checked({"trainer": {"steps": 7}})


def test_the_stored_config_still_means_the_same():
    config = read_config(ROOT / "tests/fixtures/config-v1.yaml")
    assert (config.version, config.network.width, config.trainer.steps) == (1, 8, 300)
    assert (config.augment.noise, config.optimiser.kind) == (0.2, "muon")


def documented(text):
    return dict(re.findall(r"^\| `([\w.]+)` \| `(.*?)` \| \S", text, re.M))


def test_the_reference_has_every_key_with_its_default():
    general, *kinds = re.split(r"^### `kind: ", (ROOT / "docs/config.md").read_text("utf-8"), flags=re.M)

    def defaults(values):
        return {key: json.dumps(value).replace('"', "") for key, value in flattened(values).items()}

    assert documented(general) == defaults(Config().model_dump(mode="json", exclude={"network"}))
    assert {text.partition("`")[0]: documented(text) for text in kinds} == {
        kind().kind: defaults({"network": kind().model_dump(mode="json", exclude={"kind"})})
        for kind in get_args(get_args(NetworkSettings)[0])
    }
    assert set(re.findall(r"^\| `([\w.]+)` .* † \|$", general, re.M)) == set(FREE_KEYS)
