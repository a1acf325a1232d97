"""A sheet as a hidden Markov model: strictly in order, or with ways to depart from it.

Each written chord is a short chain of states, which leads on to the next chord. The flexible graph adds
costly arcs that skip, repeat and change key, and states for music that the sheet lacks.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from chordnet.decoding.graph import Graph, GraphBuilder
from chordnet.harmony.chords import transpose_label
from chordnet.sheets.sheet import Sheet

UNCOVERED = -1


@dataclass(frozen=True)
class Costs:
    """What each departure from the sheet costs, in nats."""

    skip_chord: float
    repeat: float  # of the line or section just played
    jump: float  # from the end of a line to the start of any section; a line inside one costs `line` more
    line: float
    break_off: float  # more, for leaving or entering a line in the middle
    uncovered: float  # for entering a stretch that the sheet lacks
    key_change: float


@dataclass(frozen=True)
class SheetGraph:
    """Score column `k` belongs to `labels[k]`, and one more column to uncovered stretches."""

    graph: Graph
    labels: list[str]
    positions: np.ndarray  # (nodes,): the index in the sheet's chords, or UNCOVERED
    shifts: np.ndarray  # (nodes,): semitones


class _Builder(GraphBuilder):
    def __init__(self, sheet: Sheet, shifts: list[int]) -> None:
        super().__init__()
        self.sheet = sheet
        written = dict.fromkeys(sheet.labels)
        moved = dict.fromkeys(transpose_label(label, shift) for shift in shifts for label in written)
        self.column_of = {label: column for column, label in enumerate(moved)}
        self._placed: list[tuple[np.ndarray, np.ndarray | int, int]] = []

    def add_chords(self, shift: int, stay: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A chain of states for each chord, in order; `stay` has shape (chords, states).

        Returns the first and the last state of each chain.
        """
        columns = np.array([self.column_of[transpose_label(label, shift)] for label in self.sheet.labels])
        chains = self.add_states(np.broadcast_to(columns[:, None], stay.shape))
        self._placed.append((chains, np.arange(len(chains))[:, None], shift))
        self.connect(chains, chains, np.log(stay))
        self.connect(chains.ravel()[:-1], chains.ravel()[1:], np.log1p(-stay).ravel()[:-1])
        self.mark_onsets(chains[np.diff(columns, prepend=-1) != 0, 0])
        return chains[:, 0], chains[:, -1]

    def add_uncovered(self, count: int, shift: int) -> np.ndarray:
        states = self.add_states(np.full(count, len(self.column_of)))
        self._placed.append((states, UNCOVERED, shift))
        self.connect(states, states)
        return states

    def sheet_graph(self) -> SheetGraph:
        graph = self.build()
        positions, shifts = np.full(len(graph), UNCOVERED), np.zeros(len(graph), int)
        for nodes, position, shift in self._placed:
            positions[nodes], shifts[nodes] = position, shift
        return SheetGraph(graph, list(self.column_of), positions, shifts)


def strict_graph(sheet: Sheet, stay: np.ndarray, shift: int) -> SheetGraph:
    """Every chord once and in order (Wu et al. 2019, section III-B)."""
    builder = _Builder(sheet, [shift])
    firsts, lasts = builder.add_chords(shift, stay)
    builder.start_at(firsts[0])
    builder.end_at(lasts[-1])
    return builder.sheet_graph()


def _spans(groups: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last chord of each run of equal numbers."""
    starts = np.flatnonzero(np.diff(groups, prepend=groups[0] - 1))
    return starts, np.append(starts[1:], len(groups)) - 1


def flexible_graph(
    sheet: Sheet, stay: np.ndarray, shift_costs: Mapping[int, float], costs: Costs
) -> SheetGraph:
    """A copy of the sheet for each shift, with ways to repeat, skip, reorder, leave it and change key."""
    builder = _Builder(sheet, list(shift_costs))
    line_starts, line_ends = _spans([chord.phrase for chord in sheet.chords])
    section_starts, section_ends = _spans([chord.section for chord in sheet.chords])
    leave = np.log1p(-stay[:, -1])
    out = np.full(len(leave), -costs.break_off, float)
    out[line_ends], out[section_ends] = -costs.line, 0
    into = np.full(len(leave), -costs.break_off - costs.line, float)
    into[line_starts], into[section_starts] = -costs.line, 0
    # Divided among the places to land, so that a long sheet does not fit everything better than a short one.
    into -= np.log(np.exp(into).sum())
    skip = np.where([chord.optional for chord in sheet.chords], -1.0, -costs.skip_chord)

    departures, key_change, arrivals = (builder.add_hubs(n) for n in (len(shift_costs), 1, len(shift_costs)))
    builder.connect(departures, arrivals)
    builder.connect(departures, key_change, -costs.key_change)
    builder.connect(key_change, arrivals)
    for (shift, shift_cost), departure, arrival in zip(
        shift_costs.items(), departures, arrivals, strict=True
    ):
        firsts, lasts = builder.add_chords(shift, stay)
        builder.connect(lasts[:-2], firsts[2:], leave[:-2] + skip[1:-1])
        for starts, ends in ((line_starts, line_ends), (section_starts, section_ends)):
            builder.connect(lasts[ends], firsts[starts], leave[ends] - costs.repeat)
        builder.connect(lasts, departure, leave + out - costs.jump)
        builder.connect(arrival, firsts, into)
        # A gap before each section and after the last keeps its place in the sheet.
        gaps = builder.add_uncovered(len(section_starts) + 1, shift)
        builder.connect(lasts[section_ends], gaps[1:], leave[section_ends] - costs.uncovered)
        builder.connect(gaps[:-1], firsts[section_starts])
        builder.connect(arrival, gaps[-1], -costs.uncovered)
        builder.connect(gaps, departure, -costs.jump)
        builder.start_at(firsts, into - costs.jump - shift_cost)
        builder.start_at([firsts[0], gaps[0]], -shift_cost - np.array([0, costs.uncovered / 2]))
        builder.end_at(lasts, out - costs.jump)
        builder.end_at([lasts[-1], gaps[-1]])
    return builder.sheet_graph()
