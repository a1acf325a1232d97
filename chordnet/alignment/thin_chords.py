"""Written chords that a model of triads cannot hear: power chords, and muted riffs that it takes for N.

The recording contradicts a power chord only by sounding its third, and a muted chord only by lacking its
root.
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
_CLEAR_THIRD = 0.7  # of the root's or fifth's strength; distortion and the singer put about half there anyway
_FAINT_CHANCE = 0.1  # of a root under N
_FAINT_RADIUS, _SHORTEST_FAINT_FRAMES = 10, 64  # frames; a shorter stretch is only the last chord dying away


def bare_roots(sheet: Sheet, path: SheetPath, evidence: Evidence) -> set[int]:
    """The roots of the power chords and single notes whose thirds, over the whole song, are not sounded."""
    is_thin = [TRIAD_VOCABULARY.index(label) == UNCLASSIFIED for label in sheet.labels]
    if not any(is_thin) or evidence.chroma is None:
        return set()
    roots = [
        parse_chord(label).root if thin else None for label, thin in zip(sheet.labels, is_thin, strict=True)
    ]
    written = np.array([NO_ROOT if root is None else root for root in roots])[path.positions]
    frames = (written != NO_ROOT) & (path.positions != UNCOVERED)
    sounding, upper = (written + path.shifts)[frames] % 12, evidence.chroma[frames, -1]
    strengths = {int(root): np.roll(upper[sounding == root].mean(0), -root) for root in np.unique(sounding)}
    return {
        root for root, each in strengths.items() if each[[3, 4]].max() < _CLEAR_THIRD * each[[0, 7]].max()
    }


def faint_roots(evidence: Evidence) -> np.ndarray:
    """Shape (frames,): where the model hears mostly N but keeps hearing one root too, that root."""
    triads = moving_average(evidence.triads, _FAINT_RADIUS)
    chances = triads[:, :-1].reshape(len(triads), -1, 12).sum(1)
    is_faint = (chances.max(1) >= _FAINT_CHANCE) & (triads[:, -1] > chances.max(1))
    roots = np.where(is_faint, chances.argmax(1), NO_ROOT)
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
