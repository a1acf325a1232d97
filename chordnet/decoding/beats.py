"""Chords and beats, decoded together.

The chords' changes help to find the bar lines. The beats then make a change likelier on a beat, and likelier
still on a bar line, in the `change` score that the decoder and the aligner both read. So a chord that really
comes between two beats stays there.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.rhythm.bars import BARS, BarSettings, bar_places, change_chance
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.spectrum import STEP_SECONDS
from chordnet.rhythm.tracking import TRACKING, TrackingSettings, beat_times

_USUAL_DOWNBEAT_ODDS = np.log(1 / 3)  # among beats
_LEAST_CHANCE = 0.01


@dataclass(frozen=True)
class GuideSettings:
    """How far beats sway the chords. `benchmarks/beats.py --set` tries other values."""

    weight: float = 0.7  # of the beats' score for a change
    spread: float = 0.04  # seconds; how far from its beat a change is heard
    anywhere: float = 0.03  # the chance of a change at any frame, on a beat or not
    reach: float = 0.035  # seconds; a change as near as this to a beat is put on it


GUIDE = GuideSettings()
# A user's list holds every change.
GIVEN_GUIDE = GuideSettings(weight=2.0, anywhere=0.003, reach=np.inf)


def find_beats(
    frames: Mapping[str, np.ndarray],
    given: Beats | None = None,
    tracking: TrackingSettings = TRACKING,
    bars: BarSettings = BARS,
) -> Beats:
    """The beats of a recording, or the `given` times with their places in the bar.

    `frames` holds the tracker's logits as `beats`, shape (frames, steps, 2), and may hold `triads`.
    """
    chances = 1 / (1 + np.exp(-frames["beats"].reshape(-1, 2)))
    times = beat_times(chances[:, 0], tracking) if given is None else np.array(given.times)
    if not len(times):
        return Beats()
    steps = (np.round(times / STEP_SECONDS).astype(int)[:, None] + (-1, 0, 1)).clip(0, len(chances) - 1)
    beat, downbeat = chances[steps].sum(1).T + 1e-9
    share = (downbeat / beat).clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE)
    changes = chord_changes(frames["triads"], times) if "triads" in frames else None
    places = bar_places(np.log(share / (1 - share)) - _USUAL_DOWNBEAT_ODDS, changes, bars)
    return Beats(tuple(times.round(3).tolist()), tuple(places))


def chord_changes(triads: np.ndarray, times: np.ndarray) -> np.ndarray:
    """How far the triads' probabilities differ on the two sides of each beat, from 0 to 1, shape (beats,)."""
    probabilities = np.exp(triads - triads.max(1, keepdims=True))
    probabilities /= probabilities.sum(1, keepdims=True)
    edges = np.ceil(np.array([2 * times[0] - times[1], *times]) / CHROMA_FRAME_SECONDS)
    means = np.add.reduceat(probabilities, edges.clip(0, len(triads) - 1).astype(int))
    means /= means.sum(1, keepdims=True)
    return np.abs(np.diff(means, axis=0)).sum(1) / 2


def change_scores(beats: Beats, frames: int, settings: GuideSettings = GUIDE) -> np.ndarray:
    """The log of how much likelier than usual the beats make a new chord at each frame, shape (frames,)."""
    times, metre = np.array(beats.times), beats.metre or 0
    chances = np.array([change_chance(metre, place) for place in beats.places])
    # A chord whose first frame is k begins midway between frames k - 1 and k.
    seconds = (np.arange(frames) - 0.5) * CHROMA_FRAME_SECONDS
    nearest = _nearest(times, seconds)
    bells = np.exp(-0.5 * ((seconds - times[nearest]) / settings.spread) ** 2)
    likelihood = chances[nearest] * bells + settings.anywhere
    covered = _covered(times, seconds)
    if not covered.any():
        return np.zeros(frames, np.float32)
    scores = settings.weight * np.log(likelihood / likelihood[covered].mean())
    return (covered * scores).astype(np.float32)


def moved_to_beats(timeline: Timeline, beats: Beats, reach: float) -> Timeline:
    """Put each change that is within `reach` seconds of a beat on it, and drop the chords left with no time.

    The timeline's two ends stay, and so do changes more than a beat outside the list.
    """
    edges, times = timeline.intervals, np.array(beats.times)
    if not len(edges):
        return timeline
    nearest = times[_nearest(times, edges)]
    movable = _covered(times, edges) & (np.abs(nearest - edges) <= reach)
    movable[0, 0] = movable[-1, 1] = False
    moved = np.where(movable, nearest, edges).clip(edges[0, 0], edges[-1, 1])
    segments: list[Segment] = []
    for segment, (start, end) in zip(timeline, moved.tolist(), strict=True):
        if end <= start:
            continue
        last = segments[-1] if segments else None
        if last and (last.end, last.label, last.sheet_index) == (start, segment.label, segment.sheet_index):
            segments[-1] = replace(
                last if last.duration > end - start else segment, start=last.start, end=end
            )
        else:
            segments.append(replace(segment, start=start, end=end))
    return Timeline(segments)


def _nearest(times: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    return np.searchsorted((times[1:] + times[:-1]) / 2, seconds)


def _covered(times: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Whether each of `seconds` lies among the beats, or less than a beat outside them."""
    period = np.median(np.diff(times))
    return (seconds >= times[0] - period) & (seconds <= times[-1] + period)
