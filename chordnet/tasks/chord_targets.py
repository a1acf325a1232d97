"""What a chord network is trained to output, frame by frame."""

from enum import IntEnum

import numpy as np

from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.chords import NO_CHORD, SEVENTHS, TRIADS, UNKNOWN, parse_chord
from chordnet.harmony.timeline import Timeline

NO_ROOT = 12
UNSPECIFIED = -1
FULL_WEIGHT = 100


class Column(IntEnum):
    ROOT = 0  # a pitch class, or NO_ROOT for N
    TRIAD = 1  # indexes TRIADS; unspecified for a power chord, which teaches only its root
    SEVENTH = 2  # indexes SEVENTHS
    BASS = 3  # semitones above the root
    WEIGHT = 4  # up to FULL_WEIGHT; 0 masks the frame


def _row(label: str, weight: float) -> list[int]:
    chord = parse_chord(label)
    if chord.root is None:
        return [NO_ROOT, *[UNSPECIFIED] * 3, round(FULL_WEIGHT * weight) if label == NO_CHORD else 0]
    if chord.triad is None:
        return [chord.root, UNSPECIFIED, UNSPECIFIED, chord.bass, round(FULL_WEIGHT * weight)]
    return [
        chord.root,
        TRIADS.index(chord.triad),
        SEVENTHS.index(chord.seventh),
        chord.bass,
        round(FULL_WEIGHT * weight),
    ]


def chord_targets(timeline: Timeline, frames: int, min_confidence: float = 0.0) -> np.ndarray:
    """int8, shape (frames, columns). A segment weighs its confidence, and nothing below `min_confidence`."""
    weights = (1.0 if segment.confidence is None else min(segment.confidence, 1.0) for segment in timeline)
    rows = [
        _row(label, weight * (weight >= min_confidence))
        for label, weight in zip(timeline.labels, weights, strict=True)
    ]
    return np.array([*rows, _row(UNKNOWN, 0)], np.int8)[
        timeline.index_at(np.arange(frames) * CHROMA_FRAME_SECONDS)
    ]


def teacher_targets(
    timeline: Timeline, frames: int, min_confidence: float, no_chord_weight: float
) -> np.ndarray:
    """A teacher names only triads, so its labels say nothing of sevenths and inversions.

    Its `N` weighs less. On real music it often means "too noisy for me", and a student that learned that
    would give up on just the passages that it is meant to learn from.
    """
    targets = chord_targets(timeline, frames, min_confidence)
    targets[:, [Column.SEVENTH, Column.BASS]] = UNSPECIFIED
    silent = targets[:, Column.ROOT] == NO_ROOT
    targets[silent, Column.WEIGHT] = (targets[silent, Column.WEIGHT] * no_chord_weight).round()
    return targets
