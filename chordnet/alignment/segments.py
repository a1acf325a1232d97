"""From a path through a sheet to segments.

A complete label sequence keeps its own labels. For a scraped sheet the labels are those that sheet and
recording together make likeliest, and the path only adds the sheet's spelling and the place in it.
"""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from chordnet.alignment.evidence import Evidence, played_given_written
from chordnet.alignment.graphs import UNCOVERED
from chordnet.alignment.search import COARSE, SheetPath
from chordnet.alignment.thin_chords import NO_ROOT, bare_roots, thin_root
from chordnet.decoding.free import smooth
from chordnet.decoding.labelling import alternatives
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.chords import NO_CHORD, parse_chord, portable_label, transpose_label
from chordnet.harmony.timeline import Segment, run_seconds, runs
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.sheets.sheet import Sheet

# Tuned on Billboard's validation sheets, by `benchmarks.alignment --split val`.
_CHANGE_PENALTY = 1.5  # in expected wrong frames
_MARKED_PENALTY = 2.0  # the same, with a network that marks changes
_CHANGE_WEIGHT = 0.7  # of its marks
_SHORTEST_FRAMES = 4  # of a sheet's chord within a longer run of its triad
_SHORTEST_VISIT_FRAMES = 16  # to a place in the words, for it to cut a chord in two
# The stored calibration was fitted to features made with these values.
_CHANCE_LIMITS = (0.005, 0.995)
_LONG_FRAMES = 100  # a longer chord is no surer


class Span(NamedTuple):
    """One chord, which lasts until the next span's first frame."""

    first: int
    label: str
    position: int  # in the sheet's chords, or UNCOVERED


def _written(sheet: Sheet, path: SheetPath, frame: int) -> str:
    return portable_label(transpose_label(sheet.chords[path.positions[frame]].label, int(path.shifts[frame])))


def _heard(
    posteriors: np.ndarray, first: int, stop: int, change: np.ndarray | None = None
) -> list[tuple[int, int, int]]:
    """The runs of the likeliest triads: first frame, stop frame and class."""
    if change is None:
        classes = smooth(posteriors[first:stop], _CHANGE_PENALTY)
    else:
        classes = smooth(posteriors[first:stop], _MARKED_PENALTY, _CHANGE_WEIGHT * change[first:stop])
    return [(first + start, first + end, int(classes[start])) for start, end in runs(classes)]


def as_written(sheet: Sheet, path: SheetPath, posteriors: np.ndarray) -> list[Span]:
    """The sheet's own labels, and what is heard only where it is silent."""
    spans: list[Span] = []
    for first, stop in runs(path.positions * 12 + path.shifts % 12):
        if path.positions[first] != UNCOVERED:
            spans.append(Span(first, _written(sheet, path, first), int(path.positions[first])))
        else:
            spans += [
                Span(start, TRIAD_VOCABULARY.labels[k], UNCOVERED)
                for start, _, k in _heard(posteriors, first, stop)
            ]
    return spans


def _agrees(written: str, triad: int, bare: Container[int]) -> bool:
    """A power chord agrees with any triad that holds it, if its root is one of the `bare` ones."""
    chord, heard = parse_chord(written), parse_chord(TRIAD_VOCABULARY.labels[triad])
    if thin_root(written) in bare:
        return chord.root == heard.root and chord.pitch_classes <= heard.pitch_classes
    return TRIAD_VOCABULARY.index(written) == triad


def as_played(sheet: Sheet, path: SheetPath, posteriors: np.ndarray, evidence: Evidence) -> list[Span]:
    """The likeliest triads given sheet and recording, in the sheet's own spelling where it agrees."""
    spans: list[Span] = []
    bare = bare_roots(sheet, path, evidence)
    for first, stop, index in _heard(posteriors, 0, len(posteriors), evidence.change):
        visits = [(first + start, end - start) for start, end in runs(path.positions[first:stop])]
        agreeing = [
            Span(start, _written(sheet, path, start), int(path.positions[start]))
            for start, length in visits
            if path.positions[start] != UNCOVERED
            and length >= min(_SHORTEST_FRAMES, stop - first)
            and _agrees(_written(sheet, path, start), index, bare)
        ]
        if not agreeing:
            longest = max(visits, key=lambda visit: visit[1])[0]
            agreeing = [Span(first, TRIAD_VOCABULARY.labels[index], int(path.positions[longest]))]
        spans += [agreeing[0]._replace(first=first), *agreeing[1:]]
    return spans


def in_the_words(sheet: Sheet, spans: list[Span], sung: SheetPath) -> list[Span]:
    """The same labels, at the places that `sung` gives. A long span is cut where the words go on."""

    def place(frame: int, label: str) -> int:
        """`sung` hears only triads, so it may be one chord off where G is followed by G7."""
        position, shift = int(sung.positions[frame]), int(sung.shifts[frame])
        if position == UNCOVERED:
            return UNCOVERED
        near = [k for k in (position, position - 1, position + 1) if 0 <= k < len(sheet.chords)]
        written = {k: portable_label(transpose_label(sheet.chords[k].label, shift)) for k in near}
        same = [k for k in near if written[k] == label]
        power_chords = [k for k in near if thin_root(written[k]) == parse_chord(label).root]
        return [*same, *power_chords, position][0]

    placed: list[Span] = []
    for (first, label, _), stop in zip(spans, _stops(spans, len(sung.positions)), strict=True):
        visits = {first + start: end - start for start, end in runs(sung.positions[first:stop])}
        starts = [start for start, frames in visits.items() if frames >= _SHORTEST_VISIT_FRAMES]
        for number, start in enumerate(starts or [max(visits, key=visits.__getitem__)]):
            if not number or place(start, label) != placed[-1].position:
                placed.append(Span(start if number else first, label, place(start, label)))
    return placed


def with_faint_chords(sheet: Sheet, spans: list[Span], shifts: np.ndarray, roots: np.ndarray) -> list[Span]:
    """A written power chord replaces N where it has the `faint_roots`. `shifts` is the key at each frame."""
    kept = []
    for (first, label, position), stop in zip(spans, _stops(spans, len(roots)), strict=True):
        if label == NO_CHORD and position != UNCOVERED:
            written = portable_label(transpose_label(sheet.chords[position].label, int(shifts[first])))
            root = thin_root(written)
            if root != NO_ROOT and 2 * np.sum(roots[first:stop] == root) > stop - first:
                label = written
        kept.append(Span(first, label, position))
    return kept


def only_written(sheet: Sheet, sung: SheetPath, played: list[Span], posteriors: np.ndarray) -> list[Span]:
    """The sheet's chords at the places that `sung` gives, and the best of them where it gives none.

    `sung` moves in coarse steps, so each change goes to the nearest one in `played`, if that is close.
    """
    exact = np.array([span.first for span in played])
    spans: list[Span] = []
    for first, stop in runs(sung.positions):
        parts = [Span(first, _written(sheet, sung, first), int(sung.positions[first]))]
        if sung.positions[first] == UNCOVERED:
            moved = (portable_label(transpose_label(each, int(sung.shifts[first]))) for each in sheet.labels)
            labels = list(dict.fromkeys([NO_CHORD, *moved]))
            fits = posteriors[first:stop] @ played_given_written(labels, 0.0).T
            best = smooth(fits, _CHANGE_PENALTY)
            parts = [Span(first + start, labels[best[start]], UNCOVERED) for start, _ in runs(best)]
        nearest = int(exact[np.abs(exact - first).argmin()])
        next_first = parts[1].first if len(parts) > 1 else stop
        if spans and abs(nearest - first) <= COARSE and spans[-1].first < nearest < next_first:
            parts[0] = parts[0]._replace(first=nearest)
        spans += parts
    return spans


def _chance(label: str, probabilities: np.ndarray) -> float:
    index, root = TRIAD_VOCABULARY.index(label), parse_chord(label).root
    return float(
        probabilities[index] if index >= 0 else 0.0 if root is None else probabilities[root:-1:12].sum()
    )


def segment_features(
    spans: list[Span], posteriors: np.ndarray, heard: np.ndarray, track_odds: float
) -> np.ndarray:
    """What a segment's confidence is estimated from, shape (spans, 5).

    `posteriors` know the sheet and `heard` does not; both have shape (frames, 73).
    """
    rows = []
    for (first, label, position), stop in zip(spans, _stops(spans, len(heard)), strict=True):
        chances = np.clip(
            [_chance(label, table[first:stop].mean(0)) for table in (posteriors, heard)], *_CHANCE_LIMITS
        )
        rows.append(
            [
                *np.log(chances / (1 - chances)),
                np.log(min(stop - first, _LONG_FRAMES)),
                position == UNCOVERED,
                np.arcsinh(track_odds),
            ]
        )
    return np.array(rows)


def to_segments(
    spans: list[Span], confidences: np.ndarray, posteriors: np.ndarray, duration: float
) -> list[Segment]:
    frames = len(posteriors)
    return [
        Segment(
            *run_seconds((first, stop), frames, CHROMA_FRAME_SECONDS, duration),
            label,
            float(confidence),
            alternatives(posteriors[first:stop].mean(0), TRIAD_VOCABULARY.index(label)),
            None if position == UNCOVERED else position,
        )
        for (first, label, position), stop, confidence in zip(
            spans, _stops(spans, frames), confidences, strict=True
        )
    ]


def _stops(spans: list[Span], frames: int) -> list[int]:
    return [*(first for first, _, _ in spans[1:]), frames]
