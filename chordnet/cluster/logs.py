"""A run's log: which rank writes it, and a line a minute about long work."""

import logging
import time
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from tqdm import tqdm

from chordnet.errors import blaming

logger = logging.getLogger(__name__)

_LINE_SECONDS = 60


@contextmanager
def _level(name: str, level: int) -> Iterator[None]:
    source = logging.getLogger(name)
    before = source.level
    source.setLevel(level)
    try:
        yield
    finally:
        source.setLevel(before)


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Its tips and warnings are about code, which a user of the command cannot act on."""
    with ExitStack() as stack:
        for name in ("lightning.pytorch", "lightning.fabric"):
            stack.enter_context(_level(name, logging.WARNING))
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="lightning")
        yield


class _LogFile(logging.FileHandler):
    """On a full disk it drops its lines. The next save reports the fault, in one line."""

    def handleError(self, record: logging.LogRecord) -> None:
        pass

    def close(self) -> None:
        with suppress(OSError):
            super().close()


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    """Append the package's messages to `path`."""
    with blaming(path):
        handler = _LogFile(path, encoding="utf-8", errors="replace")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.getLogger("chordnet").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("chordnet").removeHandler(handler)
        handler.close()


def logging_if(enabled: bool) -> AbstractContextManager[None]:
    """Let the package's messages through, or else drop them, since rank 0 logs the same."""
    return _level("chordnet", logging.INFO if enabled else logging.CRITICAL)


class Pace:
    """Logs a line a minute about work that goes from `start` to `total`."""

    def __init__(self, doing: str, total: int, start: int = 0) -> None:
        self.doing, self.total, self.start = doing, total, start
        self._began = self._logged = time.monotonic()

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._logged >= _LINE_SECONDS

    def log(self, done: int, remark: str = "") -> None:
        self._logged = time.monotonic()
        left = tqdm.format_interval((self._logged - self._began) * (self.total - done) / (done - self.start))
        logger.info("%s %d of %d%s, %s left", self.doing, done, self.total, remark, left)
