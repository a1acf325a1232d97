"""Pairing recordings with their labels, by name."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from chordnet.corpus.files import Role, distinct_names, folded, role_of, visible_files
from chordnet.errors import ChordnetError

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
    dialect: str = ""  # how its sheets spell chords, where a manifest says so


@dataclass(frozen=True)
class Corpus:
    tracks: list[Track]
    unpaired: list[ChordnetError]  # labels and sheets that have no recording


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
    unpaired = []
    for path, role in roles.items():
        if role is not Role.RECORDING:
            owners = index.owners(path)
            for recording in owners:
                partners[recording, role].append(path)
            if not owners and path.name != "salami_chords.txt":  # Billboard's bar lines
                unpaired.append(
                    ChordnetError(f"{role.value} with no single recording of the same name", path)
                )
    names = distinct_names(recordings, [name_within(path, folder) for path in recordings])
    tracks = [
        Track(
            name,
            path,
            min(partners[path, Role.TIMELINE], key=_preference, default=None),
            tuple(sorted(partners[path, Role.SHEET], key=_preference)),
            min(partners[path, Role.NOTES], key=_preference, default=None),
        )
        for name, path in zip(names, recordings, strict=True)
    ]
    return Corpus(tracks, unpaired)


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


def name_within(recording: Path, folder: Path) -> str:
    relative = recording.relative_to(folder)
    if relative.stem == "bothchroma" and relative.parent.name:  # Billboard keeps one song in each folder
        return relative.parent.as_posix()
    return (relative.with_suffix("") if relative.stem.strip(".") else relative).as_posix()  # never `..`


def _preference(path: Path) -> tuple[bool, int, str]:
    """`.lab` before other formats, and `song.lab` or `full.lab` before `song.old.lab` or `majmin.lab`."""
    return path.suffix.lower() != ".lab", len(path.stem), path.name


class _RecordingIndex:
    def __init__(self, recordings: Sequence[Path]) -> None:
        self._by_stem: dict[str, dict[Path, list[Path]]] = defaultdict(dict)
        self._by_folder: dict[Path, list[Path]] = defaultdict(list)
        self._by_ending: dict[tuple[str, str], set[Path]] = defaultdict(
            set
        )  # folders, by their name and a stem
        for path in recordings:
            self._by_stem[folded(path.stem)].setdefault(path.parent, []).append(path)
            self._by_ending[path.parent.name, folded(path.stem)].add(path.parent)
            self._by_folder[path.parent].append(path)

    def owners(self, path: Path) -> list[Path]:
        stem, neighbours = folded(path.stem), self._by_folder.get(path.parent, [])
        stems = (stem, _VERSION.sub("", stem))
        for name in stems:
            if beside := self._by_stem.get(name, {}).get(path.parent):
                return beside
        if len(neighbours) == 1 and _GENERIC.fullmatch(stem):
            return neighbours
        for name in stems:
            if name not in _GENERIC_RECORDINGS and (folders := self._by_stem.get(name)):
                # Parallel trees such as audio/album/ and labels/album/ end alike.
                alike = folders if len(folders) == 1 else self._by_ending.get((path.parent.name, name), set())
                return folders[next(iter(alike))] if len(alike) == 1 else []
        return []
