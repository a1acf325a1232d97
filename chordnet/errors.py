"""The one exception that bad input raises."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


class ChordnetError(ValueError):
    """Input that cannot be used. The message is one line: the file, if there is one, then the cause."""

    def __init__(self, cause: str, path: str | os.PathLike[str] | None = None) -> None:
        self.cause = " ".join(cause.split())
        self.path = path
        super().__init__(self.cause if path is None else f"{os.fspath(path)}: {self.cause}")

    def about(self, path: str | os.PathLike[str] | None) -> "ChordnetError":
        """This error, naming `path` unless it names a file already."""
        return self if self.path is not None else ChordnetError(self.cause, path)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.path)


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
        raise ChordnetError((error.strerror or str(error)).lower(), path or error.filename) from None
    except MemoryError:
        raise ChordnetError("not enough memory", path) from None
