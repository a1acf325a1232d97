"""The one exception that bad input raises, and its kinds for faults that are not the input's."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

_MACHINE_FAULTS = frozenset(
    getattr(errno, name)
    for name in [
        "ENOSPC",
        "EDQUOT",
        "EROFS",
        "EIO",
        "EMFILE",
        "ENFILE",
        "ENOMEM",
        "ESTALE",
        "ETIMEDOUT",
        "ENOTCONN",
        "EHOSTDOWN",
        "EFBIG",
    ]
    if hasattr(errno, name)
)
# What only the full install has, by the names that are imported.
FULL_INSTALL_LIBRARIES = frozenset(
    {"torch", "torchaudio", "lightning", "tensorboard", "nnAudio", "onnx", "safetensors"}
    | {"scipy", "matplotlib", "mir_eval", "filelock"}
)


class ChordnetError(ValueError):
    """Input that cannot be used. The message is one line: the file, if there is one, then the cause.

    Attributes:
        cause: What is wrong, without the file's name.
        path: The file, or None.

    Example:
        >>> try:
        ...     chordnet.predict("missing.mp3")
        ... except chordnet.ChordnetError as error:
        ...     print(error)
        missing.mp3: no such file or directory
    """

    def __init__(self, cause: str, path: str | os.PathLike[str] | None = None) -> None:
        self.cause = " ".join(cause.split())
        self.path = path
        super().__init__(self.cause if path is None else f"{os.fspath(path)}: {self.cause}")

    def about(self, path: str | os.PathLike[str] | None) -> Self:
        """This error, naming `path` unless it names a file already."""
        return self if self.path is not None else type(self)(self.cause, path)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.path)


class Fault(ChordnetError):
    """A failure that is not the input's. A batch may go on past it, but training must not drop the song."""


class MachineError(Fault):
    """A full or failing disk, or too little memory."""


class InternalError(Fault):
    """An exception that chordnet did not expect: a bug, or a library that has changed or is broken."""

    @classmethod
    def caused_by(cls, error: BaseException) -> Self:
        import traceback

        frames = traceback.extract_tb(error.__traceback__)
        ours = [frame for frame in frames if Path(frame.filename).is_relative_to(Path(__file__).parent)]
        ours = ours[1:]  # the first only caught it
        where = f" ({Path(ours[-1].filename).name}, line {ours[-1].lineno})" if ours else ""
        return cls(f"internal error, please report it: {type(error).__name__}: {error}{where}")


class InputChanged(Fault):
    """A file was written to while it was in use."""


def is_out_of_memory(error: BaseException) -> bool:
    """PyTorch reports it as a `RuntimeError`, in words that depend on the device."""
    words = ("out of memory", "can't allocate memory", "alloc_failed", "invalid buffer size")
    return isinstance(error, MemoryError) or (
        isinstance(error, RuntimeError) and any(each in str(error).lower() for each in words)
    )


@contextmanager
def blaming(path: str | os.PathLike[str] | None) -> Iterator[None]:
    """Name `path` in errors that name no file yet, and turn system errors into one line."""
    try:
        yield
    except ChordnetError as error:
        raise error.about(path) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        kind = MachineError if error.errno in _MACHINE_FAULTS else ChordnetError
        raise kind((error.strerror or str(error)).lower(), path or error.filename) from None
    except (MemoryError, RuntimeError) as error:
        if not is_out_of_memory(error):
            raise
        raise MachineError("not enough memory", path) from None


def lacking(library: str, what: str) -> ChordnetError:
    advice = "for the full one, run `pip install .` in a clone, or give pip the git URL without #subdirectory"
    return ChordnetError(f"{what} needs {library}, which the light install lacks; {advice}")


@contextmanager
def needing_full_install(what: str) -> Iterator[None]:
    """Around imports that the light install lacks: say what to install, in place of a traceback."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (library := (error.name or "").partition(".")[0]) not in FULL_INSTALL_LIBRARIES:
            raise
        raise lacking(library, what) from None
