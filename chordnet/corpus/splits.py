"""Splitting by song, so that nothing is validated on what it was trained on."""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path

from chordnet.corpus.files import folded
from chordnet.corpus.tracks import Track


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


def songs_of(tracks: Sequence[Track], digests: Mapping[Path, str]) -> dict[str, str]:
    """Each track's song, which is named after the first of its tracks.

    Identical recordings are one song. So are files that differ only in their suffix, and a manifest's group.
    """
    parents = {track.name: track.name for track in tracks}  # a union-find forest

    def root(name: str) -> str:
        while parents[name] != name:
            parents[name] = parents[parents[name]]
            name = parents[name]
        return name

    first_with: dict[Hashable, str] = {}
    for track in tracks:
        path = track.recording
        marks = {
            "file": (path.parts[:-1], folded(path.stem)),
            "content": digests.get(path),
            "group": track.group,
        }
        for mark in marks.items():
            if mark[1]:
                low, high = sorted((root(track.name), root(first_with.setdefault(mark, track.name))))
                parents[high] = low
    return {name: root(name) for name in parents}
