"""A round's examples: where each song's features lie, and its targets frame by frame.

Each rank writes its songs' targets into one file, and an index lists them all. So a restart opens one file,
and not several for every song, and goes on with the very songs and labels that the round began with.
"""

import json
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chordnet.corpus.tracks import Track
from chordnet.decoding.language import ChordCounts
from chordnet.errors import ChordnetError, MachineError
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import atomic_path, write_text
from chordnet.parallel import for_each
from chordnet.synthesis.notes import read_notes
from chordnet.training.cache import Entry, Stored, append_array
from chordnet.training.config import Config
from chordnet.training.progress import paced
from chordnet.training.ranks import Ranks
from chordnet.training.targets import Column, chord_targets, note_targets, teacher_targets

TARGETS = "targets"
_FOLDER, _INDEX_FILE, _VERSION = "examples", "index.json", 1


class Example(NamedTuple):
    """A prepared track. `source` numbers the folder or manifest that it came from."""

    name: str
    source: int
    arrays: Entry  # its features, and `TARGETS`

    @property
    def frames(self) -> int:
        return self.arrays[TARGETS].shape[0]


class Lesson(NamedTuple):
    """What an example is made from. `track.timeline` holds its labels, whoever gave them."""

    track: Track
    source: int
    features: Entry
    is_validation: bool
    is_taught: bool  # by a teacher model


@dataclass(frozen=True)
class Examples:
    training: list[Example]
    validation: list[Example]
    counts: ChordCounts | None = None  # of the training songs' chords; a resumed round needs none

    @property
    def all(self) -> list[Example]:
        return self.training + self.validation

    def have_features(self) -> bool:
        return _are_whole(s for each in self.all for name, s in each.arrays.items() if name != TARGETS)


def _are_whole(arrays: Iterable[Stored]) -> bool:
    last: dict[str, Stored] = {}  # in each file
    for stored in arrays:
        if stored.path not in last or stored.offset > last[stored.path].offset:
            last[stored.path] = stored
    try:
        return all(os.stat(path).st_size >= stored.end for path, stored in last.items())  # noqa: PTH116
    except OSError:
        return False


class ExampleIndex:
    """The stored list of a round's examples. Its paths are relative, so that the folders can be moved."""

    def __init__(self, round_folder: Path, cache_folder: Path) -> None:
        self._path = round_folder / _FOLDER / _INDEX_FILE
        # Paths stay text here, since making a `Path` for each of 100,000 arrays takes seconds.
        self._targets, self._cache = (
            f"{each.absolute()}{os.sep}" for each in (self._path.parent, cache_folder)
        )

    def _root(self, array: str) -> str:
        return self._targets if array == TARGETS else self._cache

    def save(self, examples: Examples) -> None:
        def row(example: Example) -> list[Any]:
            places = {
                name: [stored.path.removeprefix(self._root(name)), *stored[1:]]
                for name, stored in example.arrays.items()
            }
            return [example.name, example.source, places]

        parts = {"training": examples.training, "validation": examples.validation}
        rows = {name: list(map(row, part)) for name, part in parts.items()}
        write_text(self._path, json.dumps({"version": _VERSION, **rows}))

    def load(self) -> Examples | None:
        """None if it or the targets are missing or damaged, so that they are made again."""

        def example(name: str, source: int, places: Mapping[str, Any]) -> Example:
            arrays = {
                array: Stored(self._root(array) + path, offset, dtype, tuple(shape))
                for array, (path, offset, dtype, shape) in places.items()
            }
            return Example(name, source, arrays)

        try:
            index = json.loads(self._path.read_bytes())
            if index["version"] != _VERSION:
                return None
            examples = Examples(
                [example(*row) for row in index["training"]], [example(*row) for row in index["validation"]]
            )
            return examples if _are_whole(each.arrays[TARGETS] for each in examples.all) else None
        except (FileNotFoundError, ValueError, TypeError, KeyError, AttributeError):
            return None


def make_examples(
    lessons: Sequence[Lesson], config: Config, folder: Path, jobs: int, ranks: Ranks
) -> tuple[Examples, dict[str, ChordnetError]]:
    """The examples, and by track name why the other lessons are of no use."""
    ranks.first(partial(shutil.rmtree, folder / _FOLDER, ignore_errors=True))
    path = (folder / _FOLDER / f"targets-{ranks.number}.npys").absolute()
    shares = ranks.each(partial(_write_targets, ranks.share(lessons), config, path, jobs))
    targets = {name: outcome for outcomes, _ in shares for name, outcome in outcomes.items()}
    examples, unusable = Examples([], [], sum((counts for _, counts in shares), ChordCounts.none())), {}
    for lesson in lessons:
        name = lesson.track.name
        if isinstance(outcome := targets[name], ChordnetError):
            unusable[name] = outcome.about(lesson.track.recording)
        else:
            part = examples.validation if lesson.is_validation else examples.training
            part.append(Example(name, lesson.source, lesson.features | {TARGETS: outcome}))
    return examples, unusable


def _write_targets(
    lessons: Sequence[Lesson], config: Config, path: Path, jobs: int
) -> tuple[Mapping[str, Stored | ChordnetError], ChordCounts]:
    outcomes: dict[str, Stored | ChordnetError] = {}
    total = ChordCounts.none()
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        made = for_each(partial(_targets, config=config), lessons, jobs, "targets")
        for lesson, outcome in paced(made, "targets of track", len(lessons)):
            if isinstance(outcome, MachineError):
                raise outcome.about(lesson.track.recording)
            if isinstance(outcome, ChordnetError):
                outcomes[lesson.track.name] = outcome
                continue
            targets, counts = outcome
            outcomes[lesson.track.name] = append_array(file, path, targets)
            total = total + counts if counts else total
    return outcomes, total


def _targets(lesson: Lesson, config: Config) -> tuple[np.ndarray, ChordCounts | None]:
    track, frames = lesson.track, lesson.features["chroma"].shape[0]
    if config.task == "deep_chroma":
        assert track.notes is not None
        return note_targets(read_notes(track.notes), frames), None
    assert track.timeline is not None
    if not track.timeline.exists():  # it was found or written a moment ago, perhaps by another node
        raise MachineError("went missing while the run was using it", track.timeline)
    timeline = read_timeline(track.timeline)
    if lesson.is_taught:
        targets = teacher_targets(
            timeline, frames, config.teacher.min_confidence, config.teacher.no_chord_weight
        )
    else:
        targets = chord_targets(timeline, frames, config.align.min_confidence)
    if not targets[:, Column.WEIGHT].any():
        raise ChordnetError("no usable label lies within the recording", track.timeline)
    return targets, None if lesson.is_validation else ChordCounts.of([timeline])
