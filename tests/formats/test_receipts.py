import os
import shutil
from pathlib import Path

import pytest

from chordnet.errors import InputChanged
from chordnet.formats import receipts
from chordnet.formats.receipts import Work, receipt_beside


def work_in(folder, settings=("model",)):
    return Work(receipt_beside(folder / "out.txt"), settings, [folder / "a", folder / "b"])


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "work").mkdir()
    for name in ("a", "b", "out.txt"):
        (folder / name).write_text(name * 3)
        os.utime(folder / name, ns=(0, 0))
    assert not work_in(folder).is_done()
    work_in(folder).finish([folder / "out.txt"], {"chords": 3})
    return folder


def rewrite(path, content):
    """As an archive does it, keeping the time."""
    path.write_bytes(content)
    os.utime(path, ns=(0, 0))


def swap(folder):
    for old, new in ("ac", "ba", "cb"):
        (folder / old).rename(folder / new)


CHANGES = {
    "an input of the same size and time": lambda folder: rewrite(folder / "a", b"xyz"),
    "swapped inputs": swap,
    "a missing input": lambda folder: (folder / "b").unlink(),
    "an emptied output": lambda folder: rewrite(folder / "out.txt", b""),
    "an output of zeros": lambda folder: rewrite(folder / "out.txt", bytes(21)),
    "a missing output": lambda folder: (folder / "out.txt").unlink(),
    "a receipt of zeros": lambda folder: rewrite(receipt_beside(folder / "out.txt"), bytes(300)),
    "a receipt of another kind": lambda folder: rewrite(receipt_beside(folder / "out.txt"), b"[" * 9999),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_means_the_work_is_not_done(folder, change):
    assert work_in(folder).is_done() and not work_in(folder, ["another model"]).is_done()
    CHANGES[change](folder)
    assert not work_in(folder).is_done()


def test_a_restart_reads_nothing_and_a_copy_is_read_once(folder, monkeypatch):
    read, digest = [], receipts.file_digest
    monkeypatch.setattr(receipts, "file_digest", lambda path: read.append(path.name) or digest(path))
    assert work_in(folder).is_done() and work_in(folder).notes == {"chords": 3} and not read
    copy = shutil.copytree(folder, folder.with_name("copy"))
    shutil.rmtree(folder)
    assert work_in(copy).is_done() and work_in(copy).is_done()
    assert sorted(read) == ["a", "b", "out.txt"]


@pytest.mark.parametrize("contents", [[b"xyz"], [b"xyz", b"aaa"]])
def test_an_input_that_is_saved_during_the_work_leaves_no_receipt(folder, contents):
    work = work_in(folder, ["another model"])
    for content in contents:
        rewrite(folder / "a", content)
    with pytest.raises(InputChanged, match="a: changed while"):
        work.finish([folder / "out.txt"])
    assert not work_in(folder, ["another model"]).is_done()


def test_a_receipt_of_version_one_still_holds(folder):
    shutil.copy(Path(__file__).parents[1] / "fixtures/receipt-v1.json", receipt_beside(folder / "out.txt"))
    assert work_in(folder).is_done()
