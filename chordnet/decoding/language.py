"""A language model of the 73 triads: which chord follows which, and how long each lasts.

It is a table of counts. Every song is counted in all twelve keys, so the table knows intervals between
chords, and favours no key.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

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


class ChordCounts(NamedTuple):
    """What a language model is estimated from. The counts of several songs add up."""

    changes: np.ndarray  # (73, 73): the songs in which one chord follows another
    seconds: np.ndarray  # (73,)
    occurrences: np.ndarray  # (73,)

    @classmethod
    def none(cls) -> "ChordCounts":
        return cls(np.zeros((_CLASSES, _CLASSES), np.float32), np.zeros(_CLASSES), np.zeros(_CLASSES))

    @classmethod
    def of(cls, timelines: Iterable[Timeline] = (), sequences: Iterable[Sequence[str]] = ()) -> "ChordCounts":
        """Count changes in `timelines` and in untimed label `sequences`, and durations in `timelines`."""
        counts = cls.none()
        for timeline in timelines:
            counts._count_changes(timeline.labels)
            for index, segments in groupby(timeline, lambda segment: TRIAD_VOCABULARY.index(segment.label)):
                if index != UNCLASSIFIED:
                    counts.seconds[index] += min(
                        sum(segment.duration for segment in segments), _LONGEST_SECONDS
                    )
                    counts.occurrences[index] += 1
        for labels in sequences:
            counts._count_changes(labels)
        return counts

    def _count_changes(self, labels: Sequence[str]) -> None:
        # Once a song, so that one riff played fifty times does not outvote fifty songs.
        for pair in set(pairwise(map(TRIAD_VOCABULARY.index, labels))):
            if UNCLASSIFIED not in pair:
                self.changes[pair] += 1

    def __add__(self, other: "ChordCounts") -> "ChordCounts":  # type: ignore[override]
        return ChordCounts(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def language_model(self) -> LanguageModel:
        counts = _in_all_keys(self.changes.astype(float)) + 1
        np.fill_diagonal(counts, 0)
        log_changes = np.log(counts / counts.sum(1, keepdims=True) + np.eye(_CLASSES))
        return LanguageModel(
            log_changes, (_in_all_keys(self.seconds) + _USUAL_SECONDS) / (_in_all_keys(self.occurrences) + 1)
        )


def fit_language_model(
    timelines: Iterable[Timeline] = (), sequences: Iterable[Sequence[str]] = ()
) -> LanguageModel:
    return ChordCounts.of(timelines, sequences).language_model()
