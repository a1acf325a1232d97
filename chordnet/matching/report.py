"""The output folder: `manifest.csv` and `unmatched.csv`, made from a summary that each shard leaves."""

import csv
import io
import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_text
from chordnet.formats.cells import text_cell
from chordnet.formats.receipts import file_stamp, joint_digest
from chordnet.formats.text import first_lines, read_text
from chordnet.matching.names import artist_key, main_artist
from chordnet.matching.outcomes import Outcome, Pair, Unmatched

SUMMARY_FORMAT, SUMMARY_VERSION = "chordnet.matches", 1
_PAIR_COLUMNS = ("audio", "chords", "group", "artist", "title", "confidence", "found_by", "source", "dialect")
_UNMATCHED_COLUMNS = ("audio", "artist", "title", "status", "reason")


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.sheets, self._own = path, path / "sheets", path / ".match"
        self.manifest, self.unmatched = path / "manifest.csv", path / "unmatched.csv"

    def claim(self, sheets: Path) -> None:
        """Refuses a folder in which the user's own files would be overwritten, or read as input."""
        if self.path.exists() and not self.path.is_dir():
            raise ChordnetError("is a file, not a folder", self.path)
        given = sheets.resolve()
        if given.is_relative_to(self.sheets.resolve()) or given in (
            each.resolve() for each in (self.path, self.manifest, self.unmatched)
        ):
            raise ChordnetError("the output would lie among the sheets; choose another folder", self.path)
        for table, columns in ((self.manifest, _PAIR_COLUMNS), (self.unmatched, _UNMATCHED_COLUMNS)):
            if table.exists() and first_lines(table)[:1] != [",".join(columns)]:
                raise ChordnetError("would be overwritten, and is not as match wrote it; move it away", table)

    def receipt(self, track: Track, stage: str) -> Path:
        return self._own / "receipts" / f"{joint_digest([track.name, stage])}.json"

    def write(
        self, outcomes: Mapping[Track, Outcome], shard: tuple[int, int], library: Sequence[Track]
    ) -> tuple[list[Pair], list[Unmatched]]:
        """Add one shard's outcomes to what is known of the `library`, and write both tables.

        A recording that an interrupted run did not reach keeps what an earlier run found.
        """
        summary = self._own / f"shard-{shard[0]}-of-{shard[1]}.json"
        earlier = self._known(self._summaries(), library)
        now = {**earlier, **outcomes}
        entries = {t.name: _stored(now[t]) for t in library[shard[0] :: shard[1]] if t in now}
        write_text(
            summary, json.dumps({"format": SUMMARY_FORMAT, "version": SUMMARY_VERSION, "tracks": entries})
        )
        # Two shards that finish together could replace a fuller table by an older one, so each looks again.
        seen = None
        while seen != (summaries := self._summaries()):
            seen, known = summaries, self._known(summaries, library)
            pairs, unmatched = _divided(known.values())
            self._write_tables(pairs, unmatched)
        if shard[1] == 1:  # another shard may just have chosen the same sheet
            for sheet in {each.sheet for each in _divided(earlier.values())[0]} - {p.sheet for p in pairs}:
                sheet.unlink(missing_ok=True)
        return pairs, unmatched

    def _summaries(self) -> list[tuple[Path, str]]:
        """Oldest first, so that a run with another number of shards replaces an earlier one."""
        paths = sorted(self._own.glob("shard-*.json"), key=lambda path: (path.stat().st_mtime_ns, path))
        return [(path, file_stamp(path)) for path in paths]

    def _known(self, summaries: list[tuple[Path, str]], library: Sequence[Track]) -> dict[Track, Outcome]:
        by_name, found = {track.name: track for track in library}, dict[Track, Outcome]()
        for path, _ in summaries:
            # A summary that is damaged or newer is passed over. Its shard writes it again from its receipts.
            with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
                stored = json.loads(path.read_bytes())
                if (stored["format"], stored["version"]) == (SUMMARY_FORMAT, SUMMARY_VERSION):
                    entries = ((by_name[n], e) for n, e in stored["tracks"].items() if n in by_name)
                    found |= {track: self._restored(track, entry) for track, entry in entries}
        return {track: found[track] for track in library if track in found}

    def _restored(self, track: Track, entry: Any) -> Outcome:
        if isinstance(entry, dict):
            return Unmatched(track.recording, **entry)
        return [
            Pair(track.recording, **row | {"sheet": self.sheets / Path(row["sheet"]).name}) for row in entry
        ]

    def _added_rows(self) -> list[list[str]]:
        """Those that the user has put in the manifest, such as for mended labels. They have no `found_by`."""
        text = read_text(self.manifest) if self.manifest.exists() else ""
        _, *rows = list(csv.reader(io.StringIO(text))) or [[]]
        found_by = _PAIR_COLUMNS.index("found_by")
        return [row for row in rows if any(row) and not any(row[found_by : found_by + 1])]

    def _write_tables(self, pairs: list[Pair], unmatched: list[Unmatched]) -> None:
        groups, root = _groups(pairs), self.path.resolve()

        def audio(recording: Path) -> str:
            return _relative(recording, root)

        rows = (
            [
                audio(p.recording),
                f"sheets/{p.sheet.name}",
                *map(text_cell, (groups[p.artist], p.artist, p.title)),
            ]
            + [f"{p.confidence:.4f}", p.found_by, text_cell(p.source), p.dialect]
            for p in pairs
        )
        _write_csv(self.manifest, _PAIR_COLUMNS, [*rows, *self._added_rows()])
        others = (
            [audio(u.recording), *map(text_cell, (u.artist, u.title, u.status, u.reason))] for u in unmatched
        )
        _write_csv(self.unmatched, _UNMATCHED_COLUMNS, others)


def can_be_listed(recording: Path) -> bool:
    return not re.search("[\n\r\v\f\x85\u2028\u2029\ud800-\udfff]", str(recording))


def _stored(outcome: Outcome) -> object:
    """Without paths, so that the library and the folder can be moved."""
    if isinstance(outcome, Unmatched):
        return {key: value for key, value in vars(outcome).items() if key != "recording"}
    return [
        {key: value for key, value in vars(pair).items() if key != "recording"} | {"sheet": pair.sheet.name}
        for pair in outcome
    ]


def _divided(outcomes: Collection[Outcome]) -> tuple[list[Pair], list[Unmatched]]:
    pairs = [pair for outcome in outcomes if isinstance(outcome, list) for pair in outcome]
    return pairs, [outcome for outcome in outcomes if isinstance(outcome, Unmatched)]


def _groups(pairs: list[Pair]) -> dict[str, str]:
    """Each artist's commonest spelling, without guests, so that "Beatles, The" is in the Beatles' group."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for pair in pairs:
        spellings[artist_key(pair.artist)][main_artist(pair.artist)] += 1
    return {pair.artist: spellings[artist_key(pair.artist)].most_common(1)[0][0] for pair in pairs}


def _relative(recording: Path, root: Path) -> str:
    """From the manifest's real folder, since `..` leads out of a link's target. A dot first bars formulas."""
    path = recording.parent.resolve() / recording.name
    try:
        relative = Path(os.path.relpath(path, root)).as_posix()
    except ValueError:  # another drive
        return path.as_posix()
    return relative if relative.startswith("../") else f"./{relative}"


def _write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *rows])
    write_text(path, text.getvalue())
