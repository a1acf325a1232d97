import json
import re
from pathlib import Path

import pytest

from chordnet.config.keys import Config, flattened
from chordnet.config.reading import parse_overrides, read_config
from chordnet.errors import ChordnetError
from chordnet.models.kinds import NETWORK_KINDS, settings_class
from chordnet.shipped import CONFIGS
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
    assert configured("--trust-code --seed 1").trust_code and not configured("--trust-code false").trust_code
    assert configured("--trainer.batch-size 3").trainer.batch_size == 3
    assert configured("--network.kind crnn --network.units 5").network.units == 5


def test_fine_tuning_is_gentler_unless_the_user_gives_a_rate(tmp_path):
    for path in CONFIGS.glob("*.yaml"):
        for name in (path.stem, path):
            assert configured("--init default", name).optimiser.learning_rate == 0.0003
    assert configured("--init default --optimiser.learning_rate 1e-2", "crnn").optimiser.learning_rate == 0.01
    (tmp_path / "crnn.yaml").write_text("optimiser: {learning_rate: 0.002}")
    assert configured("--init default", tmp_path / "crnn.yaml").optimiser.learning_rate == 0.002


def test_former_names_give_the_same_configs():
    for former in ("default-chroma", "shipped-chroma", "shipped-audio", "shipped-audio-small"):
        assert read_config(former) == read_config(f"configs/{former}.yaml") != read_config("chroma")
    assert configured("--network.kind crnn", "compact") == read_config("compact")


_BOMB = "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{name}: &{name} [{', '.join([f'*{last}'] * 9)}]\n"
    for last, name in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "trainer: {steps: 5}\nseed: 1\ntrainer: {nodes: 1}",
            "line 3: the key 'trainer' was already given on line 1",
        ),
        ("trainer:\n  steps: 5\n  'steps': 6", "line 3: the key 'steps' was already given on line 2"),
        ("seed: " + "[" * 2500, "nested more than 20 deep"),
        ("".join(" " * level + "a:\n" for level in range(999)), "nested more than 20 deep"),
        (_BOMB, "more than 20,000 values"),
        ("seed: &a [*a]", "more than 20,000 values"),
        ("seed: !!int x", "not YAML"),
        ("seed: !!python/object/apply:os.getcwd []", "line 1: could not determine a constructor"),
        ("seed: " + "9" * 5000, "not YAML"),
        ("? [a]\n: 1", "a key must be a name"),
        ("1: 2", "unknown key 1"),
        ('output: "a\\0b"', "not a name that a file can have"),
        ("#" * 1_000_001, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_strange_file_is_refused_in_one_line(tmp_path, text, message):
    (path := tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(ChordnetError, match=f"mine.yaml: .*{re.escape(message)}"):
        read_config(path)


def test_dates_are_names_and_anchors_work(tmp_path):
    (path := tmp_path / "mine.yaml").write_text(
        "output: 2026-13-45\nalign: &both {rounds: 2}\nteacher: {<<: *both, model: x}\n"
        "data: {train: ~no-such-user/2026-01-31}"
    )
    config = read_config(path, {"align.rounds": 3})
    assert (config.output, config.data.train) == (Path("2026-13-45"), (Path("~no-such-user/2026-01-31"),))
    assert (config.align.rounds, config.teacher.rounds) == (3, 2)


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
        for kind in map(settings_class, NETWORK_KINDS)
    }
    assert set(re.findall(r"^\| `([\w.]+)` .* † \|$", general, re.M)) == set(FREE_KEYS)
