"""Written chords that a model of triads cannot hear: power chords, and muted ones that it takes for N.

The recording contradicts a power chord only by sounding its third, or by lacking its root. Full triads are
not kept against N, since on Billboard's validation sheets that cost half a point.
"""

import numpy as np

from chordnet.alignment.evidence import Evidence, moving_average
from chordnet.alignment.graphs import UNCOVERED
from chordnet.alignment.search import SheetPath
from chordnet.harmony.chords import parse_chord
from chordnet.harmony.timeline import runs
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY, UNCLASSIFIED
from chordnet.sheets.sheet import Sheet

NO_ROOT = -1

# Checked on Billboard's validation sheets and on `pairs`, by `benchmarks.alignment`.
_CLEAR_THIRD = 0.4  # of the root's or the fifth's strength
_CLEAR_DISTORTED_THIRD = 0.7  # a song of power chords is mostly distorted, and their overtones hold the third
_DISTORTED_SHARE = 1 / 3  # of the song's time that is written as power chords
_FAINT_CHANCE = 0.1  # of a root under N
_FAINT_RADIUS, _SHORTEST_FAINT_FRAMES = 10, 64  # frames; a shorter stretch is only the last chord dying away


def thin_root(label: str) -> int:
    """The root of a power chord or a single note, and otherwise `NO_ROOT`."""
    root = parse_chord(label).root
    return root if root is not None and TRIAD_VOCABULARY.index(label) == UNCLASSIFIED else NO_ROOT


def bare_roots(sheet: Sheet, path: SheetPath, evidence: Evidence) -> set[int]:
    """The roots of the sheet's thin chords whose thirds, over the whole song, are not sounded."""
    if evidence.chroma is None:
        return set()
    written = np.array([thin_root(label) for label in sheet.labels])[path.positions]
    frames = (written != NO_ROOT) & (path.positions != UNCOVERED)
    sounding, upper = (written + path.shifts)[frames] % 12, evidence.chroma[frames, -1]
    clear = _CLEAR_DISTORTED_THIRD if frames.mean() >= _DISTORTED_SHARE else _CLEAR_THIRD
    strengths = {int(root): np.roll(upper[sounding == root].mean(0), -root) for root in np.unique(sounding)}
    return {root for root, each in strengths.items() if each[[3, 4]].max() < clear * each[[0, 7]].max()}


def faint_roots(sheet: Sheet, shift: int, evidence: Evidence) -> np.ndarray:
    """Shape (frames,): a thin chord's root, where the model keeps hearing it faintly under N."""
    thin = [(root + shift) % 12 for root in map(thin_root, set(sheet.labels)) if root != NO_ROOT]
    if not thin:
        return np.full(len(evidence.triads), NO_ROOT)
    triads = moving_average(evidence.triads, _FAINT_RADIUS)
    chances = triads[:, :-1].reshape(len(triads), -1, 12).sum(1)
    is_faint = (chances.max(1) >= _FAINT_CHANCE) & (triads[:, -1] > chances.max(1))
    roots = np.where(is_faint & np.isin(chances.argmax(1), thin), chances.argmax(1), NO_ROOT)
    for first, stop in runs(roots):
        if stop - first < _SHORTEST_FAINT_FRAMES:
            roots[first:stop] = NO_ROOT
    return roots


def with_faint_roots(posteriors: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """`posteriors`, shape (frames, 73), with major and minor on each faint root as likely as N."""
    frames, result = np.flatnonzero(roots != NO_ROOT), posteriors.copy()
    for triads in (roots[frames], 12 + roots[frames]):
        result[frames, triads] = posteriors[frames].max(1)
    return result
