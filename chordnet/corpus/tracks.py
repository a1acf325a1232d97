"""Pairing recordings with their labels, by name."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from chordnet.corpus.files import (
    DOCUMENT_SUFFIXES,
    Role,
    distinct_names,
    folded,
    lyrics_beside,
    role_of,
    saved_copy,
    visible_files,
)
from chordnet.errors import ChordnetError
from chordnet.formats.annotations import is_edited

# `song.2`, `song.sheet2`, `song (2)`, `song_v2`: another sheet for `song`.
_VERSION = re.compile(
    r"(\.[^.]+|\s*\((ver(sion)?\s*)?\d+\)|[ _-](v|ver|version|sheet)[ _-]?\d+|[ _-](chords|sheet))$"
)
# In a folder that holds one song, the files that belong to it whatever the recording is called.
_GENERIC = re.compile(r"(full|majmin\w*|chords?|labels?|sheet|notes)[ _-]?\d*")
_GENERIC_RECORDINGS = ("bothchroma", "chroma", "audio", "mix", "mixture")


@dataclass(frozen=True)
class Track:
    """`name` is the recording's path within its folder, without the suffix. No two tracks share one."""

    name: str
    recording: Path
    timeline: Path | None = None
    sheets: tuple[Path, ...] = ()
    notes: Path | None = None
    split: str = ""  # train, val or test, where a manifest says so
    group: str = ""  # a manifest's artist or work, which stays on one side of a split
    lyrics: Path | None = None  # timed words: an .lrc, .srt or .vtt file
    dialects: tuple[tuple[Path, str], ...] = ()  # the sheets for which a manifest names a dialect


@dataclass(frozen=True)
class Corpus:
    tracks: list[Track]
    unpaired: list[ChordnetError]  # labels and sheets that have no recording
    unused: list[ChordnetError] = field(default_factory=list)  # passed over, perhaps rightly


def find_corpus(
    folder: Path, skip: Path | None = None, role_for: Callable[[Path], Role | None] = role_of
) -> Corpus:
    """Labels pair with the recording of their name beside them, or else the only one so named anywhere."""
    if not folder.is_dir():
        raise ChordnetError("not a folder" if folder.exists() else "no such folder", folder)
    roles = {path: role for path in visible_files(folder, skip) if (role := role_for(path))}
    recordings = [path for path, role in roles.items() if role is Role.RECORDING]
    index = _RecordingIndex(recordings)
    partners: dict[tuple[Path, Role], list[Path]] = defaultdict(list)
    unpaired, unused = list[ChordnetError](), list[ChordnetError]()
    for path, role in roles.items():
        if role is not Role.RECORDING:
            owners = index.owners(path)
            for recording in owners:
                partners[recording, role].append(path)
            if not owners and path.name != "salami_chords.txt":  # Billboard's bar lines
                may_be_spare = role is Role.LYRICS or (
                    role is Role.SHEET and path.suffix.lower() in (*DOCUMENT_SUFFIXES, ".json")
                )
                cause = f"{role.value} with no single recording of the same name"
                (unused if may_be_spare else unpaired).append(ChordnetError(cause, path))
    names = distinct_names(recordings, [name_within(path, folder) for path in recordings])
    tracks = [
        Track(
            name,
            path,
            best_timeline(partners[path, Role.TIMELINE]),
            tuple(sorted(partners[path, Role.SHEET], key=_preference)),
            min(partners[path, Role.NOTES], key=_preference, default=None),
            lyrics=min(partners[path, Role.LYRICS], key=_preference, default=None),
        )
        for name, path in zip(names, recordings, strict=True)
    ]
    for track in tracks:
        for role, used in ((Role.TIMELINE, track.timeline), (Role.LYRICS, track.lyrics)):
            unused += [
                ChordnetError(f"not used: the {role.value} are taken from {used.name}", path)
                for path in partners[track.recording, role]
                if used and path != used and not path.stem.startswith("majmin")  # Billboard's simpler labels
            ]
    return Corpus(tracks, unpaired, unused)


def best_timeline(paths: Sequence[Path]) -> Path | None:
    """Of one recording's label files: one that was mended in the page, and of its copies the last saved."""
    if len(paths) < 2:
        return next(iter(paths), None)

    def rank(path: Path) -> tuple[object, ...]:
        stem, number = saved_copy(path.stem)
        return not is_edited(path), path.suffix.lower() != ".lab", len(stem), -number, path.name

    return min(paths, key=rank)


def find_recordings(inputs: Sequence[Path], skip: Path | None = None) -> list[Track]:
    """The recordings in files and folders. A file that is named is taken whatever its suffix."""
    found: dict[Path, tuple[Path, str]] = {}
    for given in inputs:
        if not given.is_dir():
            found.setdefault(given.absolute(), (given, given.stem))
            continue
        for path in visible_files(given, skip):
            if role_of(path) is Role.RECORDING:
                found.setdefault(path.absolute(), (path, name_within(path, given)))
    paths, names = [path for path, _ in found.values()], [name for _, name in found.values()]
    return [Track(name, path) for name, path in zip(distinct_names(paths, names), paths, strict=True)]


def named_track(recording: Path, files: Sequence[Path]) -> Track:
    """A recording with the sheets and timed lyrics named for it. Lyrics may also lie beside them."""
    if not files:
        raise ChordnetError("give the sheet after the recording", recording)
    lyrics = [path for path in files if len(files) > 1 and path.is_file() and role_of(path) is Role.LYRICS]
    sheets = tuple(path for path in files if path not in lyrics)
    if lyrics[1:]:
        raise ChordnetError("a recording takes one file of timed lyrics", lyrics[1])
    found = lyrics[0] if lyrics else lyrics_beside([*sheets, recording])
    return Track(recording.stem, recording, sheets=sheets, lyrics=found)


def name_within(recording: Path, folder: Path) -> str:
    relative = recording.relative_to(folder)
    if relative.stem == "bothchroma" and relative.parent.name:  # Billboard keeps one song in each folder
        return relative.parent.as_posix()
    return (relative.with_suffix("") if relative.stem.strip(".") else relative).as_posix()  # never `..`


def _preference(path: Path) -> tuple[bool, int, str]:
    """`.lab` before other formats, and `song.lab` or `full.lab` before `song.old.lab` or `majmin.lab`."""
    return path.suffix.lower() != ".lab", len(path.stem), path.name


def _is_remarks(path: Path) -> bool:
    """`notes.mid` holds a song's notes, but `notes.md` is about it."""
    return folded(path.stem) == "notes" and path.suffix.lower() in DOCUMENT_SUFFIXES


class _RecordingIndex:
    def __init__(self, recordings: Sequence[Path]) -> None:
        self._by_stem: dict[str, dict[Path, list[Path]]] = defaultdict(dict)
        self._by_folder: dict[Path, list[Path]] = defaultdict(list)
        # Folders, by their name and a stem.
        self._by_ending: dict[tuple[str, str], set[Path]] = defaultdict(set)
        for path in recordings:
            self._by_stem[folded(path.stem)].setdefault(path.parent, []).append(path)
            self._by_ending[path.parent.name, folded(path.stem)].add(path.parent)
            self._by_folder[path.parent].append(path)

    def owners(self, path: Path) -> list[Path]:
        stem, neighbours = folded(path.stem), self._by_folder.get(path.parent, [])
        stems = [stem, _VERSION.sub("", stem)]
        original, number = saved_copy(stem)
        # `take-2.lab` is more likely another recording's than Safari's second copy of `take.lab`.
        if number and (stem.endswith(")") or (stem not in self._by_stem and is_edited(path))):
            stems += [original, _VERSION.sub("", original)]
        for name in stems:
            if beside := self._by_stem.get(name, {}).get(path.parent):
                return beside
        if len(neighbours) == 1 and _GENERIC.fullmatch(stem) and not _is_remarks(path):
            return neighbours
        for name in stems:
            if name not in _GENERIC_RECORDINGS and (folders := self._by_stem.get(name)):
                # Parallel trees such as audio/album/ and labels/album/ end alike.
                alike = folders if len(folders) == 1 else self._by_ending.get((path.parent.name, name), set())
                return folders[next(iter(alike))] if len(alike) == 1 else []
        return []
