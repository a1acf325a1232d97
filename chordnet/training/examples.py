"""A round's examples: where each song's features lie, and its targets frame by frame.

Each rank writes its songs' targets into one file, and an index lists them all. So a restart opens one file,
and not several for every song.
"""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chordnet.corpus.tracks import Track
from chordnet.decoding.language import ChordCounts
from chordnet.errors import ChordnetError, MachineError
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import atomic_path, write_text
from chordnet.parallel import for_each
from chordnet.synthesis.notes import read_notes
from chordnet.training.cache import DURATION, Entry, Stored, append_array
from chordnet.training.config import Config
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
    counts: ChordCounts  # of the training songs' chords, for the language model

    def save(self, folder: Path, signature: str) -> None:
        index = {
            "version": _VERSION,
            "signature": signature,
            "counts": [each.tolist() for each in self.counts],
        }
        text = json.dumps(index | {"training": self.training, "validation": self.validation})
        write_text(folder / _FOLDER / _INDEX_FILE, text)


def saved_examples(folder: Path, signature: str) -> Examples | None:
    """None unless they were made from the same inputs and settings, and all their files are still whole."""
    try:
        index = json.loads((folder / _FOLDER / _INDEX_FILE).read_bytes())
        if (index["version"], index["signature"]) != (_VERSION, signature):
            return None
        training, validation = (
            [
                Example(
                    name,
                    source,
                    {key: Stored(*place)._replace(shape=tuple(place[-1])) for key, place in arrays.items()},
                )
                for name, source, arrays in index[part]
            ]
            for part in ("training", "validation")
        )
        ends: dict[str, int] = {}
        for example in training + validation:
            for stored in example.arrays.values():
                ends[stored.path] = max(stored.end, ends.get(stored.path, 0))
        if any(os.stat(path).st_size < end for path, end in ends.items()):  # noqa: PTH116 (a Path is slow)
            return None
        return Examples(training, validation, ChordCounts(*map(np.array, index["counts"])))
    except (OSError, ValueError, TypeError, KeyError, AttributeError, IndexError):
        return None


def make_examples(
    lessons: Sequence[Lesson], config: Config, folder: Path, jobs: int, ranks: Ranks
) -> tuple[Examples, list[ChordnetError]]:
    """The examples, and why the other lessons are of no use."""
    ranks.first(lambda: (folder / _FOLDER / _INDEX_FILE).unlink(missing_ok=True))
    path = (folder / _FOLDER / f"targets-{ranks.number}.npys").absolute()
    shares = ranks.each(partial(_write_targets, ranks.share(lessons), config, path, jobs))
    targets = {name: outcome for outcomes, _ in shares for name, outcome in outcomes.items()}
    examples, skipped = Examples([], [], sum((counts for _, counts in shares), ChordCounts.none())), []
    for lesson in lessons:
        if isinstance(outcome := targets[lesson.track.name], ChordnetError):
            skipped.append(outcome.about(lesson.track.recording))
        else:
            arrays = {name: stored for name, stored in lesson.features.items() if name != DURATION}
            part = examples.validation if lesson.is_validation else examples.training
            part.append(Example(lesson.track.name, lesson.source, arrays | {TARGETS: outcome}))
    return examples, skipped


def _write_targets(
    lessons: Sequence[Lesson], config: Config, path: Path, jobs: int
) -> tuple[Mapping[str, Stored | ChordnetError], ChordCounts]:
    outcomes: dict[str, Stored | ChordnetError] = {}
    total = ChordCounts.none()
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        for lesson, outcome in for_each(partial(_targets, config=config), lessons, jobs, "targets"):
            if isinstance(outcome, MachineError):
                raise outcome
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
