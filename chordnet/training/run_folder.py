"""The record that a run keeps of itself, by which it is recognised when it is started again."""

import errno
import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

import filelock
import yaml

from chordnet import __version__
from chordnet.config.keys import FINE_TUNING_RATE, Config, flattened
from chordnet.config.reading import read_config
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.atomic import write_text

logger = logging.getLogger(__name__)

MODEL_FILE = "model.safetensors"
CHECKPOINT_FILE = "last.ckpt"
FIGURES_FILE = "figures.json"
_TRAINED = (MODEL_FILE, CHECKPOINT_FILE)
_CONFIG_FILE = "config.yaml"
_RECORD_FILE = "run.json"
_LOCK_FILE = ".lock"
_RECORD_VERSION = 3

FREE_KEYS = (
    "output",
    "trust_code",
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
        except (ValueError, TypeError, RecursionError):
            raise ChordnetError("cut off or damaged") from None


def write_json(path: Path, values: Mapping[str, Any]) -> None:
    write_text(path, json.dumps(values, indent=1) + "\n")


def fixed_keys(config: Config) -> dict[str, Any]:
    """The values that decide what a run learns, by their dotted keys."""
    return {key: value for key, value in flattened(config.resolved()).items() if key not in FREE_KEYS}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Refuse a folder that another run is using. The lock ends with its process, even a killed one."""
    lock = filelock.FileLock(folder / _LOCK_FILE, blocking=False, fallback_to_soft=False)
    with blaming(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise ChordnetError(
                "another run is using it; wait for that one, or choose another --output"
            ) from None
        except OSError as error:
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            logger.warning("%s: its disk has no locks, so nothing keeps a second run out of it", folder)
    try:
        yield
    finally:
        lock.release()


def _holds_training(folder: Path) -> bool:
    places = ("", "fold-*/", "round-*/", "fold-*/round-*/")
    return any(next(folder.glob(place + name), None) for place in places for name in _TRAINED)


def _version(folder: Path) -> Any:
    """A resumed run keeps the version that began it."""
    is_begun = _holds_training(folder) and (folder / _RECORD_FILE).exists()
    return read_json(folder / _RECORD_FILE).get("version") if is_begun else _RECORD_VERSION


def is_older_run(folder: Path) -> bool:
    """Whether it holds a run of version 1 or 2, which resumes as it began, even with what is refused now."""
    return _version(folder) in (1, 2)


def with_recorded_rate(config: Config) -> Config:
    """Up to version 2, `--init` took a shipped config's rate. The same command must resume such a run."""
    folder, optimiser = config.output, config.optimiser
    if not config.init or optimiser.learning_rate != FINE_TUNING_RATE or not is_older_run(folder):
        return config
    rate = read_config(folder / _CONFIG_FILE).optimiser.learning_rate
    return config.model_copy(update={"optimiser": optimiser.model_copy(update={"learning_rate": rate})})


def check_same_run(config: Config, record: Mapping[str, Any]) -> list[str]:
    """Refuse a folder that holds training with other settings or songs. A failed start is no obstacle.

    Returns the keys whose models or sheets have changed. They are no reason to refuse, since an upgrade of
    chordnet may replace a shipped model.
    """
    folder = config.output
    if not _holds_training(folder):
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
        {"version": _version(config.output), "seed": config.seed, "versions": versions, **record},
    )
