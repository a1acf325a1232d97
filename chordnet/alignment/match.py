"""Features that tell whether a sheet is a recording's own.

Many songs share their chords, and a flexible path can bend four stock chords to fit most of them. So most
features ask whether the sheet's order and proportions matter, and whether it has the changes that are heard.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chordnet.alignment.evidence import Evidence, played_given_written
from chordnet.alignment.graphs import UNCOVERED
from chordnet.alignment.search import SheetPath, coarse_ceiling, coarse_path
from chordnet.decoding.free import smooth
from chordnet.harmony.chords import parse_chord, transpose_label
from chordnet.harmony.timeline import runs
from chordnet.sheets.sheet import Sheet

# The stored calibration was fitted to features made with these values.
_CHANGE_PENALTY = 4.0  # nats
_LOWEST_CHANCE = 1e-3
_RARE_ONE_IN = 50  # a root or a change that is heard less often than this is likely the model's mistake
_LEAST_SHORTFALL = 0.02  # nats a step below the best possible fit; keeps a ratio finite
_PRIOR_VISITS = 10  # with one jump, so that a short path does not look perfect


def relabelled(sheet: Sheet, labels: Sequence[str]) -> Sheet:
    """The same lines and sections, with other chords."""
    chords = (replace(chord, label=label) for chord, label in zip(sheet.chords, labels, strict=True))
    return replace(sheet, chords=tuple(chords))


def uncovered_share(path: SheetPath) -> float:
    return float(np.mean(path.positions == UNCOVERED))


def _shared_changes(sheet: Sheet, coarse: Evidence, path: SheetPath) -> list[float]:
    """How much of the heard roots and their changes is written, and of the written is heard."""
    heard = smooth(np.log(coarse.triads[:, :-1].reshape(-1, 6, 12).sum(1) + _LOWEST_CHANCE), _CHANGE_PENALTY)
    heard = ((heard - path.shifts) % 12)[coarse.triads[:, -1] < 0.5]
    written = np.array([root for label in sheet.labels if (root := parse_chord(label).root) is not None], int)
    if not len(heard) or not len(written):
        return [0.0] * 5
    heard_changes, written_changes = _changes(heard), _changes(np.r_[written, written[0]])
    usual = np.flatnonzero(np.bincount(heard_changes, minlength=1) > len(heard_changes) / _RARE_ONE_IN)
    return [
        *(
            np.isin(these, those).sum() / max(1, len(these))
            for these, those in (
                (heard, written),
                (written, np.flatnonzero(np.bincount(heard) > len(heard) / _RARE_ONE_IN)),
                (heard_changes, written_changes),
                (written_changes, usual),
            )
        ),
        np.log1p(len(np.intersect1d(usual, written_changes))),
    ]


def _changes(roots: np.ndarray) -> np.ndarray:
    """Each move from one root to another, as a number below 144."""
    return (12 * roots[:-1] + roots[1:])[np.diff(roots) != 0]


def match_features(sheet: Sheet, coarse: Evidence, path: SheetPath) -> np.ndarray:
    """What a track's confidence is estimated from, given its `coarse_path` as a scraped sheet."""
    steps = len(path.positions)
    used = dict.fromkeys(path.used_shifts, 0.0)
    written = played_given_written([transpose_label(label, path.shift) for label in sheet.labels], 0.0)
    proportions = (written / written.sum(1, keepdims=True)).mean(0)
    overlap = np.sqrt(proportions * coarse.triads.mean(0)).sum()

    order = np.random.default_rng(0).permutation(len(sheet.chords))
    shuffled = relabelled(sheet, [sheet.chords[k].label for k in order])
    order_gain = path.fit - coarse_path(shuffled, coarse, used).fit
    ceiling = coarse_ceiling(coarse)

    visits = path.positions[[first for first, _ in runs(path.positions)]]
    visits = visits[visits != UNCOVERED]
    jumps = np.count_nonzero(~np.isin(np.diff(visits), (1, 2)))  # neither the next chord nor the one after
    return np.array(
        [
            (path.fit - ceiling) / steps,
            order_gain / steps,
            order_gain / (ceiling - path.fit + _LEAST_SHORTFALL * steps),
            overlap,
            uncovered_share(path),
            np.log((jumps + 1) / (len(visits) + _PRIOR_VISITS)),
            len(set(visits.tolist())) / len(sheet.chords),
            path.shift != 0,
            *_shared_changes(sheet, coarse, path),
        ]
    )
