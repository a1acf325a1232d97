"""Manifests: a CSV or JSONL list of recordings and their chords, for corpora that do not pair by name.

The columns are `audio`, `chords`, and optionally `split`, `group`, `lyrics` and `dialect`. Paths are relative
to the list. Several rows give a recording several sheets.
"""

import logging
import os
import sys
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from chordnet.corpus.files import Role, distinct_names, folded, lyrics_beside, role_of
from chordnet.corpus.manifest_rows import Row, find_header, manifest_rows
from chordnet.corpus.tracks import Corpus, Track, find_corpus, name_within
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.text import first_lines, read_text
from chordnet.lyrics.files import LYRICS_SUFFIXES

logger = logging.getLogger(__name__)

MAX_BYTES = 500_000_000
_JSON_SUFFIXES = (".jsonl", ".ndjson")
_SUFFIXES = (".csv", ".tsv", ".txt", *_JSON_SUFFIXES)
_SPLITS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("val", "valid", "validate", "validation", "dev"), "val"),
    **dict.fromkeys(("test", "testing"), "test"),
    "": "",
}


def is_manifest(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in _JSON_SUFFIXES or (suffix in _SUFFIXES and find_header(first_lines(path)) is not None)


def read_corpus(
    path: Path,
    skip: Path | None = None,
    role: Callable[[Path], Role | None] = role_of,
    *,
    needs_chords: bool = True,
) -> Corpus:
    """The tracks of a manifest, or of a folder less its subfolder `skip`."""
    if not path.is_file():
        return find_corpus(path, skip, role)
    with blaming(path):
        if path.suffix.lower() not in _SUFFIXES:
            raise ChordnetError("not a folder, nor a .csv or .jsonl list")
        rows = manifest_rows(read_text(path, MAX_BYTES), path.suffix.lower() in _JSON_SUFFIXES)
        if not any(row.cells.get("audio") for row in rows):
            raise ChordnetError("lists no recordings; it needs the columns audio and chords")
        if needs_chords and not any("chords" in row.cells for row in rows):
            raise ChordnetError("has no column called chords")
        return _corpus(rows, path, role)


def _corpus(rows: Sequence[Row], manifest: Path, role: Callable[[Path], Role | None]) -> Corpus:
    folder, by_recording, unpaired = manifest.parent, defaultdict[Path, list[Row]](list), []
    first_spellings: dict[str, Path] = {}  # a recording may be listed again under its absolute path
    for row in rows:
        audio = row.cells.get("audio", "")
        if not _could_be_a_path(audio + row.cells.get("chords", "")):
            unpaired.append(ChordnetError(f"line {row.line}: not a name that a file can have here", manifest))
        elif audio.replace("\\", "/").rpartition("/")[2].strip("."):
            recording = _located(audio, folder)
            by_recording[first_spellings.setdefault(_place(recording), recording)].append(row)
        else:
            unpaired.append(ChordnetError(f"line {row.line}: names no audio file", manifest))
    tracks = []
    for name, (recording, own) in zip(_names(list(by_recording), folder), by_recording.items(), strict=True):
        files = _files(own, folder, role)
        tracks.append(_track(name, recording, own, files, role))
        for kind in (Role.TIMELINE, Role.NOTES, Role.LYRICS):
            for path, line in list(files[kind].items())[1:]:
                cause = f"{path.name} is not used, since {recording.name} has its {kind.value} already"
                unpaired.append(ChordnetError(f"line {line}: {cause}", manifest))
    return Corpus(_with_splits_of_groups(tracks, manifest), unpaired)


def _place(path: Path) -> str:
    return os.path.normcase(os.path.abspath(path))  # noqa: PTH100 (two links to one file are two tracks)


def _files(
    rows: Sequence[Row], folder: Path, role: Callable[[Path], Role | None]
) -> dict[Role, dict[Path, int]]:
    """One recording's files by their role, each with the line that first names it."""
    files, seen = defaultdict[Role, dict[Path, int]](dict), set()
    for row in rows:
        for column in ("chords", "lyrics"):
            cell = row.cells.get(column, "")
            # A column of this name may also hold the words themselves.
            names_lyrics = cell.lower().endswith(LYRICS_SUFFIXES) and _could_be_a_path(cell)
            if not cell or (column == "lyrics" and not names_lyrics):
                continue
            path = _located(cell, folder)
            if (column, _place(path)) not in seen:
                seen.add((column, _place(path)))
                kind = Role.LYRICS if column == "lyrics" else role(path)
                is_sheet = column == "chords" and kind not in (Role.TIMELINE, Role.NOTES)
                files[Role.SHEET if is_sheet or kind is None else kind][path] = row.line
    return files


def _track(
    name: str,
    recording: Path,
    rows: Sequence[Row],
    files: dict[Role, dict[Path, int]],
    role: Callable[[Path], Role | None],
) -> Track:
    split, *others = {_split(row) for row in rows} - {""} or {""}
    if others:
        raise ChordnetError(f"line {rows[-1].line}: {recording.name} is in two splits")
    timeline, notes, lyrics = (next(iter(files[k]), None) for k in (Role.TIMELINE, Role.NOTES, Role.LYRICS))
    sheets = tuple(files[Role.SHEET])
    group = next((row.cells["group"] for row in rows if row.cells.get("group")), "")
    dialects = {row.line: row.cells.get("dialect", "") for row in rows}
    return Track(
        name,
        recording,
        timeline,
        sheets,
        notes,
        split,
        " ".join(folded(group).split()),
        lyrics or lyrics_beside(sheets, role),
        tuple((path, dialects[line]) for path, line in files[Role.SHEET].items() if dialects[line]),
    )


def _split(row: Row) -> str:
    written = row.cells.get("split", "")
    if written.casefold() not in _SPLITS:
        raise ChordnetError(f"line {row.line}: the split {written[:40]!r} is not train, val or test")
    return _SPLITS[written.casefold()]


def _with_splits_of_groups(tracks: list[Track], manifest: Path) -> list[Track]:
    """A track with no split takes its group's. If the list itself divides a group, that is only a warning."""
    named = defaultdict[str, set[str]](set)
    for track in tracks:
        if track.group and track.split:
            named[track.group].add(track.split)
    if divided := [group for group, splits in named.items() if len(splits) > 1]:
        count = f"; so are {len(divided) - 1} more" if divided[1:] else ""
        logger.warning("%s: the group %r is in more than one split%s", manifest, divided[0], count)
    safest = {group: min(splits, key=("test", "val", "train").index) for group, splits in named.items()}
    return [replace(t, split=safest[t.group]) if not t.split and t.group in safest else t for t in tracks]


def _could_be_a_path(text: str) -> bool:
    try:
        text.encode(sys.getfilesystemencoding())
    except UnicodeEncodeError:
        return False
    return "\0" not in text and "\n" not in text


def _located(cell: str, folder: Path) -> Path:
    """A list made on Windows has backslashes, and macOS may store a name's accents apart from its letters."""
    cell = os.path.expanduser(cell) if cell.startswith("~/") else cell  # noqa: PTH111
    if cell.isascii() and "\\" not in cell:
        return folder / cell
    slashed = cell.replace("\\", "/")
    spaced = slashed.replace("\N{NO-BREAK SPACE}", " ")  # from text that was pasted in
    spellings = (cell, slashed, *(unicodedata.normalize(form, spaced) for form in ("NFC", "NFD")))
    # Unlike `Path.exists`, this one takes a name that is too long for one that is not there.
    return folder / next((each for each in spellings if os.path.exists(folder / each)), slashed)  # noqa: PTH110


def _names(recordings: list[Path], folder: Path) -> list[str]:
    """Outputs are named after tracks, so no name may lead out of a folder, wherever its recording lies."""
    paths = [Path(os.path.abspath(path)) for path in recordings]  # noqa: PTH100 (links must stay as they are)
    root = Path(os.path.abspath(folder))  # noqa: PTH100
    parents = {path.parent for path in paths}
    if not all(parent.is_relative_to(root) for parent in parents):
        if len({parent.anchor for parent in parents} | {root.anchor}) > 1:  # other drives, or //server
            return distinct_names(paths, [name_within(path, Path(path.anchor)) for path in paths])
        root = Path(os.path.commonpath(list(parents)))
    return distinct_names(paths, [name_within(path, root) for path in paths])
