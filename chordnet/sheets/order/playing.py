"""Plays one section, writing out its counts, repeat signs, endings and repeated bars.

Chords and words are appended to a list of steps as they are met. A repeat copies a stretch of that list, so
each kind of sign only has to remember where its stretch began.
"""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from heapq import merge
from typing import NamedTuple

from chordnet.harmony.chords import NO_CHORD, UNKNOWN, split_label, transpose_label
from chordnet.harmony.notation import with_bass
from chordnet.sheets.items import Blank, Jump, Kind, Line, Mark, Repeat, Shift, Token
from chordnet.sheets.limits import MAX_CHORDS, MAX_STEPS, check_limit
from chordnet.sheets.order.sections import Part
from chordnet.sheets.sheet import Problem, SheetChord
from chordnet.sheets.words.counts import read_count


class Words(NamedTuple):
    """A stretch of a line's words."""

    line: Line
    start: int
    stop: int

    @property
    def text(self) -> str:
        return self.line.words[self.start : self.stop]


class Step(NamedTuple):
    """A chord with the words under it, or words before which no chord is struck."""

    chord: SheetChord | None
    words: Words
    phrase: int  # these numbers rise, and may skip
    section: int = 0


class PlacedSign(NamedTuple):
    position: int  # how many steps come before it
    sign: Mark | Jump


@dataclass
class Performance:
    """Chords and words as played."""

    steps: list[Step] = field(default_factory=list)
    signs: list[PlacedSign] = field(default_factory=list)
    first_time_only: set[int] = field(default_factory=set)  # the steps that are left out after a jump
    phrase: int = 0
    chord_count: int = 0

    def add(self, step: Step) -> None:
        """Play `step` in the current phrase."""
        self.steps.append(step._replace(phrase=self.phrase))
        self.chord_count += step.chord is not None
        check_size(self.chord_count, len(self.steps))

    def extend(self, steps: list[Step]) -> None:
        """Play `steps` as new phrases."""
        previous = None
        for step in steps:
            self.phrase += step.phrase != previous
            previous = step.phrase
            self.add(step)

    def append(self, other: "Performance", section: int, is_first: bool, is_last: bool) -> None:
        """Add one play of a section. A segno counts in its first play, and the other signs in its last."""
        start = len(self.steps)
        self.extend([step._replace(section=section) for step in other.steps])
        self.first_time_only.update(start + index for index in other.first_time_only)
        for position, sign in other.signs:
            if is_first if isinstance(sign, Mark) and sign.place == "segno" else is_last:
                self.signs.append(PlacedSign(start + position, sign))


def check_size(chords: int, steps: int) -> None:
    check_limit(chords, MAX_CHORDS, "chords")
    check_limit(steps, MAX_STEPS, "chords and lines of words")


def play_part(part: Part, played: Mapping[Part, Performance], problems: list[Problem]) -> Performance:
    """`played` holds the earlier parts."""
    player, shift, stanza_start = _Player(), part.shift, 0
    for copied in part.copies:
        source, start = played[copied], len(player.steps)
        player.extend([_transposed(step, part.shift - copied.shift) for step in source.steps])
        player.first_time_only.update(start + index for index in source.first_time_only)
    for item in part.items:
        if isinstance(item, Line):
            player.play(item, shift)
        elif isinstance(item, Blank):
            stanza_start = len(player.steps)
        elif isinstance(item, Shift):
            shift = item.semitones
        elif isinstance(item, Repeat):
            player.repeat(stanza_start, item.plays, optional=item.endless)
            stanza_start = len(player.steps)
        elif isinstance(item, Mark | Jump):
            player.signs.append(PlacedSign(len(player.steps), item))
    if player.unclosed_line and _with_chords(player.steps[player.repeat_from :]):
        problems.append(
            Problem(player.unclosed_line, "a repeat sign is not closed in its section, and not followed")
        )
    return player


def _transposed(step: Step, semitones: int) -> Step:
    if not step.chord or not semitones:
        return step
    return step._replace(chord=replace(step.chord, label=transpose_label(step.chord.label, semitones)))


def _with_chords(steps: list[Step]) -> list[Step]:
    return [step for step in steps if step.chord]


class _CountScope:
    """Which chords of a line a count repeats: the bracketed group before it, or all since the last count."""

    def __init__(self, line_start: int) -> None:
        self.uncounted = self._closed_group = line_start
        self._open_groups: list[int] = []

    def bracket(self, token: Token, position: int) -> None:
        if token.kind is Kind.OPEN:
            self._open_groups.append(position)
            return
        start = self._open_groups.pop() if self._open_groups else self.uncounted
        is_inline_chord = token.text == "]" and position - start == 1
        self._closed_group = self.uncounted if is_inline_chord else start

    def start(self, before_count: Token | None) -> int:
        if before_count and before_count.kind is Kind.CLOSE:
            return self._closed_group
        return max([self.uncounted, *self._open_groups[-1:]])


class _WordCutter:
    """Hands out each of a line's words once, cut where a chord or a repeat sign stands."""

    def __init__(self, line: Line) -> None:
        self._line, self._position = line, 0
        self._chords_to_come = sorted((token.offset for token in line.tokens if token.sounds), reverse=True)
        self._signs = sorted(sign.offset for sign in line.signs)

    def up_to(self, stop: int) -> Words:
        start = self._position
        self._position = max(start, min([stop, *self._chords_to_come[-1:]]))
        return Words(self._line, start, self._position)

    def up_to_next_cut(self) -> Words:
        later = bisect_right(self._signs, self._position)
        return self.up_to(min([len(self._line.words), *self._signs[later : later + 1]]))

    def under_chord(self) -> Words:
        self._chords_to_come.pop()
        return self.up_to_next_cut()


@dataclass
class _Player(Performance):
    repeat_from: int = 0
    first_ending: int | None = None
    unclosed_line: int | None = None  # of a `|:` that waits for its `:|`
    bars: list[list[Step]] = field(default_factory=list)  # for `%` and `%%`
    latest: Step | None = None  # that has a chord

    def add(self, step: Step) -> None:
        super().add(step)
        self.latest = step if step.chord else self.latest

    def repeat(self, start: int, plays: int, stop: int | None = None, optional: bool = False) -> None:
        passage = self.steps[start:stop] if plays > 1 else []
        if optional:
            passage = [s._replace(chord=s.chord and replace(s.chord, optional=True)) for s in passage]
        for _ in range(plays - 1):
            self.extend(passage)

    def play(self, line: Line, shift: int) -> None:
        """Play one line, `shift` semitones above what is written."""
        self.phrase += 1
        cutter, lengths, signs = _WordCutter(line), _bar_lengths(line.tokens), set(line.signs)
        line_start = bar_start = len(self.steps)
        scope, tokens = _CountScope(line_start), _with_signs(line)
        for previous, token, following in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
            if token.sounds or token in signs:
                self._sing(cutter.up_to(token.offset))
            elif not previous and not token.opens_repeat:
                self._sing(cutter.up_to_next_cut())  # before a bracket, so outside its count
            if token.sounds:
                chord = self._chord(line, token, shift, lengths.get(token))
                self.add(Step(chord, cutter.under_chord(), self.phrase))
            elif token.kind is Kind.SAME:
                self._repeat_bars(len(token.text))
            elif token.kind is Kind.BAR:
                self._end_bar(bar_start)
                count = read_count(following.text) if following and following.kind is Kind.COUNT else None
                self._bar_line(token, count or 2, line.row.number)
                bar_start = len(self.steps)
            elif token.kind in (Kind.OPEN, Kind.CLOSE):
                scope.bracket(token, len(self.steps))
            elif token.kind is Kind.COUNT and not (previous and previous.closes_repeat):
                self.repeat(scope.start(previous), read_count(token.text) or 1)
                scope.uncounted = bar_start = len(self.steps)
        if lengths:
            self._end_bar(bar_start)
        self._sing(cutter.up_to(len(line.words)))
        self.repeat(line_start, line.plays)

    def _chord(self, line: Line, token: Token, shift: int, bars: float | None) -> SheetChord:
        column = 1 + (token.offset if line.inferred else line.row.indent + token.start)
        chord = SheetChord(self._label(token, shift), token.text, line.row.number, column)
        return replace(chord, optional=token.optional, inferred=line.inferred, bars=bars)

    def _sing(self, words: Words) -> None:
        if words.text.strip():
            self.add(Step(None, words, self.phrase))

    def _label(self, token: Token, shift: int) -> str:
        if token.kind is Kind.CHORD:
            return transpose_label(token.label, shift)
        held = self.latest.chord.label if self.latest and self.latest.chord else UNKNOWN
        if held in (NO_CHORD, UNKNOWN):
            return UNKNOWN
        return with_bass(*split_label(held)[:3], transpose_label(token.label, shift))

    def _end_bar(self, start: int) -> None:
        if bar := _with_chords(self.steps[start:]):
            self.bars.append(bar)

    def _repeat_bars(self, count: int) -> None:
        for bar in self.bars[-count:] or [[self.latest] if self.latest else []]:
            for step in bar:
                self.add(step._replace(words=step.words._replace(start=0, stop=0)))

    def _bar_line(self, token: Token, plays: int, line: int) -> None:
        if token.closes_repeat:
            again_from = len(self.steps) if self.first_ending is None else self.first_ending
            self.repeat(self.repeat_from, plays, self.first_ending)
            self.first_time_only.update(range(again_from, len(self.steps)))
            self.unclosed_line = None
            if self.first_ending is None:
                self.repeat_from = len(self.steps)
        if token.opens_repeat:
            self.repeat_from, self.first_ending, self.unclosed_line = len(self.steps), None, line
        if "1" in token.text:
            self.first_ending = len(self.steps)


def _with_signs(line: Line) -> list[Token]:
    """The tokens and the signs among the words, in order. A chord on a sign is inside the repeat."""
    return list(merge(line.tokens, line.signs, key=lambda token: (token.offset, not token.opens_repeat)))


def _bar_lengths(tokens: list[Token]) -> dict[Token, float]:
    """The length in bars of each chord. Empty unless the line has bar lines; repeat signs alone are none."""
    lengths: dict[Token, float] = {}
    bar_lines = [token for token in tokens if token.kind is Kind.BAR]
    if len(bar_lines) < 2 or all(token.opens_repeat or token.closes_repeat for token in bar_lines):
        return lengths
    beats: list[Token | None] = []  # the chord that sounds on each beat of the bar
    holder = None
    for token in [*tokens, bar_lines[0]]:
        holder = token if token.sounds else holder
        if token.sounds or token.kind is Kind.BEAT:
            beats.append(holder)
        elif token.kind is Kind.BAR:
            for chord in filter(None, beats):
                lengths[chord] = lengths.get(chord, 0.0) + 1 / len(beats)
            beats = []
    return lengths
