"""What a run learns: its targets, its loss and its validation. Subclass `Task` to learn something else."""

from chordnet.tasks.chords import ChordTask
from chordnet.tasks.task import Task

__all__ = ["ChordTask", "Task"]
