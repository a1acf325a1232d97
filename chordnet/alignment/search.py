"""Walking a sheet through a recording: first coarsely in all twelve keys, then finely in those it used."""

from dataclasses import dataclass, replace

import numpy as np

from chordnet.alignment.evidence import Evidence, played_given_written
from chordnet.alignment.graphs import UNCOVERED, Costs, SheetGraph, flexible_graph, strict_graph
from chordnet.decoding.forward_backward import forward_backward
from chordnet.decoding.viterbi import viterbi
from chordnet.errors import ChordnetError
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.sheets.sheet import Sheet

COARSE = 4  # frames in a step of the search over keys
_FLOOR = 1e-8


@dataclass(frozen=True)
class Trust:
    """How far a kind of sheet is believed."""

    costs: Costs
    doubt: float  # the chance that another triad sounds where a chord is written
    acoustic_weight: float  # below 1, because neighbouring frames repeat one another's evidence
    detail_weight: float  # of sevenths and inversions
    uncovered_fit: float  # an uncovered frame scores as a chord of this probability would
    shift_cost: float  # of any key but the stated one
    states: int  # for each chord; more make very short chords less likely


SEQUENCE = Trust(Costs(12, 20, 20, 0, 0, 20, 20), 0.01, 0.2, 0.5, 0.02, 6.0, 3)
SHEET = Trust(Costs(4, 2, 2, 1, 3, 4, 12), 0.15, 0.3, 0.1, 0.2, 3.0, 2)


@dataclass(frozen=True)
class Walk:
    """A path, frame by frame. `fit` is its log score above that of leaving the whole recording uncovered."""

    positions: np.ndarray  # in the sheet's chords, or UNCOVERED
    shifts: np.ndarray
    fit: float

    @property
    def shift(self) -> int:
        """The one that lasts longest, from -5 to 6."""
        shifts = self.shifts[self.positions != UNCOVERED]
        return int(np.bincount(shifts + 5).argmax() - 5) if len(shifts) else 0


def _stay(sheet: Sheet, evidence: Evidence, states: int, step: int = 1) -> np.ndarray:
    """Self-transition probabilities, shape (chords, states), that keep each chord's mean duration."""
    leave = 1 - evidence.stay[[TRIAD_VOCABULARY.index(label) for label in sheet.labels]]
    return np.repeat(1 - np.minimum(leave * states * step, 0.7)[:, None], states, 1)


def _scores(graph: SheetGraph, evidence: Evidence, trust: Trust) -> np.ndarray:
    """Log scores, shape (frames, labels + 1), relative to the last column, which is for uncovered frames."""
    fits = evidence.triads @ played_given_written(graph.labels, trust.doubt).T
    scores = np.zeros((len(fits), len(graph.labels) + 1), np.float32)
    scores[:, :-1] = np.log(fits / trust.uncovered_fit + _FLOOR)
    if trust.detail_weight:
        for column, label in enumerate(graph.labels):
            scores[:, column] += trust.detail_weight * evidence.details(label)
    return trust.acoustic_weight * scores


def _walk(graph: SheetGraph, scores: np.ndarray) -> Walk:
    path, fit = viterbi(graph.graph, scores)
    return Walk(graph.positions[path], graph.shifts[path], fit)


def coarsened(evidence: Evidence) -> Evidence:
    starts = np.arange(0, len(evidence.triads), COARSE)
    sums = np.add.reduceat(evidence.triads, starts)
    return Evidence(
        sums / np.diff(starts, append=len(evidence.triads))[:, None].astype(np.float32), evidence.stay
    )


def shift_costs(sheet: Sheet, trust: Trust) -> dict[int, float]:
    """The stated key is free, and the next likeliest is that of a sheet whose capo note changes nothing."""
    without_capo = (5 - (sheet.capo or 0) - sheet.tuning) % 12 - 5
    return dict.fromkeys(range(-5, 7), trust.shift_cost) | {without_capo: trust.shift_cost / 2} | {0: 0.0}


def coarse_walk(sheet: Sheet, coarse: Evidence, trust: Trust, shifts: dict[int, float]) -> Walk:
    """The best path in steps of `COARSE` frames, on `coarsened` evidence."""
    graph = flexible_graph(sheet, _stay(sheet, coarse, 1, COARSE), shifts, trust.costs)
    return _walk(graph, COARSE * _scores(graph, coarse, replace(trust, detail_weight=0)))


def fine_walk(
    sheet: Sheet, evidence: Evidence, trust: Trust, shifts: dict[int, float]
) -> tuple[Walk, np.ndarray]:
    """The path with the most frames right in expectation, and each triad's posterior, shape (frames, 73)."""
    states = min(trust.states, max(1, len(evidence.triads) // (2 * len(sheet.chords))))
    graph = flexible_graph(sheet, _stay(sheet, evidence, states), shifts, trust.costs)
    occupancy, _ = forward_backward(graph.graph, _scores(graph, evidence, trust))
    played = played_given_written(graph.labels, trust.doubt)
    # Off the sheet, the song still tends to use the sheet's chords.
    usual = occupancy[:, :-1].sum(0) @ played / len(occupancy)
    played = np.vstack([played, np.sqrt(usual + 1e-3)]).astype(np.float32)
    fits = evidence.triads @ played.T + _FLOOR
    posteriors = evidence.triads * ((occupancy / fits).astype(np.float32) @ played) + _FLOOR
    return _walk(graph, 2 * occupancy), posteriors / posteriors.sum(1, keepdims=True)


def strict_walk(sheet: Sheet, evidence: Evidence) -> Walk:
    check_fits(sheet, evidence)
    graph = strict_graph(sheet, _stay(sheet, evidence, 1))
    return _walk(graph, _scores(graph, evidence, replace(SEQUENCE, doubt=0.0, acoustic_weight=1.0)))


def check_fits(sheet: Sheet, evidence: Evidence) -> None:
    chords, frames = len(sheet.chords), len(evidence.triads)
    if chords > frames:
        raise ChordnetError(f"more chords ({chords}) than the recording has frames ({frames})", sheet.path)
