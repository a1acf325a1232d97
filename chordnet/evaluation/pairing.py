"""Finding references and estimates, on disk or in memory, and the track names by which they pair."""

import logging
import os
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from chordnet.corpus.files import saved_copy
from chordnet.corpus.tracks import best_timeline
from chordnet.errors import ChordnetError
from chordnet.formats.annotations import TIMELINE_SUFFIXES, is_edited, is_timeline
from chordnet.harmony.timeline import Timeline

_PREFERRED_SUFFIXES = (".lab", ".jams", ".json")
_ALIGNMENT_SUMMARY = "alignment.csv"
# McGill Billboard has a folder for each song; estimates made from it are named after its chroma file.
_BILLBOARD_LABELS = {"full", "majmin", "majmin7", "majmininv", "majmin7inv"}
_BILLBOARD_ESTIMATES = ("full", "bothchroma")

logger = logging.getLogger(__name__)

Labels: TypeAlias = Path | Timeline  # of one track
One: TypeAlias = str | os.PathLike[str] | Timeline
Side: TypeAlias = (
    One | Sequence[One] | Mapping[str, One]
)  # the references, or one system, as a caller gives it
Tracks: TypeAlias = dict[str, Labels]


def pair(references: Side, estimates: Sequence[Side]) -> tuple[Tracks, dict[str, Tracks]]:
    """The references by track name, and each system's estimates of those tracks by the system's name."""
    truths, is_single = _references(references), _is_one_track(references)
    systems = _systems(estimates, is_single)
    truths = _with_saved_copies(truths, {name for found in systems.values() for name in found})
    paired = {}
    for system, found in systems.items():
        if list(found) == [""]:
            found = {next(iter(truths)): found[""]}
        found = _with_saved_copies(found, truths)
        paired[system] = {track: found[track] for track in truths if track in found}
    return truths, paired


def listing(names: Sequence[str], shown: int = 3) -> str:
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def _references(references: Side) -> Tracks:
    if not isinstance(references, str | os.PathLike) or not Path(references).is_dir():
        if not (given := _in_memory(references)):
            raise ChordnetError("no references were given")
        return given
    folder = Path(references)
    files, others = _label_files(folder)
    songs = {name.removesuffix("/full") for name in files if name.endswith("/full")}
    songs -= {_folder(name) for name in files if name.rpartition("/")[2] not in _BILLBOARD_LABELS}
    tracks = {name: file for name, file in files.items() if _folder(name) not in songs}
    tracks |= {song: files[f"{song}/full"] for song in songs}
    if not tracks:
        raise ChordnetError("no .lab or other files of timed labels in this folder", folder)
    if ignored := [name for name in others if name not in files and _folder(name) not in songs]:
        logger.warning("%s: no timed labels, so not references: %s", folder, listing(ignored))
    return dict(sorted(tracks.items()))


def _systems(estimates: Sequence[Side], one_reference: bool) -> dict[str, Tracks]:
    """Against one reference, a file or a result is a system whatever its name, and its track is called "".

    Against several, files from one folder, as a shell pattern gives them, are one system.
    """
    systems: dict[Path | str, Tracks] = {}
    for number, side in enumerate(estimates, 1):
        label = _labels(side) if isinstance(side, str | os.PathLike) else f"system {number}"
        assert not isinstance(label, Timeline)
        if isinstance(label, Path) and label.is_dir():
            systems[label] = _estimates_in(label)
        elif one_reference and _is_one_track(side):
            systems[label] = {"": next(iter(_in_memory(side).values()))}
        elif isinstance(label, Path):
            systems.setdefault(label.parent, {}).setdefault(_plain(label.stem), label)
        else:
            systems[label] = _in_memory(side)
    names = [each.resolve().name if isinstance(each, Path) else each for each in systems]
    if len(set(names)) < len(names):
        names = list(map(str, systems))
    return dict(zip(map(_plain, names), systems.values(), strict=True))


def _is_one_track(side: Side) -> bool:
    return isinstance(side, Timeline) or (isinstance(side, str | os.PathLike) and not Path(side).is_dir())


def _in_memory(side: Side) -> Tracks:
    """A file is named by its stem, a result after its recording, and one with no recording by its place."""
    if isinstance(side, Mapping):
        return {_plain(str(name)): _labels(each) for name, each in side.items()}
    tracks: Tracks = {}
    for number, each in enumerate(
        side if isinstance(side, Iterable) and not _is_one_track(side) else [side], 1
    ):
        labels = _labels(each)
        path = labels if isinstance(labels, Path) else getattr(labels, "source", None)
        in_own_folder = path and path.name in ("full.lab", "bothchroma.csv")
        name = _plain((path.resolve().parent.name if in_own_folder else path.stem) if path else str(number))
        if name in tracks:
            raise ChordnetError(f"two tracks are called {name!r}; give a dict of them by name")
        tracks[name] = labels
    return tracks


def _labels(given: object) -> Labels:
    if isinstance(given, Timeline):
        return given
    if not isinstance(given, str | os.PathLike):
        raise ChordnetError(f"expected a file, a folder or a result, not {type(given).__name__}")
    if not Path(given).exists():
        raise ChordnetError("no such file or folder", given)
    return Path(given)


def _with_saved_copies(tracks: Tracks, wanted: Collection[str]) -> Tracks:
    """`song (1).json` and `01.album.json`, as the page saves them, under the names of their tracks.

    A file keeps its own name if that is among those `wanted` by the other side.
    """
    by_ending = {}
    for name in wanted:  # the page writes a track's folders as one word: 01.Artist-Vol_ 2
        *folders, stem = name.split("/")
        for depth in range(len(folders)):
            by_ending["-".join(folders[depth:]).replace(".", "_") + "/" + stem] = name
    merged, copies = Tracks(), defaultdict[str, list[Path]](list)
    for name, labels in tracks.items():
        if (
            name not in wanted
            and isinstance(labels, Path)
            and (own := _original(labels, name, wanted, by_ending))
        ):
            copies[own].append(labels)
        else:
            merged[name] = labels
    for name, paths in copies.items():
        first = merged.get(name)
        merged[name] = best = best_timeline([first, *paths] if isinstance(first, Path) else paths) or paths[0]
        if first or paths[1:]:
            logger.info("%s: of its several files, %s is used", name, best.name)
    return dict(sorted(merged.items())) if copies else merged


def _original(path: Path, name: str, wanted: Collection[str], by_ending: Mapping[str, str]) -> str | None:
    """`take-2.lab` is more likely another recording's than Safari's second copy of `take.lab`."""
    base, number = saved_copy(name)
    if not (number and (name.endswith(")") or is_edited(path))):
        base = name
    if base in wanted:
        return base
    track, _, album = base.rpartition(".")
    if track and (in_album := by_ending.get(f"{album}/{track.rpartition('/')[2]}")):
        return in_album
    if not is_edited(path):
        return None
    return track if track in wanted else base if base != name else None


def _estimates_in(folder: Path) -> Tracks:
    files, _ = _label_files(folder)
    by_song = {_folder(name): file for name, file in files.items() if file.stem in _BILLBOARD_ESTIMATES}
    return {**by_song, **files}


def _label_files(folder: Path) -> tuple[dict[str, Path], list[str]]:
    """Files of timed labels by name, and the names of other files that have such suffixes."""
    files: dict[str, Path] = {}
    others = []
    for path in sorted(folder.rglob("*"), key=_preference):
        relative, suffix = path.relative_to(folder), path.suffix.lower()
        is_hidden = any(part.startswith("._") for part in relative.parts) or any(
            part.startswith(".") for part in relative.parent.parts
        )
        if suffix not in TIMELINE_SUFFIXES or is_hidden or path.name == _ALIGNMENT_SUMMARY or path.is_dir():
            continue
        name = _plain(relative.with_suffix("").as_posix())
        if (name not in files and (suffix == ".lab" or is_timeline(path))) or is_edited(path):
            files[name] = path
        else:
            others.append(name)
    return files, others


def _preference(path: Path) -> tuple[list[bool], Path]:
    return [path.suffix.lower() != suffix for suffix in _PREFERRED_SUFFIXES], path


def _folder(name: str) -> str:
    return name.rpartition("/")[0]


def _plain(name: str) -> str:
    """Printable, and the same from file systems that store accents apart from their letters."""
    return unicodedata.normalize("NFC", name.encode(errors="backslashreplace").decode())
