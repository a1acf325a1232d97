"""Reading a config from YAML and the command line."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from chordnet.config.keys import Config
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.text import read_text
from chordnet.models.kinds import current_kind
from chordnet.shipped import CONFIGS

FORMER_NAMES = {
    "default-chroma": "chroma-changes",
    "shipped-chroma": "chroma-wide",
    "shipped-audio": "spectral",
    "shipped-audio-small": "spectral-small",
}
# Real configs have about 1 kB, 3 levels and 200 values.
_MOST_BYTES, _MOST_LEVELS, _MOST_VALUES = 1_000_000, 20, 20_000


def config_path(name: str | Path) -> Path:
    """A file, or else a shipped config by its name."""
    path = Path(name)
    shipped = CONFIGS / f"{FORMER_NAMES.get(path.stem, path.stem)}.yaml"
    # `os.path.isfile`, unlike pathlib, answers False for a name that is too long.
    is_name = path.parent in (Path(), Path("configs"), CONFIGS) and not os.path.isfile(path)  # noqa: PTH113
    return shipped if is_name and os.path.isfile(shipped) else path  # noqa: PTH113


def read_config(name: str | Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """`overrides` maps dotted keys, such as `trainer.steps`, to values."""
    path, overrides = config_path(name), overrides or {}
    with blaming(path):
        values = parse_yaml(read_text(path, _MOST_BYTES).expandtabs(2)) or {}
        if not isinstance(values, dict):
            raise ChordnetError("a config is a YAML mapping of keys to values")
        if isinstance(network := values.get("network"), dict):
            kind = network.get("kind", "rootwise")
            if current_kind(overrides.get("network.kind", kind)) != current_kind(kind):
                del values["network"]  # its keys belong to another kind
        if overrides.get("init") and _is_shipped(path):  # its rate is for new weights
            values.get("optimiser", {}).pop("learning_rate", None)
        for key, value in overrides.items():
            *parents, last = key.replace("-", "_").split(".")
            section = values
            for parent in parents:
                # Copied, since it may be the caller's own dictionary, or shared through a YAML alias.
                section[parent] = dict(section[parent]) if isinstance(section.get(parent), dict) else {}
                section = section[parent]
            section[last] = value
        return Config.checked(values)


def _is_shipped(path: Path) -> bool:
    """By its content, so that a clone's `configs/` counts when the package is installed elsewhere."""
    shipped = CONFIGS / path.name
    return shipped.is_file() and path.is_file() and shipped.read_text("utf-8") == read_text(path)


def parse_overrides(words: Sequence[str]) -> dict[str, Any]:
    """`--key.sub VALUE` or `--key.sub=VALUE`. A list or a mapping is YAML."""
    overrides, rest = {}, list(words)
    while rest:
        flag, equals, text = rest.pop(0).partition("=")
        if flag == "--trust-code" and not equals and (not rest or rest[0].startswith("--")):
            equals, text = "=", "true"  # a switch, as in the other commands
        if not flag.startswith("--") or not (equals or rest):
            raise ChordnetError(f"expected --key VALUE, not {flag!r}")
        text = text if equals else rest.pop(0)
        # Anything else stays text for the key's own type to read: `007` may be a folder.
        structured = text[:1] in ("[", "{") and not os.path.exists(text)  # noqa: PTH110
        overrides[flag[2:]] = parse_yaml(text) if structured or text == "null" else text
    return overrides


def parse_yaml(text: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except ChordnetError:
        raise
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}" if error.problem_mark else "not YAML"
        raise ChordnetError(f"{place}: {error.problem}") from None
    except Exception as error:  # for a value such as `!!int x`, PyYAML passes on whatever Python raised
        raise ChordnetError(f"not YAML: {str(error)[:100]}") from None


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice and documents of absurd size, and reads `2026-01-31` as text."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._level = self._values = 0
        self._sizes: dict[int, int] = {}  # of finished nodes, by id

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, before = self.peek_event(), self._values
        place = f"line {event.start_mark.line + 1}"
        self._level += 1
        if self._level > _MOST_LEVELS:
            raise ChordnetError(f"{place}: nested more than {_MOST_LEVELS} deep")
        node = super().compose_node(parent, index)
        self._level -= 1
        # An alias counts as all that it stands for. One inside its own anchor would never end.
        self._values += self._sizes.get(id(node), _MOST_VALUES) if isinstance(event, yaml.AliasEvent) else 1
        self._sizes[id(node)] = self._values - before
        if self._values > _MOST_VALUES:
            raise ChordnetError(f"{place}: more than {_MOST_VALUES:,} values")
        return node

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, lines = super().compose_mapping_node(anchor), dict[str, int]()
        for key, _ in node.value:
            name, line = key.value, key.start_mark.line + 1
            if not isinstance(name, str):
                raise ChordnetError(f"line {line}: a key must be a name")
            if name in lines:
                raise ChordnetError(
                    f"line {line}: the key {name[:40]!r} was already given on line {lines[name]}"
                )
            lines[name] = line
        return node


_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda loader, node: node.value)
