"""Signs of whether a sheet belongs to a recording."""

from dataclasses import replace

import numpy as np

from chordnet.alignment.evidence import Evidence, played_given_written
from chordnet.alignment.graphs import UNCOVERED
from chordnet.alignment.search import Walk, coarse_ceiling, coarse_walk
from chordnet.harmony.chords import transpose_label
from chordnet.harmony.timeline import runs
from chordnet.sheets.sheet import Sheet


def uncovered_share(walk: Walk) -> float:
    return float(np.mean(walk.positions == UNCOVERED))


def belonging_evidence(sheet: Sheet, coarse: Evidence, walk: Walk) -> np.ndarray:
    """What a track's confidence is estimated from, given its `coarse_walk` as a scraped sheet.

    Many songs share their chords, so most signs ask whether the sheet's order and proportions matter.
    """
    steps = len(walk.positions)
    used = dict.fromkeys(walk.used_shifts, 0.0)
    written = played_given_written([transpose_label(label, walk.shift) for label in sheet.labels], 0.0)
    proportions = (written / written.sum(1, keepdims=True)).mean(0)
    overlap = np.sqrt(proportions * coarse.triads.mean(0)).sum()

    order = np.random.default_rng(0).permutation(len(sheet.chords))
    shuffled = tuple(
        replace(chord, label=sheet.chords[k].label) for chord, k in zip(sheet.chords, order, strict=True)
    )
    order_gain = walk.fit - coarse_walk(replace(sheet, chords=shuffled), coarse, used).fit
    ceiling = coarse_ceiling(coarse)

    visits = walk.positions[[first for first, _ in runs(walk.positions)]]
    visits = visits[visits != UNCOVERED]
    jumps = np.count_nonzero(np.abs(np.diff(visits) - 1.5) > 1)
    return np.array(
        [
            (walk.fit - ceiling) / steps,
            order_gain / steps,
            overlap,
            uncovered_share(walk),
            np.log((jumps + 1) / (len(visits) + 10)),
            len(set(visits.tolist())) / len(sheet.chords),
            walk.shift != 0,
        ]
    )
