"""The one way to know that derived work is done.

A receipt is a small JSON file, written last. It holds a key made of the settings and of the inputs' digests,
and the digest of each file that was written. The work is done if the key is the same and those files still
have their digests. A file is read again only if its stamp has changed, so a restart reads no audio.

    work = Work(receipt_beside(output), [model.fingerprint], [recording])  # before the inputs are read
    if not work.is_done():
        ...  # read `recording`, write `output`
        work.finish([output])
"""

import hashlib
import json
import os
import stat
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from chordnet.errors import ChordnetError, Fault, InputChanged, blaming
from chordnet.formats.atomic import write_text

RECEIPT_FORMAT, RECEIPT_VERSION = "chordnet.receipt", 1
UNREADABLE = ""  # the digest, and the stamp, of a file that cannot be opened

# Two writes within one tick of a disk's clock leave the same times. Lustre, HFS+ and FAT keep whole seconds.
_TICK_SECONDS, _COARSE_TICK_SECONDS = 0.02, 2.0


def file_digest(path: Path) -> str:
    with blaming(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def joint_digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="surrogatepass")).hexdigest()[:32]


class FileState(NamedTuple):
    digest: str
    stamp: str


def file_stamp(path: Path, *, settle: bool = True) -> str:
    """Changes whenever the file is written, replaced or renamed, even by a program that keeps its time.

    With `settle`, it waits for a file that was written within this tick, so that the next write will show.
    """
    try:
        with blaming(path):
            status = path.stat()
    except Fault:
        raise
    except ChordnetError:
        return UNREADABLE
    tick = _TICK_SECONDS if status.st_ctime_ns % 10**9 else _COARSE_TICK_SECONDS
    for changed in (status.st_ctime, status.st_mtime) if settle else ():  # Windows' ctime is the file's birth
        if 0 <= (age := time.time() - changed) < tick:
            time.sleep(tick - age)
    if not stat.S_ISREG(status.st_mode):  # reading a pipe for its digest would empty it
        return UNREADABLE
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"


def file_state(path: Path, earlier: FileState | None = None) -> FileState:
    """`earlier` if the file has not been touched since; otherwise the file is read."""
    return _state(path, file_stamp(path), earlier)


def _state(path: Path, stamp: str, earlier: FileState | None) -> FileState:
    if earlier and earlier.stamp == stamp:
        return earlier
    try:
        return FileState(file_digest(path) if stamp else UNREADABLE, stamp)
    except Fault:
        raise
    except ChordnetError:
        return FileState(UNREADABLE, UNREADABLE)


class Receipt(NamedTuple):
    key: str
    inputs: list[FileState]
    outputs: dict[Path, FileState]
    notes: Any  # whatever JSON the work wants to remember

    def vouches_for(self, output: Path) -> bool:
        """Whether this file is one that the work wrote, and is still as it was written."""
        written = self.outputs.get(_absolute(output))
        return written is not None and file_state(output, written).digest == written.digest


def receipt_beside(output: Path) -> Path:
    return output.with_name(f".{joint_digest([output.name])}.receipt")


def read_receipt(path: Path) -> Receipt | None:
    """None for one that is missing, damaged or newer. Its work is then done again."""
    try:
        stored, folder = json.loads(path.read_bytes()), _absolute(path).parent
        if (stored["format"], stored["version"]) != (RECEIPT_FORMAT, RECEIPT_VERSION):
            return None
        inputs = [FileState(*map(str, state)) for state in stored["inputs"]]
        outputs = {
            _absolute(folder / name): FileState(*map(str, state))
            for name, state in stored["outputs"].items()
            if "\0" not in name
        }
        return Receipt(str(stored["key"]), inputs, outputs, stored["notes"])
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


def write_receipt(path: Path, receipt: Receipt) -> None:
    """Outputs are named relative to the receipt, so that their folder can be moved."""
    outputs = {
        Path(os.path.relpath(output, path.parent)).as_posix(): state
        for output, state in receipt.outputs.items()
    }
    fields = receipt._replace(outputs=outputs)._asdict()  # type: ignore[arg-type]
    write_text(path, json.dumps({"format": RECEIPT_FORMAT, "version": RECEIPT_VERSION, **fields}))


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (links stay as they are)


class Work:
    """One piece of work and its receipt. Make it before the inputs are read; it can be sent to a worker.

    Args:
        path: Where the receipt is kept.
        settings: Everything else that changes the outputs, such as a model's fingerprint or a known digest.
        inputs: The files that are read. Their order counts, and their names do not.
    """

    def __init__(self, path: Path, settings: Iterable[str], inputs: Iterable[Path] = ()) -> None:
        self.path, self.earlier = path, read_receipt(path)
        self._settings = joint_digest(settings)
        self._stamps = {each: file_stamp(each) for each in inputs}

    @cached_property
    def inputs(self) -> Mapping[Path, FileState]:
        """Read only when first asked for, which for new work is in the worker."""
        earlier = dict(zip(self._stamps, self.earlier.inputs if self.earlier else (), strict=False))
        return {path: _state(path, stamp, earlier.get(path)) for path, stamp in self._stamps.items()}

    @property
    def key(self) -> str:
        return joint_digest([self._settings, *(state.digest for state in self.inputs.values())])

    @property
    def notes(self) -> Any:
        """What `finish` was given when the work was last done."""
        return self.earlier.notes if self.earlier else None

    def is_done(self) -> bool:
        if self.earlier is None or self.earlier.key != self.key:
            return False
        outputs = {path: file_state(path, state) for path, state in self.earlier.outputs.items()}
        if any(outputs[path].digest != state.digest for path, state in self.earlier.outputs.items()):
            return False
        now = self.earlier._replace(inputs=list(self.inputs.values()), outputs=outputs)
        if now != self.earlier:  # the files were copied or touched, and need not be read yet again
            with suppress(ChordnetError):  # the folder may be read-only
                write_receipt(self.path, now)
        return True

    def confirm_inputs(self) -> None:
        """Raises `InputChanged` unless the digests are those of the bytes that the work read."""
        for path in self.inputs:
            if file_stamp(path) != self._stamps[path]:
                raise InputChanged("changed while it was in use; the same command takes it up again", path)

    def finish(self, outputs: Iterable[Path] = (), notes: Any = None) -> None:
        """Write the receipt, once all the `outputs` are in place."""
        self.confirm_inputs()
        written = {
            _absolute(path): FileState(file_digest(path), file_stamp(path, settle=False)) for path in outputs
        }
        self.earlier = Receipt(self.key, list(self.inputs.values()), written, notes)
        write_receipt(self.path, self.earlier)
