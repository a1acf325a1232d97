"""Finding references and estimates on disk, and the track names by which they pair."""

import logging
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from chordnet.errors import ChordnetError
from chordnet.formats.annotations import TIMELINE_SUFFIXES, is_timeline

_PREFERRED_SUFFIXES = (".lab", ".jams", ".json")
_ALIGNMENT_SUMMARY = "alignment.csv"
# McGill Billboard has a folder for each song; estimates made from it are named after its chroma file.
_BILLBOARD_LABELS = {"full", "majmin", "majmin7", "majmininv", "majmin7inv"}
_BILLBOARD_ESTIMATES = ("full", "bothchroma")

logger = logging.getLogger(__name__)


def find_references(path: Path) -> dict[str, Path]:
    """Files by track name: the path below `path`, without its suffix."""
    if not path.is_dir():
        _require(path)
        is_billboard = path.name == "full.lab"
        return {_plain(path.resolve().parent.name if is_billboard else path.stem): path}
    files, others = _label_files(path)
    songs = {name.removesuffix("/full") for name in files if name.endswith("/full")}
    songs -= {_folder(name) for name in files if name.rpartition("/")[2] not in _BILLBOARD_LABELS}
    tracks = {name: file for name, file in files.items() if _folder(name) not in songs}
    tracks |= {song: files[f"{song}/full"] for song in songs}
    if not tracks:
        raise ChordnetError("no .lab or other files of timed labels in this folder", path)
    if ignored := [name for name in others if name not in files and _folder(name) not in songs]:
        logger.warning("%s: no timed labels, so not references: %s", path, listing(ignored))
    return dict(sorted(tracks.items()))


def find_systems(
    paths: Sequence[Path], references: Path, tracks: Sequence[str]
) -> dict[str, dict[str, Path]]:
    """For each system, its files by track name.

    A folder is a system. So is each file when `references` is a file; otherwise files from one folder, as a
    shell pattern gives them, are one system.
    """
    systems: dict[Path, dict[str, Path]] = {}
    for path in paths:
        _require(path)
        if path.is_dir():
            systems[path] = _estimates_in(path)
        elif references.is_dir():
            systems.setdefault(path.parent, {}).setdefault(_plain(path.stem), path)
        else:
            systems[path] = {tracks[0]: path}
    names = [path.resolve().name for path in systems]
    if len(set(names)) < len(names):
        names = [str(path) for path in systems]
    return {
        _plain(name): {track: files[track] for track in tracks if track in files}
        for name, files in zip(names, systems.values(), strict=True)
    }


def listing(names: Sequence[str], shown: int = 3) -> str:
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def _estimates_in(folder: Path) -> dict[str, Path]:
    files, _ = _label_files(folder)
    by_song = {_folder(name): file for name, file in files.items() if file.stem in _BILLBOARD_ESTIMATES}
    return by_song | files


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
        if name not in files and (suffix == ".lab" or is_timeline(path)):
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


def _require(path: Path) -> None:
    if not path.exists():
        raise ChordnetError("no such file or folder", path)
