"""What is known of each input file without reading it again: its digest, and what kind of file it is.

Both hold for as long as its size and time do. So a restart reads no audio, and a corpus that was only copied
is read once more and found to be the same.
"""

import json
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple, Self

from chordnet.corpus.digests import file_digest
from chordnet.corpus.files import Role, role_of
from chordnet.errors import MachineError
from chordnet.formats.atomic import write_text
from chordnet.parallel import attempt
from chordnet.training.ranks import Ranks

INVENTORY_FILE = "files.json"
_VERSION = 1
_READERS = 8  # threads; hashing releases the interpreter, and network disks like several requests at once


class _Facts(NamedTuple):
    size: int
    modified: int  # nanoseconds
    role: str | None = None  # a `Role`'s name, or empty for none
    digest: str | None = None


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
                seen = _Facts(status.st_size, status.st_mtime_ns)
            except OSError:
                seen = _Facts(-1, 0)  # preparation reports it
            earlier = self._earlier.get(name)
            self._now[name] = earlier if earlier and earlier[:2] == seen[:2] else seen
        return self._now[name]

    def role(self, path: Path) -> Role | None:
        facts = self._facts(path)
        if facts.role is None:
            role = role_of(path)
            facts = self._now[str(path)] = facts._replace(role=role.name if role else "")
        return Role[facts.role] if facts.role else None

    def unread(self, paths: Iterable[Path]) -> list[Path]:
        return [path for path in paths if not self._facts(path).digest]

    def digests(self, paths: Iterable[Path], new: dict[Path, str]) -> dict[Path, str]:
        """Empty for a file that cannot be read. `new` is what `read_digests` gave for the unread ones."""
        for path, digest in new.items():
            self._now[str(path)] = self._facts(path)._replace(digest=digest)
        return {path: self._facts(path).digest or "" for path in paths}


def read_digests(paths: list[Path], ranks: Ranks) -> dict[Path, str]:
    def digest(path: Path) -> str:
        outcome = attempt(file_digest, path)
        if isinstance(outcome, MachineError):
            raise outcome
        return outcome if isinstance(outcome, str) else ""

    def own_share() -> dict[Path, str]:
        with ThreadPoolExecutor(_READERS) as pool:
            return dict(zip(ranks.share(paths), pool.map(digest, ranks.share(paths)), strict=True))

    return ranks.merged(own_share)
