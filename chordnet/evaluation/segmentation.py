"""mir_eval's segmentation scores, for timelines that may have gaps or cover different spans."""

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
    truth, guess = _chord_intervals(reference, *span), _chord_intervals(estimate, *span)
    over, under = float(mir_eval.chord.overseg(truth, guess)), float(mir_eval.chord.underseg(truth, guess))
    return {"overseg": over, "underseg": under, "seg": min(over, under)}


@lru_cache(maxsize=8192)
def _sound(label: str) -> tuple[int, ...]:
    """Equal for labels that spell the same chord."""
    root, notes, bass = mir_eval.chord.encode(portable_label(label), reduce_extended_chords=True)
    return root, *notes.tolist(), bass


def _chord_intervals(timeline: Timeline, start: float, end: float) -> np.ndarray:
    """From change to change, shape (intervals, 2). Before and after the timeline there is no chord."""
    sounds = [_sound(label) for label in (NO_CHORD, *timeline.labels, NO_CHORD)]
    times = [*(segment.start for segment in timeline), timeline.duration]
    changes = [time for time, old, new in zip(times, sounds, sounds[1:], strict=False) if old != new]
    edges = np.unique(np.clip([start, *changes, end], start, end))
    return np.stack([edges[:-1], edges[1:]], axis=1)
