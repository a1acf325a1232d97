"""Writes that leave either the whole new file or the old one."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from chordnet.errors import ChordnetError, blaming


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a hidden name beside `path`, and rename it to `path` if the block succeeds."""
    with blaming(path):
        if path.is_dir():
            raise ChordnetError("is a folder, not a file")
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            yield path
            return
        target = Path(os.path.realpath(path))  # a link keeps pointing at the file
        # Random, because process numbers repeat between the nodes that share a disk.
        temporary = target.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):
            raise ChordnetError("a file is in the way of its folder") from None
        try:
            yield temporary
            with temporary.open("r+b") as written:
                os.fsync(written.fileno())
            with suppress(OSError):  # there is no old file, or the disk has no permissions
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "replace"))
