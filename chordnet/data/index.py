"""The stored list of a round's prepared tracks.

With it a restart opens one file, and not several for every song, and goes on with the very songs and labels
that the round began with. Its paths are relative, so that the folders can be moved.
"""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from chordnet.config.keys import Config
from chordnet.data.arrays import Stored, has_no_holes
from chordnet.data.prepared import PreparedCorpus, PreparedTrack
from chordnet.formats.atomic import write_text
from chordnet.formats.receipts import Work, file_stamp, receipt_beside

INDEX_FOLDER = "examples"
_VERSION = 2


class Indexed(NamedTuple):
    tracks: list[PreparedTrack]
    has_features: bool  # False if any must be looked up in the cache again


class Index:
    def __init__(self, round_folder: Path, config: Config) -> None:
        self._path = round_folder / INDEX_FOLDER / "index.json"
        # Paths stay text here, since making a `Path` for each of 100,000 arrays takes seconds.
        self._targets, self._cache, self._run = (
            f"{each.absolute()}{os.sep}" for each in (self._path.parent, config.cache_folder, config.output)
        )

    def _work(self) -> Work:
        return Work(receipt_beside(self._path), [])

    def save(self, corpus: PreparedCorpus) -> None:
        """The receipt covers the index, the targets, and the alignments that validation will read."""
        tracks, validation = [*corpus.training, *corpus.validation], corpus.validation
        rows = {track.name: self._row(track) for track in tracks}
        cached = {place[0] for row in rows.values() for place in row["features"].values()}
        stamps = {name: file_stamp(Path(self._cache + name)) for name in sorted(cached)}
        write_text(self._path, json.dumps({"version": _VERSION, "tracks": rows, "stamps": stamps}))
        aligned = [each.timeline for each in validation if each.timeline and each.labelled_by == "aligner"]
        self._work().finish([self._path, *map(Path, {track.targets.path for track in tracks}), *aligned])

    def _row(self, track: PreparedTrack) -> dict[str, Any]:
        row: dict[str, Any] = {
            "features": {name: _place(stored, self._cache) for name, stored in track.features.items()},
            "targets": _place(track.targets, self._targets),
        }
        if track.timeline and track.labelled_by != "file":
            timeline = str(track.timeline.absolute()).removeprefix(self._run)
            sheet = track.sheets[0].name if track.sheets else ""
            row["labels"] = [timeline, sheet, track.transpose]
        return row

    def load(self, songs: Iterable[PreparedTrack]) -> Indexed | None:
        """Those of the `songs` that it lists. None if it or the targets are missing or damaged."""
        try:
            index = json.loads(self._path.read_bytes())
            if index["version"] == 1:
                return self._load_version_1(index, songs)
            if index["version"] != _VERSION or not self._work().is_done():
                return None
            tracks = [self._track(song, row) for song in songs if (row := index["tracks"].get(song.name))]
            stamps = index["stamps"].items()
            return Indexed(
                tracks, all(file_stamp(Path(self._cache + name)) == stamp for name, stamp in stamps)
            )
        except (FileNotFoundError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return None

    def _track(self, song: PreparedTrack, row: Mapping[str, Any]) -> PreparedTrack:
        features = {name: _stored(place, self._cache) for name, place in row["features"].items()}
        track = replace(song, features=features, targets=_stored(row["targets"], self._targets))
        if "labels" not in row:
            return track
        timeline, sheet, transpose = row["labels"]
        sheets = tuple(sorted(song.sheets, key=lambda each: each.name != sheet))
        return replace(
            track,
            timeline=Path(self._run, timeline),
            sheets=sheets,
            transpose=transpose,
        )

    def _load_version_1(self, index: Mapping[str, Any], songs: Iterable[PreparedTrack]) -> Indexed | None:
        """It had no receipt, and did not say where aligned labels lie, which validation now reads."""
        rows = index["training"] + index["validation"]
        targets = {name: _stored(places["targets"], self._targets) for name, _, places in rows}
        ends = {each.path: each.end for each in sorted(targets.values(), key=lambda each: each.offset)}
        if not all(
            has_no_holes(Path(path)) and Path(path).stat().st_size >= end for path, end in ends.items()
        ):
            return None
        return Indexed([replace(s, targets=targets[s.name]) for s in songs if s.name in targets], False)


def _place(stored: Stored, root: str) -> list[Any]:
    return [stored.path.removeprefix(root), *stored[1:]]


def _stored(place: Sequence[Any], root: str) -> Stored:
    path, offset, dtype, shape = place
    return Stored(root + path, offset, dtype, tuple(shape))
