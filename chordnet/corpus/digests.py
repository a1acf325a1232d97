"""Telling files apart by their content, whatever they are called and whenever they were copied."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from chordnet.errors import blaming


def file_digest(path: Path) -> str:
    with blaming(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def joint_digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="surrogatepass")).hexdigest()[:32]
