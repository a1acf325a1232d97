"""The place in the words: which of a sheet's lines is being sung.

Verses share their chords, so the chords alone cannot tell them apart. Once the chords are known, a second
search therefore reads the sheet as a singer would. It goes through the lines once and in order, pays for each
one that it leaves out or sings again, and gives each chord about the time that its words or bars need.
"""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from chordnet.alignment.evidence import played_given_written
from chordnet.alignment.graphs import UNCOVERED
from chordnet.alignment.search import COARSE, SheetPath, in_steps
from chordnet.decoding.graph import GraphBuilder
from chordnet.decoding.viterbi import viterbi
from chordnet.harmony.timeline import runs
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.sheets.sheet import Sheet


@dataclass(frozen=True)
class Singing:
    """Costs are in nats. Tuned on the sections of Billboard's songs that have sheets."""

    acoustic: float = 1.0
    doubt: float = 0.15
    states: int = 3  # for each chord
    words_power: float = 0.7  # twice the words take this power of twice the time
    spare_letters: float = 6.0  # a chord lasts a while even with no words under it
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


SINGING = Singing()


class _Passage(NamedTuple):
    """A section, as the positions of its lines' chords."""

    lines: list[np.ndarray]
    kind: str
    is_written: bool = True  # else a chorus that may be sung here, though the sheet does not say so


def _passages(sheet: Sheet) -> list[_Passage]:
    written = []
    for section, members in groupby(range(len(sheet.chords)), lambda k: sheet.chords[k].section):
        lines = [np.array(list(line)) for _, line in groupby(members, lambda k: sheet.chords[k].phrase)]
        written.append(_Passage(lines, sheet.sections[section].kind))
    chorus, passages = next((each for each in written if each.kind == "chorus"), None), []
    for passage, following in zip(written, [*(each.kind for each in written[1:]), ""], strict=True):
        passages.append(passage)
        chorus = passage if passage.kind == "chorus" else chorus
        if chorus and "chorus" not in (passage.kind, following):
            passages.append(chorus._replace(is_written=False))
    return passages


def _expected_steps(sheet: Sheet, path: SheetPath, singing: Singing) -> np.ndarray:
    """How long each chord should last, shape (chords,), at the pace of a first `path`."""
    letters = np.array([sum(map(str.isalpha, chord.lyric)) for chord in sheet.chords])
    phrases = np.array([chord.phrase for chord in sheet.chords])
    sung = np.bincount(phrases, letters)[phrases] > 0
    bars = np.array([chord.bars or 0.0 for chord in sheet.chords])
    lengths = np.ones(len(letters))
    for chosen, sizes in ((sung, (letters + singing.spare_letters) ** singing.words_power), (bars > 0, bars)):
        if chosen.any():
            lengths[chosen] = sizes[chosen] / sizes[chosen].mean()
    visits = [(path.positions[first], stop - first) for first, stop in runs(path.positions)]
    paces = [frames / lengths[position] for position, frames in visits if position != UNCOVERED]
    return lengths * np.minimum(paces, 3 * np.median(paces)).mean() / COARSE


def _in_written_key(posteriors: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """`posteriors`, shape (steps, 73), moved down by each step's shift."""
    chords = np.arange(TRIAD_VOCABULARY.no_chord)
    moved = chords - chords % 12 + (chords + shifts[:, None]) % 12
    return np.c_[np.take_along_axis(posteriors, moved, 1), posteriors[:, -1]]


class _Builder(GraphBuilder):
    """Hubs stand between the lines. Score column `k` belongs to `labels[k]`, and one more to breaks."""

    def __init__(self, sheet: Sheet, steps: np.ndarray, singing: Singing) -> None:
        super().__init__()
        self.sheet, self.singing = sheet, singing
        self.labels, self.columns = np.unique(sheet.labels, return_inverse=True)
        self.leave = np.minimum(singing.states / steps, 0.8)
        self.placed: list[tuple[np.ndarray, np.ndarray]] = []
        self.sung: set[str] = set()
        self.back = self.add_hubs(1)

    def add_break(self, hub: np.ndarray, cost: float) -> np.ndarray:
        """A solo, or anything else that the sheet lacks, after which the song goes on from `hub`."""
        state = self.add_states([len(self.labels)])
        self.connect(hub, state, -cost)
        self.connect(state, [state, hub])
        return state

    def add_line(self, line: np.ndarray, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns its last state, and the hub after it."""
        singing = self.singing
        chains = self.add_states(np.repeat(self.columns[line, None], singing.states, 1))
        self.placed.append((chains, line[:, None]))
        leave, after = np.log(self.leave[line]), self.add_hubs(1)
        self.connect(chains, chains, np.log1p(-self.leave[line])[:, None])
        self.connect(chains.ravel()[:-1], chains.ravel()[1:], np.repeat(leave, singing.states)[:-1])
        self.connect(chains[:-2, -1], chains[2:, 0], leave[:-2] - singing.skip_chord)
        departures = np.minimum(np.arange(len(line)) * singing.skip_chord, singing.break_off)
        self.connect(before, chains[:, 0], -departures)
        self.connect(chains[:, -1], after, leave - departures[::-1])
        self.connect(chains[-1, -1], chains[0, 0], leave[-1] - singing.repeat_line)
        words = "".join(filter(str.isalpha, "".join(self.sheet.chords[k].lyric for k in line))).lower()
        is_new = words and words not in self.sung
        self.sung.add(words)
        self.connect(before, after, -(singing.skip_new_words if is_new else singing.skip_line))
        return chains[-1, -1], after

    def add_passage(self, passage: _Passage, before: np.ndarray) -> np.ndarray:
        """Returns the hub after it."""
        singing, start = self.singing, self.add_hubs(1)
        self.connect(before, start, 0 if passage.is_written else -singing.unwritten_chorus)
        hub, known = start, len(self.sung - {""})
        for number, line in enumerate(passage.lines):
            if number:
                self.add_break(hub, singing.break_between_lines)
            last, hub = self.add_line(line, hub)
        is_verse = passage.kind != "chorus" and len(self.sung - {""}) > known
        self.connect(last, start, -(singing.repeat_verse if is_verse else singing.repeat_other))
        self.connect([last, *self.back], [*self.back, *start], [-singing.go_back, 0])
        if not passage.is_written:
            self.connect(before, hub)
        self.add_break(hub, singing.break_between_sections)
        return hub


def sung_path(sheet: Sheet, path: SheetPath, posteriors: np.ndarray, singing: Singing = SINGING) -> SheetPath:
    """`path`, which followed the chords, redone to follow the words. `posteriors` has shape (frames, 73)."""
    covered = np.flatnonzero(path.positions != UNCOVERED)
    if not len(covered):
        return path
    builder = _Builder(sheet, _expected_steps(sheet, path, singing), singing)
    hub = builder.add_hubs(1)
    builder.start_at(builder.add_break(hub, singing.break_between_sections))
    for passage in _passages(sheet):
        hub = builder.add_passage(passage, hub)
    ending = builder.add_break(hub, 0)
    builder.end_at(ending)
    graph = builder.build()
    positions = np.full(len(graph), UNCOVERED)
    for states, position in builder.placed:
        positions[states] = position

    frames = np.arange(len(posteriors))
    shifts = path.shifts[covered[np.searchsorted(covered, frames).clip(max=len(covered) - 1)]]
    heard = _in_written_key(in_steps(posteriors), shifts[::COARSE])
    fits = heard @ played_given_written(builder.labels.tolist(), singing.doubt).T
    scores = singing.acoustic * np.log(fits / heard.max(1, keepdims=True) + 1e-4)
    scores = np.c_[scores.clip(-singing.wrong_chord), np.full(len(scores), -singing.in_break)]
    # An empty step at either end lets the path begin and end in a break, at no cost.
    scores = np.pad(scores, ((1, 1), (0, 0)))
    return SheetPath(positions[viterbi(graph, scores)[0][1 + frames // COARSE]], shifts, path.fit)
