"""Stage 1: a front end for each file format.

A module here that defines `FORMAT` is found by itself, so a new format is one new file. Its `read` writes
the song as rows of plain text, with chords above the words or in square brackets among them. `files` comes
before them all, for the formats that are not text.
"""

import pkgutil
from collections.abc import Callable
from enum import IntEnum, auto
from functools import cache
from importlib import import_module
from typing import NamedTuple

from chordnet.sheets.items import Source


class Rank(IntEnum):
    """The order in which formats are asked. One that can hold another's text is asked before it."""

    DATA = auto()
    PAGE = auto()
    SHEET = auto()
    FALLBACK = auto()


class Format(NamedTuple):
    suffixes: tuple[str, ...]  # by which its files are found in a folder
    read: Callable[[str], Source]
    recognises: Callable[[str, str], bool]  # given the text, and the suffix in lower case
    rank: Rank = Rank.SHEET


@cache
def formats() -> tuple[Format, ...]:
    modules = [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    found = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    return tuple(sorted(found, key=lambda format: format.rank))


def read_source(text: str, suffix: str, first: Rank = Rank.DATA) -> Source:
    """A format that finds a sheet inside itself reads that with a later `first`, so that nesting ends."""
    return next(f for f in formats() if f.rank >= first and f.recognises(text, suffix)).read(text)
