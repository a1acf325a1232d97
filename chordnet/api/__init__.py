"""The Python verbs. Each puts its arguments in the package's own types, and calls what its command calls."""

from chordnet.api.recognising import align, load, match, predict, scores
from chordnet.api.training import evaluate, export, prepare, train

__all__ = ["align", "evaluate", "export", "load", "match", "predict", "prepare", "scores", "train"]
