"""Plays one section, writing out its counts, repeat signs, endings and repeated bars.

Chords are appended to a list as they are met. A repeat copies a stretch of that list, so each kind of sign
only has to remember where its stretch began.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from heapq import merge
from itertools import pairwise
from typing import NamedTuple

from chordnet.harmony.chords import NO_CHORD, UNKNOWN, split_label, transpose_label
from chordnet.harmony.notation import with_bass
from chordnet.sheets.items import Blank, Jump, Kind, Line, Mark, Repeat, Shift, Token
from chordnet.sheets.limits import MAX_CHORDS, check_limit
from chordnet.sheets.order.sections import Part
from chordnet.sheets.sheet import Problem, SheetChord
from chordnet.sheets.words.counts import read_count

_MAX_LYRIC_LENGTH = 400


class PlacedSign(NamedTuple):
    position: int  # how many chords come before it
    sign: Mark | Jump


@dataclass
class Performance:
    """Chords as played. Their `phrase` numbers rise, and may skip."""

    chords: list[SheetChord] = field(default_factory=list)
    signs: list[PlacedSign] = field(default_factory=list)
    first_time_only: set[int] = field(default_factory=set)  # the chords that are left out after a jump
    phrase: int = 0

    def extend(self, chords: list[SheetChord]) -> None:
        """Play `chords` as new phrases."""
        check_limit(len(self.chords) + len(chords), MAX_CHORDS, "chords")
        previous = None
        for chord in chords:
            self.phrase += chord.phrase != previous
            previous = chord.phrase
            self.chords.append(replace(chord, phrase=self.phrase))

    def append(self, other: "Performance", section: int, is_first: bool, is_last: bool) -> None:
        """Add one play of a section. A segno counts in its first play, and the other signs in its last."""
        start = len(self.chords)
        self.extend([replace(chord, section=section) for chord in other.chords])
        self.first_time_only.update(start + index for index in other.first_time_only)
        for position, sign in other.signs:
            if is_first if isinstance(sign, Mark) and sign.place == "segno" else is_last:
                self.signs.append(PlacedSign(start + position, sign))


def play_part(part: Part, played: Mapping[Part, Performance], problems: list[Problem]) -> Performance:
    """`played` holds the earlier parts."""
    player, shift, stanza_start = _Player(), part.shift, 0
    if part.copies:
        source, step = played[part.copies], part.shift - part.copies.shift
        player.extend([replace(chord, label=transpose_label(chord.label, step)) for chord in source.chords])
        player.first_time_only |= source.first_time_only
    for item in part.items:
        if isinstance(item, Line):
            player.play(item, shift)
        elif isinstance(item, Blank):
            stanza_start = len(player.chords)
        elif isinstance(item, Shift):
            shift = item.semitones
        elif isinstance(item, Repeat):
            player.repeat(stanza_start, item.plays, optional=item.endless)
            stanza_start = len(player.chords)
        elif isinstance(item, Mark | Jump):
            player.signs.append(PlacedSign(len(player.chords), item))
    if player.unclosed_line and player.repeat_from < len(player.chords):
        problems.append(
            Problem(player.unclosed_line, "a repeat sign is not closed in its section, and not followed")
        )
    return player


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


@dataclass
class _Player(Performance):
    repeat_from: int = 0
    first_ending: int | None = None
    unclosed_line: int | None = None  # of a `|:` that waits for its `:|`
    bars: list[list[SheetChord]] = field(default_factory=list)  # for `%` and `%%`

    def repeat(self, start: int, plays: int, stop: int | None = None, optional: bool = False) -> None:
        passage = self.chords[start:stop] if plays > 1 else []
        for _ in range(plays - 1):
            self.extend([replace(chord, optional=True) for chord in passage] if optional else passage)

    def play(self, line: Line, shift: int) -> None:
        """Play one line, `shift` semitones above what is written."""
        sounding = [token for token in line.tokens if token.sounds]
        lead_in, *lyrics = _cut_words(line.words, [token.offset for token in sounding])
        self._sing(lead_in)
        self.phrase += 1
        lyric_of, lengths = dict(zip(sounding, lyrics, strict=True)), _bar_lengths(line.tokens)
        line_start = bar_start = len(self.chords)
        scope, tokens = _CountScope(line_start), _with_signs(line)
        for previous, token, following in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
            if token.sounds:
                self._append(self._chord(line, token, shift, lyric_of[token], lengths.get(token)))
            elif token.kind is Kind.SAME:
                self._repeat_bars(len(token.text))
            elif token.kind is Kind.BAR:
                self._end_bar(bar_start)
                count = read_count(following.text) if following and following.kind is Kind.COUNT else None
                self._bar_line(token, count or 2, line.row.number)
                bar_start = len(self.chords)
            elif token.kind in (Kind.OPEN, Kind.CLOSE):
                scope.bracket(token, len(self.chords))
            elif token.kind is Kind.COUNT and not (previous and previous.closes_repeat):
                self.repeat(scope.start(previous), read_count(token.text) or 1)
                scope.uncounted = bar_start = len(self.chords)
        if lengths:
            self._end_bar(bar_start)
        self.repeat(line_start, line.plays)

    def _chord(self, line: Line, token: Token, shift: int, lyric: str, bars: float | None) -> SheetChord:
        column = 1 + (token.offset if line.inferred else line.row.indent + token.start)
        chord = SheetChord(self._label(token, shift), token.text, line.row.number, column, lyric)
        return replace(chord, optional=token.optional, inferred=line.inferred, bars=bars)

    def _sing(self, words: str) -> None:
        """Go on singing over the last chord."""
        if words and self.chords and len(self.chords[-1].lyric) < _MAX_LYRIC_LENGTH:
            self.chords[-1] = replace(self.chords[-1], lyric=f"{self.chords[-1].lyric} {words}".strip())

    def _append(self, chord: SheetChord) -> None:
        check_limit(len(self.chords) + 1, MAX_CHORDS, "chords")
        self.chords.append(replace(chord, phrase=self.phrase))

    def _label(self, token: Token, shift: int) -> str:
        if token.kind is Kind.CHORD:
            return transpose_label(token.label, shift)
        if not self.chords or self.chords[-1].label in (NO_CHORD, UNKNOWN):
            return UNKNOWN
        return with_bass(*split_label(self.chords[-1].label)[:3], transpose_label(token.label, shift))

    def _end_bar(self, start: int) -> None:
        if start < len(self.chords):
            self.bars.append(self.chords[start:])

    def _repeat_bars(self, count: int) -> None:
        for bar in self.bars[-count:] or [self.chords[-1:]]:
            for chord in bar:
                self._append(replace(chord, lyric=""))

    def _bar_line(self, token: Token, plays: int, line: int) -> None:
        if token.closes_repeat:
            again_from = len(self.chords) if self.first_ending is None else self.first_ending
            self.repeat(self.repeat_from, plays, self.first_ending)
            self.first_time_only.update(range(again_from, len(self.chords)))
            self.unclosed_line = None
            if self.first_ending is None:
                self.repeat_from = len(self.chords)
        if token.opens_repeat:
            self.repeat_from, self.first_ending, self.unclosed_line = len(self.chords), None, line
        if "1" in token.text:
            self.first_ending = len(self.chords)


def _with_signs(line: Line) -> list[Token]:
    """The tokens and the signs among the words, in order. A chord on a sign is inside the repeat."""
    return list(merge(line.tokens, line.signs, key=lambda token: token.offset - token.opens_repeat / 2))


def _cut_words(words: str, offsets: list[int]) -> list[str]:
    """The words before the first offset, then those from each offset to the next."""
    return [" ".join(words[start:stop].split()) for start, stop in pairwise([0, *offsets, len(words)])]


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
