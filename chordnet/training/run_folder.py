"""The record that a run keeps of itself, by which it is recognised when it is started again."""

import json
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

from chordnet import __version__
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.atomic import write_text
from chordnet.training.config import Config, flattened, read_config

MODEL_FILE = "model.safetensors"
CHECKPOINT_FILE = "last.ckpt"
FIGURES_FILE = "figures.json"
_TRAINED = (MODEL_FILE, CHECKPOINT_FILE)
_CONFIG_FILE = "config.yaml"
_RECORD_FILE = "run.json"
_RECORD_VERSION = 2

FREE_KEYS = (
    "output",
    *(f"data.{key}" for key in ("cache", "workers", "jobs")),
    *(f"trainer.{key}" for key in ("accelerator", "devices", "nodes", "precision", "recompute", "compile")),
    *(f"trainer.{key}" for key in ("validate_every", "save_every", "loggers")),
    "align.calibrate",
)
"""These say where and how a run is carried out, not what it learns, so a resumed run may change them."""


def read_json(path: Path) -> dict[str, Any]:
    with blaming(path):
        try:
            return dict(json.loads(path.read_bytes()))
        except (ValueError, TypeError):
            raise ChordnetError("cut off or damaged") from None


def write_json(path: Path, values: Mapping[str, Any]) -> None:
    write_text(path, json.dumps(values, indent=1) + "\n")


def fixed_keys(config: Config) -> dict[str, Any]:
    """The values that decide what a run learns, by their dotted keys."""
    return {key: value for key, value in flattened(config.resolved()).items() if key not in FREE_KEYS}


def check_same_run(config: Config, record: Mapping[str, Any]) -> list[str]:
    """Refuse a folder that holds training with other settings or songs. A failed start is no obstacle.

    Returns the keys whose models or sheets have changed. They are no reason to refuse, since an upgrade of
    chordnet may replace a shipped model.
    """
    folder = config.output
    names = (
        f"{inner}{name}" for inner in ("", "fold-*/", "round-*/", "fold-*/round-*/") for name in _TRAINED
    )
    if not any(next(folder.glob(name), None) for name in names):
        return []
    advice = "choose another --output, and add --init with its model to build on it"
    if not (folder / _CONFIG_FILE).exists():
        raise ChordnetError(f"holds a model but no record of its run; {advice}", folder)
    before = fixed_keys(read_config(folder / _CONFIG_FILE))
    for key, value in fixed_keys(config).items():
        if before.get(key) != value:
            raise ChordnetError(
                f"holds a run whose {key} is {before.get(key)}, not {value}; {advice}", folder
            )
    earlier, contents = read_json(folder / _RECORD_FILE), record["contents"]
    if earlier.get("version") not in range(1, _RECORD_VERSION + 1):
        raise ChordnetError("was written by a later chordnet; upgrade to resume it", folder / _RECORD_FILE)
    known = earlier.get("contents", contents)  # version 1 recorded only the names
    if earlier.get("split") != record["split"] or known.keys() != contents.keys():
        raise ChordnetError(f"holds a run on other songs than the data folders have now; {advice}", folder)
    if changed := [name for name, digest in contents.items() if known[name] != digest]:
        others = f" and {len(changed) - 1} more" if changed[1:] else ""
        raise ChordnetError(
            f"holds a run in which the audio or chords of {changed[0]}{others} were different; {advice}",
            folder,
        )
    return [
        key
        for key, digest in record["inputs"].items()
        if earlier.get("inputs", {}).get(key, digest) != digest
    ]


def record_run(config: Config, record: Mapping[str, Any]) -> None:
    write_text(config.output / _CONFIG_FILE, yaml.safe_dump(config.resolved(), sort_keys=False))
    versions = {"chordnet": __version__} | {
        name: metadata.version(name) for name in ("torch", "lightning", "numpy")
    }
    write_json(
        config.output / _RECORD_FILE,
        {"version": _RECORD_VERSION, "seed": config.seed, "versions": versions, **record},
    )
