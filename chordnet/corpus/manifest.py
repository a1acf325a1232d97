"""Manifests: a CSV or JSONL list of recordings and their chords, for corpora that do not pair by name.

The columns are `audio`, `chords`, and optionally `split` and `group`. Paths are relative to the list.
"""

import csv
import io
import json
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from chordnet.corpus.files import Role, distinct_names, folded, role_of
from chordnet.corpus.tracks import Corpus, Track, find_corpus, name_within
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.text import first_lines, read_text

MAX_BYTES = 500_000_000
_SUFFIXES = (".csv", ".tsv", ".txt", ".jsonl", ".ndjson")
_SEPARATORS = ",;\t|"
_HEADER_ROWS = 20  # a title or notes may stand above the header
_SPLITS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("val", "valid", "validation", "dev"), "val"),
    **dict.fromkeys(("test", "testing"), "test"),
    "": "",
}


class _Row(NamedTuple):
    line: int
    cells: dict[str, str]  # by column name, in lower case


def is_manifest(path: Path) -> bool:
    if path.suffix.lower() not in _SUFFIXES:
        return False
    return path.suffix.lower().endswith(("jsonl", "ndjson")) or _header(first_lines(path)) is not None


def read_corpus(
    path: Path, skip: Path | None = None, role: Callable[[Path], Role | None] = role_of
) -> Corpus:
    """The tracks of a manifest, or of a folder less its subfolder `skip`."""
    if not path.is_file():
        return find_corpus(path, skip, role)
    with blaming(path):
        if path.suffix.lower() not in _SUFFIXES:
            raise ChordnetError("not a folder, nor a .csv or .jsonl list")
        text = read_text(path, MAX_BYTES)
        return _corpus(_json_rows(text) if text.lstrip().startswith("{") else _table_rows(text), path, role)


def _column(name: str) -> str:
    return name.strip().strip("\"'*#").strip().casefold()


def _header(lines: list[str]) -> tuple[int, str] | None:
    """The header's index, and the separator."""
    for index, line in enumerate(lines[:_HEADER_ROWS]):
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            if "audio" in map(_column, line.split(separator)):
                return index, separator
    return None


def _table_rows(text: str) -> Iterator[_Row]:
    lines = text.split("\n")
    if not (header := _header(lines)):
        raise ChordnetError("a list needs a header with the columns audio and chords")
    index, separator = header
    reader = csv.reader(io.StringIO("\n".join(lines[index:])), delimiter=separator, skipinitialspace=True)
    try:
        columns = [_column(name) for name in next(reader)]
        for cells in reader:
            is_comment = bool(cells) and cells[0].startswith("#") and not any(cells[1:])
            if not is_comment and [_column(cell) for cell in cells] != columns:  # joined lists repeat it
                yield _Row(index + reader.line_num, dict(zip(columns, map(str.strip, cells), strict=False)))
    except csv.Error as error:
        raise ChordnetError(f"line {index + reader.line_num}: {error}") from None


def _json_rows(text: str) -> Iterator[_Row]:
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            cells = {_column(key): value for key, value in json.loads(line).items() if value is not None}
        except (ValueError, AttributeError, RecursionError):
            raise ChordnetError(f"line {number}: not a JSON object") from None
        chords = cells.get("chords", "")
        for each in chords if isinstance(chords, list) and chords else [chords or ""]:
            yield _Row(number, {key: str(value).strip() for key, value in (cells | {"chords": each}).items()})


def _located(cell: str, folder: Path) -> Path:
    """A list made on Windows has backslashes, and macOS may store a name's accents apart from its letters."""
    written = folder / Path(cell).expanduser() if cell.startswith("~/") else folder / cell
    if cell.isascii() and "\\" not in cell:
        return written
    slashed = cell.replace("\\", "/")
    for path in (written, folder / slashed, folder / unicodedata.normalize("NFD", slashed)):
        with suppress(OSError):
            if path.exists():
                return path
    return written


def _corpus(rows: Iterator[_Row], manifest: Path, role: Callable[[Path], Role | None]) -> Corpus:
    by_recording: dict[Path, list[_Row]] = defaultdict(list)  # several rows give a song several sheets
    unpaired = []
    for row in rows:
        if row.cells.get("split", "").casefold() not in _SPLITS:
            raise ChordnetError(
                f"line {row.line}: the split {row.cells['split'][:40]!r} is not train, val or test"
            )
        if row.cells.get("audio") and "\0" not in "".join(row.cells.values()):
            by_recording[_located(row.cells["audio"], manifest.parent)].append(row)
        elif any(row.cells.values()):
            unpaired.append(ChordnetError(f"line {row.line}: no audio", manifest))
    if not by_recording:
        raise ChordnetError("lists no recordings; it needs the columns audio and chords")
    tracks = []
    for name, (recording, own) in zip(
        _names(list(by_recording), manifest.parent), by_recording.items(), strict=True
    ):
        splits = {_SPLITS[row.cells.get("split", "").casefold()] for row in own} - {""}
        if len(splits) > 1:
            raise ChordnetError(f"line {own[-1].line}: {recording.name} is in two splits")
        cells = dict.fromkeys(row.cells["chords"] for row in own if row.cells.get("chords"))
        roles = {path: role(path) for path in (_located(cell, manifest.parent) for cell in cells)}
        tracks.append(
            Track(
                name,
                recording,
                next((path for path in roles if roles[path] is Role.TIMELINE), None),
                tuple(path for path in roles if roles[path] not in (Role.TIMELINE, Role.NOTES)),
                next((path for path in roles if roles[path] is Role.NOTES), None),
                splits.pop() if splits else "",
                next(
                    (
                        re.sub(r"\s+", " ", folded(row.cells["group"]))
                        for row in own
                        if row.cells.get("group")
                    ),
                    "",
                ),
            )
        )
    return Corpus(tracks, unpaired)


def _names(recordings: list[Path], folder: Path) -> list[str]:
    """Outputs are named after tracks, so no name may lead out of a folder, wherever its recording lies."""
    paths = [Path(os.path.abspath(path)) for path in recordings]  # noqa: PTH100 (links must stay as they are)
    root = Path(os.path.abspath(folder))  # noqa: PTH100
    parents = {path.parent for path in paths}
    if not all(parent.is_relative_to(root) for parent in parents):
        if len({parent.anchor for parent in parents}) > 1:  # several drives
            return distinct_names(paths, [name_within(path, Path(path.anchor)) for path in paths])
        root = Path(os.path.commonpath(list(parents)))
    return distinct_names(paths, [name_within(path, root) for path in paths])
