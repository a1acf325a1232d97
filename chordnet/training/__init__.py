"""Fitting a model to a prepared corpus: the Lightning module, and the runs that `chordnet train` makes."""

from chordnet.training.module import TrainingModule

__all__ = ["TrainingModule"]
