"""Splitting by song."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path

from chordnet.corpus.cache import file_digest
from chordnet.corpus.files import folded
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError

_SAMPLE_BYTES = 4096


def held_out(songs: Sequence[str], seed: int, share: float, folds: int = 0, fold: int = 0) -> set[str]:
    """The songs for validation: fold `fold` of `folds`, or with no folds a `share` of them.

    The choice depends on the songs and the seed, not on their order.
    """
    shuffled = sorted(
        set(songs), key=lambda song: hashlib.sha256(f"{seed}/{song}".encode(errors="replace")).digest()
    )
    if folds:
        return set(shuffled[fold::folds])
    count = max(1, round(share * len(shuffled))) if share else 0
    return set(shuffled[: min(count, len(shuffled) - 1)])


def songs_of(tracks: Sequence[Track]) -> dict[str, str]:
    """Each track's song, which is named after the first of its tracks.

    Identical recordings are one song, and so are files that differ only in their suffix.
    """
    groups = _alike(tracks, lambda path: (path.parent, folded(path.stem)))
    # Few files are read whole: those that agree in size and in a sample from the middle.
    for suspects in _alike(tracks, _sample):
        groups += _alike(suspects, file_digest)
    members = {track.name: {track.name} for track in tracks}
    for group in groups:
        merged = set().union(*(members[track.name] for track in group))
        members.update(dict.fromkeys(merged, merged))
    return {name: min(names) for name, names in members.items()}


def _alike(tracks: Iterable[Track], key: Callable[[Path], Hashable]) -> list[list[Track]]:
    groups = defaultdict(list)
    for track in tracks:
        try:
            groups[key(track.recording)].append(track)
        except (OSError, ChordnetError):
            continue  # preparation reports it
    return [group for group in groups.values() if len(group) > 1]


def _sample(path: Path) -> tuple[int, bytes]:
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(size // 2)
        return size, hashlib.sha256(file.read(_SAMPLE_BYTES)).digest()
