"""What preparing gives: tracks whose features and targets lie on disk, ready to be cropped."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from chordnet.config.keys import Config
from chordnet.corpus.sheets import read_sheets
from chordnet.corpus.tracks import Track
from chordnet.data.arrays import Entry, Stored
from chordnet.data.cache import DURATION
from chordnet.errors import ChordnetError
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.models.model import Model
from chordnet.sheets.sheet import Sheet
from chordnet.tasks import Task

NO_TARGETS = Stored("", 0, "|i1", (0,))


@dataclass(frozen=True, kw_only=True)
class PreparedTrack(Track):
    """One recording, with all that training knows of it.

    Attributes:
        name: Its path within its folder, without the suffix.
        recording: The audio or chroma file.
        timeline: The file of timed chords that it learns from, if it learns chords.
        labelled_by: `file` if the labels were given, or else `aligner` or `teacher`.
        transpose: The semitones that the aligner added to the chords of `sheet`.
        source: The number of its folder or manifest, counting `data.train`, `data.val`, `data.unlabelled`.
        features: By name; `.read()` gives an array of shape (frames, rows, bins).
        targets: `.read()` gives the task's array of shape (frames, ...).
    """

    source: int
    features: Entry = field(default_factory=dict)
    targets: Stored = NO_TARGETS
    labelled_by: Literal["file", "aligner", "teacher"] = "file"
    transpose: int = 0
    labeller_features: Entry | None = None  # those that its aligner or teacher reads, if they are others

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def frames(self) -> int:
        return self.features["chroma"].shape[0]

    @property
    def sheet(self) -> Sheet | None:
        """Its chord sheet, read now. Of several, it is the one that the aligner chose."""
        return read_sheets(replace(self, sheets=self.sheets[:1]))[0] if self.sheets else None


Outcome = tuple[PreparedTrack, PreparedTrack | ChordnetError]
"""A track before a stage of preparation, and either the track after it or why it is of no use."""


@dataclass(frozen=True)
class PreparedCorpus:
    """Pass it to `DataModule`, `Crops` and `TrainingModule`.

    Attributes:
        task: What is learned.
        model: The model to start from. The features are its front end's.
        inputs: The features that every track has. The networks that read only these can learn.
        training: The tracks to learn from.
        validation: The tracks that were held out.
    """

    task: Task
    model: Model
    inputs: frozenset[str]
    training: Sequence[PreparedTrack]
    validation: Sequence[PreparedTrack]

    @property
    def config(self) -> Config:
        return self.task.config


def duration_of(features: Entry) -> float:
    """In seconds. Version 1 of the cache did not always keep it."""
    if DURATION in features:
        return float(features[DURATION].read()[0])
    return features["chroma"].shape[0] * CHROMA_FRAME_SECONDS
