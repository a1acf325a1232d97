"""What is known of each input file without reading it again: its digest, and what kind of file it is.

Both hold for as long as its size and times do. So a restart reads no audio, and a corpus that was only copied
is read once more and found to be the same.
"""

import json
import logging
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple, Self

from chordnet.corpus.digests import file_digest
from chordnet.corpus.files import Role, role_of
from chordnet.errors import MachineError
from chordnet.formats.atomic import write_text
from chordnet.parallel import attempt
from chordnet.training.ranks import Ranks

logger = logging.getLogger(__name__)

INVENTORY_FILE = "files.json"
UNREADABLE = ""  # the digest of a file that cannot be opened
_VERSION = 1
_READERS = 8  # threads; hashing releases the interpreter, and network disks like several requests at once
_MANY_FILES = 2000  # reading them takes long enough to deserve a line


class _Facts(NamedTuple):
    size: int
    modified: int  # nanoseconds
    changed: int  # the system's own stamp; archives and `cp -p` give a new file an old `modified`
    role: str | None = None  # a `Role`'s name, or empty for none
    digest: str = UNREADABLE


class Inventory:
    def __init__(self, known: dict[str, _Facts]) -> None:
        self._earlier, self._now = known, dict[str, _Facts]()

    @classmethod
    def of_run(cls, folder: Path) -> Self:
        try:
            stored = json.loads((folder / INVENTORY_FILE).read_bytes())
            files = stored["files"] if stored["version"] == _VERSION else {}
            return cls({path: _Facts(*facts) for path, facts in files.items()})
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            return cls({})  # it only saves time

    def save(self, folder: Path) -> None:
        if self._now != self._earlier:
            write_text(folder / INVENTORY_FILE, json.dumps({"version": _VERSION, "files": self._now}))

    def _facts(self, path: Path) -> _Facts:
        if (name := str(path)) not in self._now:
            try:
                status = path.stat()
                seen = _Facts(status.st_size, status.st_mtime_ns, status.st_ctime_ns)
            except OSError:
                seen = _Facts(-1, 0, 0)  # preparation reports it
            earlier = self._earlier.get(name)
            self._now[name] = earlier if earlier and earlier[:3] == seen[:3] else seen
        return self._now[name]

    def role(self, path: Path) -> Role | None:
        facts = self._facts(path)
        if facts.role is None:
            role = role_of(path)
            facts = self._now[str(path)] = facts._replace(role=role.name if role else "")
        return Role[facts.role] if facts.role else None

    def digests(self, paths: Iterable[Path], ranks: Ranks) -> dict[Path, str]:
        """Only rank 0 has an inventory, but all ranks share the reading of files that are new or changed."""
        paths = list(dict.fromkeys(paths))
        known = ranks.first(lambda: [self._facts(path).digest for path in paths])
        digests = dict(zip(paths, known, strict=True))
        unread = [path for path, digest in digests.items() if digest == UNREADABLE]
        if len(unread) >= _MANY_FILES:
            logger.info("reading %d new or changed files", len(unread))
        for path, digest in _read_digests(unread, ranks).items():
            digests[path] = digest
            if ranks.writes:
                self._now[str(path)] = self._facts(path)._replace(digest=digest)
        return digests


def _read_digests(paths: Sequence[Path], ranks: Ranks) -> dict[Path, str]:
    def digest(path: Path) -> str:
        outcome = attempt(file_digest, path)
        if isinstance(outcome, MachineError):
            raise outcome
        return outcome if isinstance(outcome, str) else UNREADABLE

    def own_share() -> dict[Path, str]:
        with ThreadPoolExecutor(_READERS) as pool:
            return dict(zip(ranks.share(paths), pool.map(digest, ranks.share(paths)), strict=True))

    return ranks.merged(own_share)


def confirm_unchanged(paths: Sequence[Path], digests: Mapping[Path, str], ranks: Ranks) -> None:
    """For files that proved unusable. To a decoder, a disk that fails or goes away looks like a bad file."""
    now = _read_digests(paths, ranks)

    def compare() -> None:
        for path in paths:
            if now[path] != digests[path]:
                raise MachineError("changed or went missing while the run was using it", path)

    ranks.first(compare)
