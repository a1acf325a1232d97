"""Which roots and qualities are taken for which."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from chordnet.evaluation.scores import TrackScore
from chordnet.harmony.chords import NO_CHORD, NOTE_NAMES, TRIADS, UNKNOWN, parse_chord

NO_TRIAD = "other"
WRONG_ROOT = "wrong root"


@dataclass(frozen=True, eq=False)
class Confusion:
    """`seconds`, shape (rows, columns), that the reference spent in a row and the estimate in a column.

    The columns begin with the rows, so the diagonal is what was right. The last, X, is time with no estimate.
    """

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    seconds: np.ndarray

    @property
    def percent(self) -> np.ndarray:
        """Each row scaled to a sum of 100; rows that never occur stay 0."""
        totals = self.seconds.sum(1, keepdims=True)
        return 100 * self.seconds / np.where(totals > 0, totals, 1)

    @property
    def recall(self) -> dict[str, float]:
        """Percent right, for each row that occurs."""
        right = self.percent.diagonal().tolist()
        return {row: right[index] for index, row in enumerate(self.rows) if self.seconds[index].any()}


def root_confusion(scores: Iterable[TrackScore]) -> Confusion:
    rows = (*NOTE_NAMES, NO_CHORD)
    return _tally(scores, rows, (*rows, UNKNOWN), lambda truth, guess: (_root(truth), _root(guess)))


def quality_confusion(scores: Iterable[TrackScore]) -> Confusion:
    """Triad against triad. A chord on another root has its own column, so recall needs root and triad."""
    rows = (*TRIADS, NO_TRIAD, NO_CHORD)
    return _tally(scores, rows, (*rows, WRONG_ROOT, UNKNOWN), _quality_cell)


def _root(label: str) -> str:
    root = parse_chord(label).root
    return label if root is None else NOTE_NAMES[root]


def _quality(label: str) -> str:
    chord = parse_chord(label)
    return label if chord.root is None else chord.triad or NO_TRIAD


def _quality_cell(truth: str, guess: str) -> tuple[str, str]:
    roots = {parse_chord(truth).root, parse_chord(guess).root} - {None}
    return _quality(truth), WRONG_ROOT if len(roots) == 2 else _quality(guess)


def _tally(
    scores: Iterable[TrackScore],
    rows: tuple[str, ...],
    columns: tuple[str, ...],
    cell: Callable[[str, str], tuple[str, str]],
) -> Confusion:
    matrix = np.zeros((len(rows), len(columns)))
    for score in scores:
        for pair, seconds in score.pair_seconds.items():
            row, column = cell(*pair)
            matrix[rows.index(row), columns.index(column)] += seconds
    return Confusion(rows, columns, matrix)
