"""The place in the words: which of a sheet's lines is being sung.

Verses share their chords, so the chords alone cannot tell them apart. Once the chords are known, a second
search therefore goes through the lines once and in order. It pays for each line that it leaves out or
repeats, and gives each chord about the time that its words or bars need. Where words were heard, each one
rewards the states that hold it, so that words and chords steer one path.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from chordnet.alignment.evidence import played_given_written
from chordnet.alignment.graphs import UNCOVERED
from chordnet.alignment.letter_match import LetterMatch
from chordnet.alignment.passages import Passage, Row, passages, with_optional_choruses
from chordnet.alignment.search import COARSE, STEP_SECONDS, SheetPath, in_steps
from chordnet.decoding.graph import GraphBuilder
from chordnet.decoding.viterbi import viterbi
from chordnet.harmony.timeline import runs
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.sheets.sheet import Sheet


@dataclass(frozen=True)
class OrderCosts:
    """In nats. Tuned on the sections of Billboard's songs that have sheets (`benchmarks.alignment`)."""

    skip_new_words: float = 6.0  # for a line
    skip_line: float = 4.0  # whose words were sung before, or that has none
    skip_chord: float = 3.0
    break_off: float = 6.0
    repeat_line: float = 6.0
    repeat_verse: float = 14.0
    repeat_other: float = 4.0
    unwritten_chorus: float = 3.0
    go_back: float = 30.0
    break_between_sections: float = 5.0
    break_between_lines: float = 10.0
    in_break: float = 1.3  # for each step
    wrong_chord: float = 2.0  # the most for each step, or one slip in a line would lose all its words


@dataclass(frozen=True)
class WordWeights:
    """What heard words add, in nats. Set by hand and checked on `sung` (`benchmarks.lyrics`)."""

    letter: float = 2.0  # for a heard letter in the state that holds it
    reach: float = 10.0  # letters along the line, over which that falls to its `same_line` share
    same_line: float = 0.4
    jump: float = 20.0  # from the end of any line to the start of any other
    no_chord: float = 1.4  # for each step of words with no chord, so that only heard words beat a break
    maybe_unsung: float = 6.0  # for entering a comment, or a stanza with no chords, which may be prose
    skip_no_chords: float = 8.0  # for a line with no chords, which may only have gone unheard
    letters_a_state: int = 6


COSTS, WORDS = OrderCosts(), WordWeights()
EVERY_CHORD_COSTS = OrderCosts(skip_chord=15.0, break_off=15.0)  # to leave one out would be to correct it
_DOUBT = 0.15  # the chance that another triad sounds where a chord is written
_STATES = 3  # for each chord; more make very short chords less likely
_MOST_LEAVE = 0.8  # the chance of leaving a state at each step
# A chord over n letters is expected to last in proportion to (n + _SPARE_LETTERS) ** _LETTERS_POWER.
_SPARE_LETTERS, _LETTERS_POWER = 6.0, 0.7
_SLOWEST_PACE = 3.0  # times the median; a long last chord must not slow the whole song's pace
_OUTLINE_SHARE = 0.1  # of the lines of words that have chords
_FLOOR = 1e-4


class Cell(NamedTuple):
    """One chord of a row with its letters, or letters before the row's first chord."""

    row: Row
    position: int  # of the chord that the sheet has here, or UNCOVERED before its first
    is_own: bool  # else that chord belongs to an earlier row
    letters: range


class Visit(NamedTuple):
    """One time through a row. Each cell comes with the step at which it begins."""

    passage: Passage
    cells: list[tuple[int, Cell]]
    stop: int

    @property
    def row(self) -> Row:
        return self.cells[0][1].row

    @property
    def first(self) -> int:
        return self.cells[0][0]


def _cells(row: Row, with_lead_in: bool) -> list[Cell]:
    edges = [*row.offsets, len(row.letters)]
    cells = [Cell(row, k, True, range(*span)) for k, span in zip(row.chords, pairwise(edges), strict=True)]
    if not cells or (with_lead_in and edges[0]):
        cells.insert(0, Cell(row, row.chords.start - 1, False, range(edges[0])))
    return cells


class _Pace:
    """How many steps each cell should last, at the pace of a first `path`."""

    def __init__(self, sheet: Sheet, rows: list[Row], path: SheetPath) -> None:
        counts, sung = np.zeros(len(sheet.chords) + 1), np.zeros(len(sheet.chords), bool)
        for row in rows:
            sung[row.chords] = bool(row.letters)
            for cell in _cells(row, with_lead_in=True) if row.chords else ():
                counts[cell.position] += len(cell.letters)
        sizes, bars = self._size(counts[:-1]), np.array([chord.bars or 0.0 for chord in sheet.chords])
        lengths = np.ones(len(sheet.chords))
        for chosen, values in ((sung, sizes), (bars > 0, bars)):
            if chosen.any():
                lengths[chosen] = values[chosen] / values[chosen].mean()
        visits = [(path.positions[first], stop - first) for first, stop in runs(path.positions)]
        paces = [frames / lengths[position] for position, frames in visits if position != UNCOVERED]
        paces = paces or [len(path.positions) / len(lengths)]
        pace = np.minimum(paces, _SLOWEST_PACE * np.median(paces)).mean() / COARSE
        self.chord_steps = lengths * pace
        self.steps_a_size = pace / sizes[sung].mean() if sung.any() else 1 / STEP_SECONDS / self._size(0)

    @staticmethod
    def _size(letters: np.ndarray | int) -> np.ndarray:
        return np.power(letters + _SPARE_LETTERS, _LETTERS_POWER)

    def steps(self, cell: Cell) -> float:
        if cell.is_own:
            return float(self.chord_steps[cell.position])
        return float(self.steps_a_size * self._size(len(cell.letters)))


class _State(NamedTuple):
    node: int
    passage: int  # counts the passages as they are added
    cell: Cell
    letter: float  # the middle of its share of the cell's letters


class _Builder(GraphBuilder):
    """Hubs stand between the lines. Score column `k` belongs to `states[k - 1]`, and column 0 to breaks."""

    def __init__(self, pace: _Pace, costs: OrderCosts, has_words: bool) -> None:
        super().__init__()
        self.pace, self.costs, self.has_words = pace, costs, has_words
        self.states: list[_State] = []
        self.passages: list[Passage] = []
        self.sung: set[str] = set()
        self.back, self.jump = self.add_hubs(2)

    def add_break(self, hub: int, cost: float) -> int:
        """A solo, or anything else that the sheet lacks, after which the song goes on from `hub`."""
        (state,) = self.add_states([0])
        self.connect(hub, state, -cost)
        self.connect(state, [state, hub])
        return state

    def add_cells(self, cells: list[Cell]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One chain of states. Returns each cell's first and last, and the log chance of leaving that."""
        counts = np.array([self._state_count(cell) for cell in cells])
        chain = self.add_states(1 + len(self.states) + np.arange(counts.sum()))
        nodes = iter(chain.tolist())
        for cell, count in zip(cells, counts.tolist(), strict=True):
            middles = (cell.letters.start + len(cell.letters) * (k + 0.5) / count for k in range(count))
            self.states += [_State(next(nodes), len(self.passages), cell, middle) for middle in middles]
        leave = np.minimum(counts / [self.pace.steps(cell) for cell in cells], _MOST_LEAVE)
        self.connect(chain, chain, np.log1p(-leave).repeat(counts))
        self.connect(chain[:-1], chain[1:], np.log(leave).repeat(counts)[:-1])
        return chain[counts.cumsum() - counts], chain[counts.cumsum() - 1], np.log(leave)

    def _state_count(self, cell: Cell) -> int:
        least = _STATES if cell.is_own or not cell.row.chords else 1
        return max(least, ceil(len(cell.letters) / WORDS.letters_a_state)) if self.has_words else least

    def add_line(self, row: Row, before: int) -> tuple[int, int]:
        """Returns its last state, and the hub after it."""
        cells, costs = _cells(row, self.has_words), self.costs
        firsts, lasts, leave = self.add_cells(cells)
        (after,), lead_in = self.add_hubs(1), len(cells) - max(1, len(row.chords))
        self.connect(lasts[:-2], firsts[2:], leave[:-2] - costs.skip_chord)
        skipped = np.minimum(np.arange(len(cells)) * costs.skip_chord, costs.break_off)
        entries = np.r_[np.zeros(lead_in), skipped][: len(cells)]  # the words before a chord may go unheard
        self.connect(before, firsts, -entries - WORDS.maybe_unsung * row.is_aside)
        self.connect(lasts, after, leave - skipped[::-1])
        self.connect(lasts[-1], firsts[: lead_in + 1], leave[-1] - costs.repeat_line)
        if self.has_words:
            self.connect([lasts[-1], self.jump], [self.jump, before], [leave[-1] - WORDS.jump, 0])
        is_new = row.letters and row.letters not in self.sung
        self.sung.add(row.letters)
        skip = costs.skip_new_words if is_new else costs.skip_line
        if self.has_words and not row.chords:
            skip = WORDS.skip_no_chords
        self.connect(before, after, 0 if row.is_aside else -skip)
        return lasts[-1], after

    def add_passage(self, passage: Passage, before: int) -> int:
        """Returns the hub after it."""
        (start,), known, costs = self.add_hubs(1), len(self.sung - {""}), self.costs
        cost = costs.unwritten_chorus * (not passage.is_written) + WORDS.maybe_unsung * (
            not passage.has_chords
        )
        self.connect(before, start, -cost)
        hub = start
        for number, row in enumerate(passage.rows):
            if number:
                self.add_break(hub, costs.break_between_lines)
            last, hub = self.add_line(row, hub)
        self.passages.append(passage)
        is_verse = passage.section.kind != "chorus" and len(self.sung - {""}) > known
        self.connect(last, start, -(costs.repeat_verse if is_verse else costs.repeat_other))
        self.connect([last, self.back], [self.back, start], [-costs.go_back, 0])
        if cost:  # it may be left out for nothing
            self.connect(before, hub)
        self.add_break(hub, costs.break_between_sections)
        return hub


def _is_outline(sheet: Sheet) -> bool:
    """Whether the chords are written apart from the words. They then say nothing of the place in them."""
    return sum(bool(line.offsets) for line in sheet.lyrics) < _OUTLINE_SHARE * len(sheet.lyrics)


def _followed_passages(sheet: Sheet, has_words: bool) -> list[Passage]:
    """Without heard words, a line with no chords can be placed only among lines that have some."""
    kept = passages(sheet)
    if has_words and _is_outline(sheet):
        kept = [each._replace(rows=[row for row in each.rows if row.lyric is not None]) for each in kept]
        kept = [each for each in kept if each.rows]
    elif not has_words:
        kept = [
            passage._replace(
                rows=[r for r in passage.rows if r.chords or (r.chords.start and not r.is_aside)]
            )
            for passage in kept
            if passage.has_chords
        ]
    return with_optional_choruses(kept)


def _in_written_key(posteriors: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """`posteriors`, shape (steps, 73), moved down by each step's shift."""
    chords = np.arange(TRIAD_VOCABULARY.no_chord)
    moved = chords - chords % 12 + (chords + shifts[:, None]) % 12
    return np.c_[np.take_along_axis(posteriors, moved, 1), posteriors[:, -1]]


def _chord_scores(sheet: Sheet, builder: _Builder, heard: np.ndarray) -> np.ndarray:
    """Shape (steps, states), from `heard` of shape (steps, 73)."""
    labels, columns = np.unique(sheet.labels, return_inverse=True)
    fits = heard @ played_given_written(labels.tolist(), _DOUBT).T
    by_label = np.log(fits / heard.max(1, keepdims=True) + _FLOOR).clip(-builder.costs.wrong_chord)
    cells = [state.cell for state in builder.states]
    scores = by_label[:, columns[[cell.position for cell in cells]]]
    # Words with no chord of their own may be sung over the one before, or over chords that are not written.
    is_loose = np.array([not cell.is_own for cell in cells])
    scores[:, is_loose] = scores[:, is_loose].clip(-WORDS.no_chord)
    scores[:, [not builder.passages[state.passage].has_chords for state in builder.states]] = -WORDS.no_chord
    return scores


def _word_scores(states: list[_State], match: LetterMatch, steps: int) -> np.ndarray:
    """Shape (steps, states)."""
    scores = np.zeros((steps, len(states)), np.float32)
    heard_steps = ((match.starts + match.ends) / 2 / STEP_SECONDS).astype(int).clip(0, steps - 1)
    by_line: dict[int, list[int]] = {}
    for column, state in enumerate(states):
        if state.cell.row.lyric is not None:
            by_line.setdefault(state.cell.row.lyric, []).append(column)
    for line, columns in by_line.items():
        posteriors = match.posteriors[:, match.columns[line]]
        distances = np.arange(posteriors.shape[1])[:, None] + 0.5 - [states[k].letter for k in columns]
        nearness = WORDS.same_line + (1 - WORDS.same_line) * np.exp(-np.square(distances / WORDS.reach))
        by_step = np.zeros((steps, len(columns)))
        np.add.at(by_step, heard_steps, posteriors @ nearness)
        scores[:, columns] = WORDS.letter * by_step
    return scores


def _visits(builder: _Builder, columns: np.ndarray) -> list[Visit]:
    visits: list[Visit] = []
    previous = None
    for first, stop in runs(columns):
        state = builder.states[columns[first] - 1] if columns[first] else None
        if state and previous and state.cell.row is previous.cell.row and state.node > previous.node:
            cells = visits[-1].cells + [(first, state.cell)] * (state.cell != previous.cell)
            visits[-1] = visits[-1]._replace(cells=cells, stop=stop)
        elif state:
            visits.append(Visit(builder.passages[state.passage], [(first, state.cell)], stop))
        previous = state
    return visits


def sung_path(
    sheet: Sheet, path: SheetPath, posteriors: np.ndarray, match: LetterMatch | None, costs: OrderCosts
) -> tuple[SheetPath, list[Visit]]:
    """`path`, which followed the chords, redone to follow the words. `posteriors` has shape (frames, 73)."""
    frames, covered = np.arange(len(posteriors)), np.flatnonzero(path.positions != UNCOVERED)
    if not len(covered):
        if match is None:
            return path, []
        covered = frames
    followed = _followed_passages(sheet, match is not None)
    rows = [row for passage in followed if passage.is_written for row in passage.rows]
    builder = _Builder(_Pace(sheet, rows, path), costs, match is not None)
    (hub,) = builder.add_hubs(1)
    builder.start_at(builder.add_break(hub, costs.break_between_sections))
    for passage in followed:
        hub = builder.add_passage(passage, hub)
    builder.end_at(builder.add_break(hub, 0))
    graph = builder.build()

    shifts = path.shifts[covered[np.searchsorted(covered, frames).clip(max=len(covered) - 1)]]
    heard = _in_written_key(in_steps(posteriors), shifts[::COARSE])
    # An empty step at either end lets the path begin and end in a break, at no cost.
    scores = np.zeros((len(heard) + 2, len(builder.states) + 1), np.float32)
    scores[1:-1, 0], scores[1:-1, 1:] = -costs.in_break, _chord_scores(sheet, builder, heard)
    if match is not None:
        scores[1:-1, 1:] += _word_scores(builder.states, match, len(heard))
    visits = _visits(builder, graph.columns[viterbi(graph, scores)[0][1:-1]])
    positions = path.positions if match and _is_outline(sheet) else _positions(visits, path)
    return SheetPath(positions, shifts, path.fit), visits


def _positions(visits: list[Visit], path: SheetPath) -> np.ndarray:
    """The sheet's chord at each frame. Under a stanza with no chords, it is that of `path`."""
    positions = np.full(len(path.positions), UNCOVERED)
    for visit in visits:
        for (first, cell), (stop, _) in pairwise([*visit.cells, (visit.stop, visit.cells[0][1])]):
            frames = slice(COARSE * first, COARSE * stop)
            if not visit.passage.has_chords:
                positions[frames] = path.positions[frames]
            else:
                positions[frames] = cell.position if cell.is_own else positions[max(frames.start - 1, 0)]
    return positions


def visits_along(sheet: Sheet, path: SheetPath) -> list[Visit]:
    """The rows that a path through the chords takes, where no second search is made."""
    places = {
        cell.position: (passage, cell)
        for passage in passages(sheet)
        for row in passage.rows
        for cell in _cells(row, with_lead_in=False)
        if cell.is_own
    }
    visits: list[Visit] = []
    for first, stop in runs(positions := path.positions):
        if positions[first] != UNCOVERED:
            (passage, cell), step, end = places[positions[first]], first // COARSE, -(-stop // COARSE)
            if visits and visits[-1].row is cell.row and UNCOVERED < positions[first - 1] < cell.position:
                visits[-1] = visits[-1]._replace(cells=[*visits[-1].cells, (step, cell)], stop=end)
            else:
                visits.append(Visit(passage, [(step, cell)], end))
    return visits
