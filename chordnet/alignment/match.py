"""Signs of whether a sheet belongs to a recording."""

from dataclasses import replace

import numpy as np

from chordnet.alignment.evidence import Evidence, played_given_written
from chordnet.alignment.graphs import UNCOVERED
from chordnet.alignment.search import SheetPath, coarse_ceiling, coarse_path
from chordnet.harmony.chords import transpose_label
from chordnet.harmony.timeline import runs
from chordnet.sheets.sheet import Sheet


def uncovered_share(path: SheetPath) -> float:
    return float(np.mean(path.positions == UNCOVERED))


def match_features(sheet: Sheet, coarse: Evidence, path: SheetPath) -> np.ndarray:
    """What a track's confidence is estimated from, given its `coarse_path` as a scraped sheet.

    Many songs share their chords, so most signs ask whether the sheet's order and proportions matter.
    """
    steps = len(path.positions)
    used = dict.fromkeys(path.used_shifts, 0.0)
    written = played_given_written([transpose_label(label, path.shift) for label in sheet.labels], 0.0)
    proportions = (written / written.sum(1, keepdims=True)).mean(0)
    overlap = np.sqrt(proportions * coarse.triads.mean(0)).sum()

    order = np.random.default_rng(0).permutation(len(sheet.chords))
    shuffled = tuple(
        replace(chord, label=sheet.chords[k].label) for chord, k in zip(sheet.chords, order, strict=True)
    )
    order_gain = path.fit - coarse_path(replace(sheet, chords=shuffled), coarse, used).fit
    ceiling = coarse_ceiling(coarse)

    visits = path.positions[[first for first, _ in runs(path.positions)]]
    visits = visits[visits != UNCOVERED]
    jumps = np.count_nonzero(np.abs(np.diff(visits) - 1.5) > 1)
    return np.array(
        [
            (path.fit - ceiling) / steps,
            order_gain / steps,
            overlap,
            uncovered_share(path),
            np.log((jumps + 1) / (len(visits) + 10)),
            len(set(visits.tolist())) / len(sheet.chords),
            path.shift != 0,
        ]
    )
