"""How well each written chord fits each frame.

A sheet's chord is not always what is played. So each written label stands for a mixture: mostly itself, and a
little of the chords that share its notes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from chordnet.harmony.chords import SEVENTHS, TRIADS, UNKNOWN, parse_chord
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY, UNCLASSIFIED

_CLASSES = len(TRIAD_VOCABULARY)
_SUSPENDED = (TRIADS.index("sus2"), TRIADS.index("sus4"))

# Tuned on Billboard's validation sheets, by `benchmarks.alignment --split val`.
_PRIOR_SHARE = 0.02  # of the song's time, for each chord, when its probabilities are balanced
_RARE_MISS, _NO_CHORD_MISS = 0.15, 2.0  # how often these replace a written chord, against major or minor
_UNREAD_FIT = 0.2  # anything may sound at an unread symbol, but a known chord that fits is preferred
_ORNAMENT_DOUBTS = 4  # a written suspension is this many times `doubt` likely to sound as the major chord


@dataclass(frozen=True)
class Evidence:
    """A scorer's view of a recording.

    `triads` holds probabilities, shape (frames, 73). `sevenths` and `bass` are a network's log probabilities
    given the root. `stay` is each class's self-transition probability, shape (73,). `chroma` is the
    feature that was scored, shape (frames, rows, 12). `change` is the log of how much likelier than usual a
    new chord begins at each frame.
    """

    triads: np.ndarray
    stay: np.ndarray
    sevenths: np.ndarray | None = None
    bass: np.ndarray | None = None
    chroma: np.ndarray | None = None
    change: np.ndarray | None = None
    uncovered_fit: float = 0.2  # a frame off the sheet scores as a chord of this probability would

    def balanced(self) -> "Evidence":
        """Less swayed by the chords that the song plays most, since the sheet now says what is likely."""
        triads = self.triads / np.sqrt(self.triads.mean(0) + _PRIOR_SHARE)
        return replace(self, triads=triads / triads.sum(1, keepdims=True))

    def details(self, label: str) -> np.ndarray | float:
        """The log probability of the label's seventh and bass given its root, at each frame."""
        chord = parse_chord(label)
        if self.sevenths is None or self.bass is None or chord.root is None:
            return 0.0
        return (
            self.sevenths[:, chord.root, SEVENTHS.index(chord.seventh)] + self.bass[:, chord.root, chord.bass]
        )


def moving_average(values: np.ndarray, radius: int) -> np.ndarray:
    """Along the first axis, over `radius` frames on either side."""
    sums = np.concatenate([np.zeros((1, *values.shape[1:])), values.cumsum(0, float)])
    centres = np.arange(len(values))
    first, stop = (centres - radius).clip(0), (centres + radius + 1).clip(max=len(values))
    return ((sums[stop] - sums[first]).T / (stop - first)).T.astype(np.float32)


@lru_cache(maxsize=1)
def _near_misses() -> np.ndarray:
    """(73, 73): what tends to be played when a sheet's chord is not. Each shared note or root doubles it."""
    chords = [parse_chord(label) for label in TRIAD_VOCABULARY.labels]
    shared = np.array(
        [[len(a.pitch_classes & b.pitch_classes) + (a.root == b.root) for b in chords] for a in chords]
    )
    common = np.where(np.arange(_CLASSES) < 24, 1.0, _RARE_MISS)
    common[-1] = _NO_CHORD_MISS
    weights = 2.0**shared * common * (1 - np.eye(_CLASSES))
    return weights / weights.sum(1, keepdims=True)


def played_given_written(labels: Sequence[str], doubt: float) -> np.ndarray:
    """For each label, the chance that each triad sounds, shape (labels, 73); `doubt` goes to the others."""
    table = np.zeros((len(labels), _CLASSES), np.float32)
    for row, label in zip(table, labels, strict=True):
        index, root = TRIAD_VOCABULARY.index(label), parse_chord(label).root
        if label == UNKNOWN:
            row[:] = _UNREAD_FIT
        elif index == UNCLASSIFIED:  # a power chord or a single note
            row[root:-1:12] = 1
        else:
            row[index] = 1
            if index // 12 in _SUSPENDED:
                row[index % 12] = min(1.0, _ORNAMENT_DOUBTS * doubt)
    return (1 - doubt) * table + doubt * (table / table.sum(1, keepdims=True)) @ _near_misses().astype(
        np.float32
    )
