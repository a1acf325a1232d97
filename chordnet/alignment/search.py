"""Following a sheet through a recording.

The sheet becomes a hidden Markov model (`graphs`), with a state for each written chord. It is searched first
coarsely, in all twelve keys, and then finely, in the keys that the coarse path used.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from chordnet.alignment.evidence import Evidence, played_given_written
from chordnet.alignment.graphs import UNCOVERED, Costs, SheetGraph, flexible_graph, strict_graph
from chordnet.alignment.refit import song_scores
from chordnet.decoding.forward_backward import forward_backward
from chordnet.decoding.viterbi import viterbi
from chordnet.errors import ChordnetError
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.vocabulary import RARE_TRIADS, TRIAD_VOCABULARY
from chordnet.sheets.sheet import Sheet

COARSE = 4  # frames in a step of the search over keys
STEP_SECONDS = COARSE * CHROMA_FRAME_SECONDS
_COSTS = Costs(skip_chord=8, repeat=6, jump=6, line=2, break_off=7, uncovered=8, key_change=15)
_RARE_JUMPS = Costs(
    skip_chord=60, repeat=60, jump=60, line=0, break_off=0, uncovered=np.inf, key_change=np.inf
)

_FLOOR = 1e-8
_SHIFT_COST = 3.0  # of any key but the stated one
_RARE_DAMPING = 0.25  # of the model's rare triads; a sheet makes those that it names likely enough
_LABEL_DOUBT = 0.45  # once the path is settled, the model has more say in what is played
_CELLS = 60_000_000  # frames times states; past this, chords get fewer states, to bound time and memory
_MOST_LEAVE = 0.7  # the chance of leaving a state at each frame or step

# Tuned with the `Weights`, by `benchmarks.alignment --split val`.
_MODEL_POWER = 1.5  # sharpens the model's probabilities against the sheet's, in the posteriors
_OCCUPANCY_NATS = 4.0  # what a frame in the right chord is worth against the graph's costs, in the final path
_UNCOVERED_SOUND_COST = 0.5  # below the mean of the song's own scores, as such stretches have no one sound
_UNWRITTEN_SHARE = 1e-3  # of the time, for a chord that the sheet never names


@dataclass(frozen=True)
class Weights:
    """How the evidence is weighed in one kind of search. Tuned on Billboard's validation sheets."""

    acoustic: float  # far below 1, because neighbouring frames repeat one another's evidence
    doubt: float  # the chance that another triad sounds where a chord is written
    details: float = 0.0  # of sevenths and inversions
    refit: float = 0.0  # of the song's own sound for each chord
    change: float = 0.0  # of the evidence for where chords change
    states: int = 1  # for each chord; more make very short chords less likely


KEY_SEARCH = Weights(acoustic=0.3, doubt=0.15)
SHEET = Weights(acoustic=0.15, doubt=0.1, details=0.15, refit=0.7, change=0.5, states=2)
SEQUENCE = Weights(acoustic=0.07, doubt=0.01, details=0.25, refit=1.0, change=1.0, states=4)
PAPER = Weights(acoustic=1.0, doubt=0.0)


@dataclass(frozen=True)
class SheetPath:
    """A path, frame by frame. `fit` is its log score above that of leaving the whole recording uncovered."""

    positions: np.ndarray  # in the sheet's chords, or UNCOVERED
    shifts: np.ndarray
    fit: float

    @property
    def shift(self) -> int:
        """The one that lasts longest, from -5 to 6."""
        shifts = self.shifts[self.positions != UNCOVERED]
        return int(np.bincount(shifts + 5).argmax() - 5) if len(shifts) else 0

    @property
    def used_shifts(self) -> list[int]:
        return sorted({self.shift, *np.unique(self.shifts[self.positions != UNCOVERED]).tolist()})


class FineAlignment(NamedTuple):
    """What the fine search makes of one sheet."""

    path: SheetPath
    written: np.ndarray  # the chance that the sheet has each triad here, shape (frames, 73)
    posteriors: np.ndarray  # the chance that each triad is played, shape (frames, 73)


def _stay(sheet: Sheet, evidence: Evidence, states: int, step: int = 1) -> np.ndarray:
    """Self-transition probabilities, shape (chords, states), that keep each chord's mean duration."""
    leave = 1 - evidence.stay[[TRIAD_VOCABULARY.index(label) for label in sheet.labels]]
    return np.repeat(1 - np.minimum(leave * states * step, _MOST_LEAVE)[:, None], states, 1)


def _states(sheet: Sheet, evidence: Evidence, weights: Weights, copies: int = 1) -> int:
    frames, chords = len(evidence.triads), len(sheet.chords)
    return max(1, min(weights.states, frames // (2 * chords), _CELLS // (frames * chords * copies)))


def _scores(graph: SheetGraph, evidence: Evidence, weights: Weights) -> np.ndarray:
    """Log scores, shape (frames, labels + 1), relative to the last column, which is for uncovered frames."""
    fits = evidence.triads @ played_given_written(graph.labels, weights.doubt).T
    scores = np.zeros((len(fits), len(graph.labels) + 1), np.float32)
    scores[:, :-1] = np.log(fits / evidence.uncovered_fit + _FLOOR)
    if weights.details:
        for column, label in enumerate(graph.labels):
            scores[:, column] += weights.details * evidence.details(label)
    return weights.acoustic * scores


def _best_path(graph: SheetGraph, scores: np.ndarray) -> SheetPath:
    nodes, fit = viterbi(graph.graph, scores)
    return SheetPath(graph.positions[nodes], graph.shifts[nodes], fit)


def in_steps(values: np.ndarray) -> np.ndarray:
    """The mean of every `COARSE` frames: (frames, columns) to (steps, columns)."""
    starts = np.arange(0, len(values), COARSE)
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values)).astype(np.float32)[:, None]


def coarsened(evidence: Evidence) -> Evidence:
    return Evidence(in_steps(evidence.triads), evidence.stay, uncovered_fit=evidence.uncovered_fit)


def shift_costs(sheet: Sheet) -> dict[int, float]:
    """The stated key is free, and the next likeliest is that of a sheet whose capo note changes nothing."""
    without_capo = (5 - (sheet.capo or 0) - sheet.tuning) % 12 - 5  # from -5 to 6
    return dict.fromkeys(range(-5, 7), _SHIFT_COST) | {without_capo: _SHIFT_COST / 2} | {0: 0.0}


def coarse_path(sheet: Sheet, coarse: Evidence, shifts: Mapping[int, float]) -> SheetPath:
    """The best free path through the sheet, in steps of `COARSE` frames, on `coarsened` evidence."""
    graph = flexible_graph(sheet, _stay(sheet, coarse, 1, COARSE), shifts, _COSTS)
    return _best_path(graph, COARSE * _scores(graph, coarse, KEY_SEARCH))


def coarse_complete_path(sheet: Sheet, coarse: Evidence, shift: int) -> SheetPath:
    """As `coarse_path`, but through every chord once. There must be no more chords than steps."""
    graph = strict_graph(sheet, _stay(sheet, coarse, 1, COARSE), shift)
    return _best_path(graph, COARSE * _scores(graph, coarse, KEY_SEARCH))


def jump_gain(sheet: Sheet, coarse: Evidence, shift: int) -> float:
    """How much better than a complete path one fits that may make a few costly jumps."""
    balanced = coarse.balanced()
    graph = flexible_graph(sheet, _stay(sheet, coarse, 1, COARSE), {shift: 0.0}, _RARE_JUMPS)
    jumping = _best_path(graph, COARSE * _scores(graph, balanced, KEY_SEARCH))
    return jumping.fit - coarse_complete_path(sheet, balanced, shift).fit


def coarse_ceiling(coarse: Evidence) -> float:
    """The fit of a coarse path that could take the best chord at every step for nothing."""
    return float(COARSE * KEY_SEARCH.acoustic * np.log(coarse.triads.max(1) / coarse.uncovered_fit).sum())


def flexible_path(sheet: Sheet, evidence: Evidence, shifts: Mapping[int, float]) -> FineAlignment:
    """The path may leave the sheet's order."""
    stay = _stay(sheet, evidence, _states(sheet, evidence, SHEET, len(shifts)))
    triads = evidence.triads.copy()
    triads[:, RARE_TRIADS] *= _RARE_DAMPING
    damped = replace(evidence, triads=triads / triads.sum(1, keepdims=True))
    return _expected_path(flexible_graph(sheet, stay, shifts, _COSTS), damped, SHEET)


def complete_path(sheet: Sheet, evidence: Evidence, shift: int) -> FineAlignment:
    """As `flexible_path`, but through every chord once, in one key."""
    stay = _stay(sheet, evidence, _states(sheet, evidence, SEQUENCE))
    return _expected_path(strict_graph(sheet, stay, shift), evidence, SEQUENCE)


def _expected_path(graph: SheetGraph, evidence: Evidence, weights: Weights) -> FineAlignment:
    """The path with the most frames right in expectation, which beats the single likeliest path."""
    balanced = evidence.balanced()
    scores = _scores(graph, balanced, weights)
    change = None if evidence.change is None else weights.change * evidence.change
    occupancy = forward_backward(graph.graph, scores, change)
    if evidence.chroma is not None:
        own = song_scores(evidence.chroma, occupancy)
        own[:, -1] = (own * occupancy).sum(1) - _UNCOVERED_SOUND_COST
        scores += weights.acoustic * weights.refit * own
        occupancy = forward_backward(graph.graph, scores, change)
    played = played_given_written(graph.labels, _LABEL_DOUBT)
    # Off the sheet, the song still tends to use the sheet's chords.
    usual = occupancy[:, :-1].sum(0) @ played / len(occupancy)
    played = np.vstack([played, np.sqrt(usual + _UNWRITTEN_SHARE)]).astype(np.float32)
    heard = balanced.triads**_MODEL_POWER + _FLOOR
    posteriors = heard * ((occupancy / (heard @ played.T)).astype(np.float32) @ played)
    literal = played_given_written(graph.labels, 0.0)
    written = occupancy[:, :-1].astype(np.float32) @ (literal / literal.sum(1, keepdims=True))
    return FineAlignment(_best_path(graph, _OCCUPANCY_NATS * occupancy), written, posteriors)


def strict_path(sheet: Sheet, evidence: Evidence) -> SheetPath:
    """The paper's Viterbi path."""
    check_fits(sheet, evidence)
    graph = strict_graph(sheet, _stay(sheet, evidence, 1), 0)
    return _best_path(graph, _scores(graph, evidence, PAPER))


def check_fits(sheet: Sheet, evidence: Evidence) -> None:
    chords, frames = len(sheet.chords), len(evidence.triads)
    if chords > frames:
        raise ChordnetError(f"more chords ({chords}) than the recording has frames ({frames})", sheet.path)
