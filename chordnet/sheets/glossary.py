"""A user's own words for headings, repeats and the capo, from a YAML file such as

chorus: [nakarat, nak]
times: kez
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.text import read_text

if TYPE_CHECKING:
    from yaml import Node

Glossary = tuple[tuple[str, str], ...]  # each word or phrase, and its meaning
HEADINGS = ("intro", "verse", "prechorus", "chorus", "bridge", "solo", "outro")
MEANINGS = (*HEADINGS, "repeat", "times", "twice", "capo", "fret", "without", "key")
WORDS_HELP = f"a YAML file that lists your sheets' own words under any of: {', '.join(MEANINGS)}"
_VERSION = "1"
_MAX_BYTES = 20_000
_MAX_WORD_LENGTH = 60


def read_glossary(path: str | os.PathLike[str]) -> Glossary:
    import yaml

    with blaming(path):
        text = read_text(Path(path), _MAX_BYTES)
        try:
            # Nodes keep every word as text, where loading would turn `no` into False, and know their lines.
            root = yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise ChordnetError(f"line {line}: not valid YAML: {error.problem}") from None
        except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
            raise ChordnetError("not valid YAML") from None
        if root is not None and not isinstance(root, yaml.MappingNode):
            raise ChordnetError("expected lines such as 'chorus: [nakarat, nak]'")
        meanings: dict[str, str] = {}
        for key, value in root.value if root else ():
            meaning = _text(key)
            if meaning == "version":
                if _text(value) != _VERSION:
                    raise _error(value, f"only version {_VERSION} of this file can be read")
                continue
            if meaning not in MEANINGS:
                raise _error(key, f"{meaning!r} is not one of {', '.join(MEANINGS)}")
            for node in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                word = _text(node)
                if word and meanings.setdefault(word, meaning) != meaning:
                    raise _error(node, f"{word!r} cannot mean both {meanings[word]} and {meaning}")
        return tuple(sorted(meanings.items()))


def _text(node: "Node") -> str:
    if not isinstance(node.value, str) or len(node.value) > _MAX_WORD_LENGTH:
        raise _error(node, f"expected a word or a list of words, of at most {_MAX_WORD_LENGTH} characters")
    return " ".join(node.value.split())


def _error(node: "Node", cause: str) -> ChordnetError:
    return ChordnetError(f"line {node.start_mark.line + 1}: {cause}")
