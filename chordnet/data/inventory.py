"""What is known of each input file without reading it again: its digest, and what kind of file it is.

Both hold for as long as its stamp does. So a restart reads no audio, and a corpus that was only copied is
read once more and found to be the same.
"""

import json
import logging
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from chordnet.cluster.ranks import Ranks
from chordnet.corpus.files import Role, role_of
from chordnet.errors import InputChanged
from chordnet.formats.atomic import write_text
from chordnet.formats.receipts import UNREADABLE, FileState, file_stamp, file_state

logger = logging.getLogger(__name__)

_FILE, _VERSION = "files.json", 2
_READERS = 8  # threads; hashing releases the interpreter, and network disks like several requests at once
_MANY_FILES = 2000  # reading them takes long enough to deserve a line


class Inventory:
    """Kept in a run's `folder`. It only saves time, so a damaged or older one is ignored."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / _FILE
        self._now: dict[
            str, dict[str, str]
        ] = {}  # by path: the `stamp`, and the `role` and `digest` if known
        try:
            stored = json.loads(self._path.read_bytes())
            self._earlier = dict(stored["files"]) if stored["version"] == _VERSION else {}
        except (OSError, ValueError, TypeError, KeyError, RecursionError):
            self._earlier = {}

    def save(self) -> None:
        if self._now != self._earlier:
            write_text(self._path, json.dumps({"version": _VERSION, "files": self._now}))

    def _facts(self, path: Path) -> dict[str, str]:
        if (name := str(path)) not in self._now:
            stamp, earlier = file_stamp(path), self._earlier.get(name)
            is_same = isinstance(earlier, dict) and earlier.get("stamp") == stamp
            self._now[name] = dict(self._earlier[name]) if is_same else {"stamp": stamp}
        return self._now[name]

    def role(self, path: Path) -> Role | None:
        facts = self._facts(path)
        if "role" not in facts:
            facts["role"] = role.name if (role := role_of(path)) else ""
        return Role.__members__.get(facts["role"])

    def states(self, paths: Iterable[Path], ranks: Ranks) -> dict[Path, FileState]:
        """Only rank 0's inventory counts, but all ranks share the reading of new and changed files."""
        paths = list(dict.fromkeys(paths))
        known = ranks.first(
            lambda: [
                FileState(facts.get("digest", UNREADABLE), facts["stamp"])
                for facts in map(self._facts, paths)
            ]
        )
        states = dict(zip(paths, known, strict=True))
        unread = [path for path, state in states.items() if state.digest == UNREADABLE]
        if len(unread) >= _MANY_FILES:
            logger.info("reading %d new or changed files", len(unread))

        def own_share() -> dict[Path, FileState]:
            with ThreadPoolExecutor(_READERS) as pool:
                return dict(zip(ranks.share(unread), pool.map(file_state, ranks.share(unread)), strict=True))

        for path, state in ranks.merged(own_share).items():
            states[path] = state
            if ranks.writes and self._facts(path)["stamp"] == state.stamp:
                self._facts(path)["digest"] = state.digest
        return states


def confirm_unchanged(path: Path, state: FileState) -> None:
    """After a file was read, or proved unusable: to a decoder, a lost disk looks like a bad file."""
    if file_state(path, state).digest != state.digest:
        raise InputChanged("changed or went missing while the run was using it", path)
