"""Writing the targets of many tracks into one file."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from pathlib import Path

import numpy as np

from chordnet.corpus.files import Role, role_of, visible_files
from chordnet.data.arrays import append_array
from chordnet.data.prepared import Outcome, PreparedTrack
from chordnet.decoding.language import ChordCounts
from chordnet.errors import ChordnetError, MachineError
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import atomic_path
from chordnet.parallel import attempt, for_each, sort_outcomes
from chordnet.sheets.reader import read_sheet
from chordnet.tasks import ChordTask, Task


class TargetWriter:
    """It also counts the chords of the tracks that are not in `validation`, for the language model."""

    def __init__(self, task: Task, validation: Set[str], path: Path, jobs: int) -> None:
        self.task, self.validation, self.path, self.jobs = task, validation, path.absolute(), jobs
        self.counts = ChordCounts.none()

    def write(self, tracks: Sequence[PreparedTrack]) -> Iterator[Outcome]:
        """The file is in place once the last track has been yielded."""
        with atomic_path(self.path) as temporary, temporary.open("wb") as file:
            for track, outcome in for_each(self._targets, tracks, self.jobs, "targets"):
                if isinstance(outcome, ChordnetError):
                    yield track, outcome
                    continue
                targets, counts = outcome
                self.counts = self.counts + counts if counts else self.counts
                yield track, replace(track, targets=append_array(file, self.path, targets))

    def _targets(self, track: PreparedTrack) -> tuple[np.ndarray, ChordCounts | None]:
        task = self.task
        # It was there a moment ago, perhaps on another node.
        if track.timeline and track.labelled_by != "file" and not track.timeline.exists():
            raise MachineError("went missing while the run was using it", track.timeline)
        if isinstance(task, ChordTask) and track.labelled_by == "teacher":
            targets = task.teacher_targets(track, track.frames)
        else:
            targets = np.asarray(task.targets(track, track.frames))
        if targets.shape[:1] != (track.frames,):
            raise ValueError(f"the task gave targets of shape {targets.shape} for {track.frames} frames")
        if not isinstance(task, ChordTask) or not track.timeline or track.name in self.validation:
            return targets, None
        return targets, ChordCounts.of([read_timeline(track.timeline)])


def sheet_counts(folders: Sequence[Path]) -> ChordCounts:
    """The chord changes of every readable sheet in `folders`."""
    paths = (path for folder in folders for path in visible_files(folder) if role_of(path) is Role.SHEET)
    labels, _ = sort_outcomes((path, attempt(lambda each: read_sheet(each).labels, path)) for path in paths)
    return ChordCounts.of(sequences=labels.values())
