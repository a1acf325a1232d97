"""A language model of the 73 triads: which chord follows which, and how long each lasts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from chordnet.harmony.timeline import Timeline
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY, UNCLASSIFIED

_CLASSES = len(TRIAD_VOCABULARY)
_USUAL_SECONDS = 2.0
_LONGEST_SECONDS = 10.0  # a drone says little about other chords of its kind


@dataclass(frozen=True)
class LanguageModel:
    changes: np.ndarray  # (73, 73): log P(next | current), for next != current
    seconds: np.ndarray  # (73,): mean duration


def _in_all_keys(table: np.ndarray) -> np.ndarray:
    """The sum of the 12 transpositions of a table whose axes are all classes."""
    shifts = ([TRIAD_VOCABULARY.transpose(k, shift) for k in range(_CLASSES)] for shift in range(12))
    return np.sum([table[np.ix_(*[order] * table.ndim)] for order in shifts], axis=0)


def fit_language_model(
    timelines: Iterable[Timeline] = (), sequences: Iterable[Sequence[str]] = ()
) -> LanguageModel:
    """Count changes in `timelines` and in untimed label `sequences`, and durations in `timelines`."""
    changes = np.zeros((_CLASSES, _CLASSES))
    seconds, occurrences = np.zeros((2, _CLASSES))

    def count_changes(labels: Sequence[str]) -> None:
        # Once a song, so that one riff played fifty times does not outvote fifty songs.
        for pair in set(pairwise(map(TRIAD_VOCABULARY.index, labels))):
            if UNCLASSIFIED not in pair:
                changes[pair] += 1

    for timeline in timelines:
        count_changes(timeline.labels)
        for index, segments in groupby(timeline, lambda segment: TRIAD_VOCABULARY.index(segment.label)):
            if index != UNCLASSIFIED:
                seconds[index] += min(sum(segment.duration for segment in segments), _LONGEST_SECONDS)
                occurrences[index] += 1
    for labels in sequences:
        count_changes(labels)
    counts = _in_all_keys(changes) + 1
    np.fill_diagonal(counts, 0)
    log_changes = np.log(counts / counts.sum(1, keepdims=True) + np.eye(_CLASSES))
    return LanguageModel(
        log_changes, (_in_all_keys(seconds) + _USUAL_SECONDS) / (_in_all_keys(occurrences) + 1)
    )
