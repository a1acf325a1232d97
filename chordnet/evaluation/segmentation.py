"""Segmentation quality by directional Hamming distance, as mir_eval defines it."""

from functools import lru_cache

import mir_eval.chord
import numpy as np

from chordnet.harmony.chords import NO_CHORD, portable_label
from chordnet.harmony.timeline import Timeline

SEGMENTATION_MEASURES = ("overseg", "underseg", "seg")


def segmentation_quality(reference: Timeline, estimate: Timeline) -> dict[str, float]:
    """From 0 to 1: `overseg` falls with needless changes, `underseg` with missed ones; `seg` is the lower."""
    if not len(reference) or not len(estimate) or reference.duration <= reference[0].start:
        return dict.fromkeys(SEGMENTATION_MEASURES, 0.0)
    span = reference[0].start, reference.duration
    truth, guess = _boundaries(reference, *span), _boundaries(estimate, *span)
    over, under = _unbroken_share(truth, guess), _unbroken_share(guess, truth)
    return {"overseg": over, "underseg": under, "seg": min(over, under)}


@lru_cache(maxsize=8192)
def _sound(label: str) -> tuple[int, ...]:
    """Equal for labels that spell the same chord."""
    root, notes, bass = mir_eval.chord.encode(portable_label(label), reduce_extended_chords=True)
    return root, *notes.tolist(), bass


def _boundaries(timeline: Timeline, start: float, end: float) -> np.ndarray:
    """`start`, the chord changes and `end`. Before and after the timeline there is no chord."""
    sounds = [_sound(label) for label in (NO_CHORD, *timeline.labels, NO_CHORD)]
    times = [*(segment.start for segment in timeline), timeline.duration]
    changes = [time for time, old, new in zip(times, sounds, sounds[1:], strict=False) if old != new]
    return np.unique(np.clip([start, *changes, end], start, end))


def _unbroken_share(boundaries: np.ndarray, cuts: np.ndarray) -> float:
    """The share of time in the longest piece that `cuts` leave of each segment."""
    edges = np.union1d(boundaries, cuts)
    longest = np.maximum.reduceat(np.diff(edges), np.searchsorted(edges, boundaries[:-1]))
    return float(longest.sum() / (edges[-1] - edges[0]))
