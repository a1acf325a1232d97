import errno
import os
from pathlib import Path

import pytest

from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_text

FULL_DISK = OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("old", [None, "old"])
@pytest.mark.parametrize("step", ["write", "flush", "rename"])
@pytest.mark.parametrize(
    ("fault", "raised", "message"),
    [
        (FULL_DISK, ChordnetError, "a.lab: no space left on device"),
        (KeyboardInterrupt(), KeyboardInterrupt, None),
    ],
)
def test_a_failed_write_leaves_the_folder_as_it_was(tmp_path, monkeypatch, old, step, fault, raised, message):
    path = tmp_path / "a.lab"
    if old:
        path.write_text(old)

    def fail(*_):
        raise fault

    def write_half(self, content):
        self.write_text(content[:2].decode())
        fail()

    steps = {
        "write": (Path, "write_bytes", write_half),
        "flush": (os, "fsync", fail),
        "rename": (Path, "replace", fail),
    }
    monkeypatch.setattr(*steps[step])
    with pytest.raises(raised, match=message):
        write_text(path, "new text")
    assert [file.read_text() for file in tmp_path.iterdir()] == ([old] if old else [])


def test_folders_are_made_and_the_longest_name_fits(tmp_path):
    path = tmp_path / "a" / "b" / ("x" * 255)
    write_text(path, "é\n")
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"\xc3\xa9\n"]


def test_links_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_text(pipe, "new")
        assert (reader.read(), pipe.is_fifo()) == (b"new", True)


def test_things_in_the_way_are_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ChordnetError, match="is a folder"):
        write_text(tmp_path, "new")
    with pytest.raises(ChordnetError, match="a file is in the way"):
        write_text(tmp_path / "file" / "a.lab", "new")
