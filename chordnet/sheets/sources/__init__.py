"""Stage 1: a front end for each file format.

A module here that defines `FORMAT` is found by itself, so a new format is one new file. Its `read` writes
the song as rows of plain text, with chords above the words or in square brackets among them.
"""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import NamedTuple

from chordnet.sheets.items import Source


class Format(NamedTuple):
    suffixes: tuple[str, ...]  # by which its files are found in a folder
    read: Callable[[str], Source]
    # Given the text and the suffix in lower case. None for the one format that takes whatever is left.
    recognises: Callable[[str, str], bool] | None


@cache
def formats() -> tuple[Format, ...]:
    modules = [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    found = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    return tuple(sorted(found, key=lambda format: format.recognises is None))


def read_source(text: str, suffix: str) -> Source:
    return next(f for f in formats() if f.recognises is None or f.recognises(text, suffix)).read(text)
