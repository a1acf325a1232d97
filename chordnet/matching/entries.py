"""The sheets of a table or a folder, one at a time, each with its possible names."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from chordnet.corpus.files import visible_files
from chordnet.errors import ChordnetError, Fault, blaming
from chordnet.formats.text import first_lines
from chordnet.matching.cells import capo_fret, cell_text, rating_value, sheet_file, unpacked
from chordnet.matching.columns import NoSheetsError, guess_columns
from chordnet.matching.names import Name, tidy
from chordnet.matching.naming import names_in_path, names_in_text, names_in_title, names_in_url, usable
from chordnet.matching.tables import is_table_path, open_tables
from chordnet.matching.tables.table import Row
from chordnet.parallel import attempt, mapped, workers_for
from chordnet.sheets.limits import MAX_BYTES
from chordnet.sheets.reader import SHEET_SUFFIXES, sheet_name

logger = logging.getLogger(__name__)

_SAMPLE_ROWS = 300  # from which the columns are guessed
_MOST_GUESSES_SHOWN = 5


class Entry(NamedTuple):
    names: list[Name]
    source: str  # where the user can find it
    rating: float
    file: Callable[[], tuple[bytes, str]]  # its content and suffix, made only for the few that are wanted


@dataclass
class Scrape:
    """A table, or a folder of sheets and tables. `given` holds the columns that the user has named."""

    path: Path
    given: Mapping[str, str] = field(default_factory=dict)
    table: str | None = None
    skip: Path | None = None
    jobs: int | None = None
    columns: dict[str, dict[str, str]] = field(default_factory=dict, init=False)  # by table, once read
    _said: set[str] = field(default_factory=set, init=False)

    def entries(self) -> Iterator[Entry]:
        if not self.path.exists():
            raise ChordnetError("no such file or folder", self.path)
        found = self._in_folder() if self.path.is_dir() else self._in_tables(self.path, self.path.parent)
        first = next(found, None)
        if first is None:
            raise ChordnetError("holds no chord sheets", self.path)
        return iter(tqdm(chain([first], found), "reading sheets", leave=False, disable=None, unit=" sheets"))

    def _in_folder(self) -> Iterator[Entry]:
        files = list(visible_files(self.path, self.skip))
        sheets = [p for p in files if p.suffix.lower() in SHEET_SUFFIXES and not is_table_path(p)]
        names = mapped(partial(_file_names, self.path), sheets, workers_for(len(sheets), self.jobs))
        for path, own in zip(sheets, names, strict=True):
            if isinstance(own, ChordnetError):
                raise own.about(path)
            yield Entry(own, path.relative_to(self.path).as_posix(), 0.0, partial(_file_content, path))
        for path in filter(is_table_path, files):
            try:
                yield from self._in_tables(path, self.path)
            except Fault:
                raise
            except ChordnetError as error:
                if not isinstance(error, NoSheetsError) or (self.given and not sheets):
                    logger.warning("%s", error)

    def _in_tables(self, path: Path, root: Path) -> Iterator[Entry]:
        tables, refusals = open_tables(path, self.table), []
        with blaming(path):
            for table in tables:
                label = " ".join(filter(None, (path.relative_to(root).as_posix(), table.name)))
                rows = table.rows()
                sample = list(islice(rows, _SAMPLE_ROWS))
                try:
                    columns = guess_columns(sample, self.given)
                except NoSheetsError as error:
                    refusals.append(f"table {table.name!r}: {error}" if table.name else str(error))
                    continue
                self._announce(label, columns)
                for number, row in enumerate(chain(sample, rows), 1):
                    if entry := _row_entry(row, columns, f"{label}, row {number}"):
                        # A file that holds one song may be named after it.
                        more = names_in_path(path, root) if len(sample) == 1 else []
                        yield entry._replace(names=entry.names + more) if more else entry
            if len(refusals) == len(tables):
                raise NoSheetsError("; ".join(refusals[:3]))

    def _announce(self, label: str, columns: dict[str, str]) -> None:
        self.columns[label] = columns
        guess = ", ".join(f"{role} = {column[:60]!r}" for role, column in columns.items())
        if not columns.keys() & {"title", "url"}:
            guess += "; no column for the title, so each sheet's first line stands for it"
        if guess not in self._said and len(self._said) < _MOST_GUESSES_SHOWN:
            self._said.add(guess)
            logger.info("%s: columns: %s (--title-column and the like overrule this)", label, guess)


def _row_entry(row: Row, columns: Mapping[str, str], source: str) -> Entry | None:
    cells = {role: cell_text(row.get(column)) for role, column in columns.items()}
    text, artist = cells["text"], tidy(cells.get("artist", ""))
    if not text or text.isspace() or text == columns["text"]:  # tables that were joined repeat their header
        return None
    names = names_in_title(tidy(cells.get("title", "")), [artist])
    if "url" in cells and not (names and artist):
        from_url = names_in_url(cells["url"])
        titled = (Name(each.artist, name.title) for each in from_url[:1] for name in names[:1])
        names = usable(chain(titled, (Name(artist or each.artist, each.title) for each in from_url), names))
        names = [name for name in names if name.artist] or names
    names = names or [Name(each.artist or artist, each.title) for each in names_in_text(unpacked(text))]
    file = partial(_cell_content, text, cells.get("capo", ""))
    return Entry(names, source, rating_value(cells.get("rating", "")), file)


def _cell_content(text: str, capo: str) -> tuple[bytes, str]:
    return sheet_file(text[: MAX_BYTES + 1], capo_fret(capo))  # the reader refuses one past its limit


def _file_content(path: Path) -> tuple[bytes, str]:
    with blaming(path), path.open("rb") as file:
        return file.read(MAX_BYTES + 1), path.suffix.lower()


def _file_names(root: Path, path: Path) -> list[Name]:
    """What the sheet says of itself, then its path, then its first line."""
    by_path, stated = names_in_path(path, root), attempt(sheet_name, path)
    artist, title = ("", "") if isinstance(stated, ChordnetError) else map(tidy, stated)
    if title:
        return usable([*names_in_title(title, [artist or (by_path[0].artist if by_path else "")]), *by_path])
    # A first line may well be a line of the song, so it counts only where it names an artist too.
    heading = names_in_text("\n".join(first_lines(path)))
    return usable([*by_path, *(filter(all, heading) if by_path and not path.stem.isdecimal() else heading)])
