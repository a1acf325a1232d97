"""Beats: found by dynamic programming (Ellis 2007) or read from a list, and chord changes moved to them.

Onsets are found as rises in the spectrum, and their autocorrelation gives the tempo. The beats are then the
chain of frames that has the strongest onsets while keeping nearly that distance apart.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from chordnet.errors import ChordnetError
from chordnet.formats.tables import parse_seconds
from chordnet.formats.text import read_text
from chordnet.harmony.timeline import Segment, Timeline

BEAT_RATE = 11025
_WINDOW, _HOP, _BANDS = 512, 128, 36
_FRAME_SECONDS = _HOP / BEAT_RATE
_BLOCK_FRAMES = 4096
_USUAL_PERIOD, _SHORTEST_PERIOD, _LONGEST_PERIOD = 0.5, 0.25, 1.5  # seconds
_TIGHTNESS = 100.0
_RANGE_DB = 70.0
_MAX_LIST_BYTES = 10_000_000
_CELL = re.compile(r'[^\s,;"\[\]]+')
_DECIMAL_POINT = re.compile(r'^[ \t"\[]*[\d:]*\.\d', re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"(?<![\d.])(?<!\d,)(\d+),(\d+)(?![\d.]|,\d)")


def detect_beats(samples: np.ndarray) -> np.ndarray:
    """Beat times in seconds for mono `samples` at `BEAT_RATE`; none for silence or a very short clip."""
    onsets = _onset_strength(samples)
    if len(onsets) * _FRAME_SECONDS < _LONGEST_PERIOD or not onsets.any():
        return np.empty(0)
    onsets /= onsets.std()
    period = _beat_period(onsets)
    bump = np.exp(-0.5 * (np.arange(-8, 9) * 32 / period) ** 2)
    strength = np.convolve(onsets, bump, "same")
    beats = _best_chain(strength, period)
    # The chain runs on through silence at both ends.
    audible = np.flatnonzero(strength[beats] > 0.25 * np.median(strength[beats]))
    return beats[audible[0] : audible[-1] + 1] * _FRAME_SECONDS if len(audible) else np.empty(0)


def read_beats(path: Path) -> np.ndarray:
    """Sorted times in seconds: the first number of each line, or every number if there is only one line."""
    text = read_text(path, _MAX_LIST_BYTES)
    if not _DECIMAL_POINT.search(text):
        text = _DECIMAL_COMMA.sub(r"\1.\2", text)
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        cells = _CELL.findall(line)
        # A backslash begins the frequency row of an Audacity label.
        if not cells or cells[0].startswith(("#", "\\")):
            continue
        if parse_seconds(cells[0]) is not None:
            rows.append(cells)
        elif rows:
            raise ChordnetError(f"line {number}: {cells[0][:40]!r} is not a time in seconds", path)
    cells = rows[0] if len(rows) == 1 else [row[0] for row in rows]
    times = np.unique([seconds for seconds in map(parse_seconds, cells) if seconds is not None])
    if len(times) < 2 or times[0] < 0:
        raise ChordnetError("expected two or more beat times in seconds, none negative", path)
    return times


def snap_to_beats(timeline: Timeline, beats: np.ndarray) -> Timeline:
    """Move each change to the nearest of two or more sorted `beats`, and drop the chords left with no time.

    The timeline's two ends stay, and so do changes more than a beat outside the list.
    """
    edges = timeline.intervals
    if not len(edges):
        return timeline
    nearest = beats[np.searchsorted((beats[1:] + beats[:-1]) / 2, edges)]
    reach = np.median(np.diff(beats))
    movable = (edges >= beats[0] - reach) & (edges <= beats[-1] + reach)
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


def _onset_strength(samples: np.ndarray) -> np.ndarray:
    """The rise in decibels from frame to frame, averaged over log-spaced bands, shape (frames,)."""
    # An onset's largest rise comes as it enters the window, so the window lies mostly before its frame.
    padded = np.pad(samples.astype(np.float32), (3 * _WINDOW // 4, _WINDOW // 4))
    frames = np.lib.stride_tricks.sliding_window_view(padded, _WINDOW)[::_HOP]
    window = np.hanning(_WINDOW).astype(np.float32)
    bands = np.unique(np.geomspace(2, _WINDOW // 2 - 16, _BANDS).astype(int))
    power = [
        np.add.reduceat(np.abs(np.fft.rfft(frames[first : first + _BLOCK_FRAMES] * window)) ** 2, bands, 1)
        for first in range(0, len(frames), _BLOCK_FRAMES)
    ]
    level = 10 * np.log10(np.concatenate(power) + 1e-12)
    level = np.maximum(level, level.max() - _RANGE_DB)
    return np.diff(level, axis=0, prepend=level[:1]).clip(0).mean(1).astype(float)


def _beat_period(onsets: np.ndarray) -> int:
    """Frames between beats: the peak of the autocorrelation, weighted towards the usual tempo."""
    lags = np.arange(round(_SHORTEST_PERIOD / _FRAME_SECONDS), int(_LONGEST_PERIOD / _FRAME_SECONDS))
    # Smoothed, so that a period that falls between two lags is not split.
    smooth = np.convolve(onsets - onsets.mean(), np.hanning(7), "same")
    correlation = np.array([smooth[lag:] @ smooth[:-lag] for lag in lags])
    preference = np.exp(-0.5 * np.log2(lags * _FRAME_SECONDS / _USUAL_PERIOD) ** 2)
    return int(lags[np.argmax(correlation * preference)])


def _best_chain(strength: np.ndarray, period: int) -> np.ndarray:
    """The frames whose total strength is highest, less a penalty for gaps unlike `period`."""
    gaps = np.arange(period // 2, 2 * period + 1)
    penalty = _TIGHTNESS * np.log(gaps / period) ** 2
    score, previous = strength.copy(), np.full(len(strength), -1)
    # No frame depends on one less than the shortest gap before it, so that many are done at once.
    for first in range(gaps[0], len(score), gaps[0]):
        frames = np.arange(first, min(first + gaps[0], len(score)))
        origins = frames[:, None] - gaps
        gains = np.where(origins >= 0, score[origins.clip(0)] - penalty, 0.0)
        score[frames] += gains.max(1)
        previous[frames] = frames - gaps[gains.argmax(1)]
    chain = [len(score) - period + int(score[-period:].argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return np.array(chain[::-1])
