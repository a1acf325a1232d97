"""Plays the lines of one section, writing out counts, repeat signs, endings and repeated bars."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from chordnet.harmony.chords import NO_CHORD, UNKNOWN, split_label, transpose_label
from chordnet.harmony.notation import with_bass
from chordnet.sheets.headings import read_count
from chordnet.sheets.items import Line
from chordnet.sheets.limits import MAX_CHORDS, check_limit
from chordnet.sheets.sheet import SheetChord
from chordnet.sheets.tokens import Kind, Token

_MAX_LYRIC_LENGTH = 400
_SOUNDING = (Kind.CHORD, Kind.BASS)


def _bar_lengths(tokens: list[Token]) -> dict[int, float]:
    """The length in bars of each chord, by its start. Empty unless the line has bar lines."""
    lengths: dict[int, float] = {}
    if sum(token.kind is Kind.BAR for token in tokens) < 2:
        return lengths
    cells: list[int | None] = []
    holder = None
    for token in [*tokens, Token(Kind.BAR, "|", 0)]:
        if token.kind in _SOUNDING:
            holder = token.start
        if token.kind in (*_SOUNDING, Kind.BEAT):
            cells.append(holder)
        elif token.kind is Kind.BAR:
            for start in cells:
                if start is not None:
                    lengths[start] = lengths.get(start, 0.0) + 1 / len(cells)
            cells = []
    return lengths


def cut_words(words: str, offsets: list[int]) -> list[str]:
    """The words before the first offset, then those from each offset to the next."""
    return [" ".join(words[start:stop].split()) for start, stop in pairwise([0, *offsets, len(words)])]


@dataclass
class Player:
    """`chords` grows as lines are played. Their `phrase` numbers rise, and may skip."""

    chords: list[SheetChord] = field(default_factory=list)
    phrase: int = 0
    repeat_from: int = 0
    first_ending: int | None = None
    bars: list[list[SheetChord]] = field(default_factory=list)

    def extend(self, chords: list[SheetChord]) -> None:
        """Play `chords` as new phrases."""
        check_limit(len(self.chords) + len(chords), MAX_CHORDS, "chords")
        previous = None
        for chord in chords:
            self.phrase += chord.phrase != previous
            previous = chord.phrase
            self.chords.append(replace(chord, phrase=self.phrase))

    def repeat(self, start: int, plays: int, stop: int | None = None, optional: bool = False) -> None:
        passage = self.chords[start:stop] if plays > 1 else []
        for _ in range(plays - 1):
            self.extend([replace(chord, optional=True) for chord in passage] if optional else passage)

    def sing(self, words: str) -> None:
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

    def _bar_line(self, text: str, plays: int) -> None:
        if text.startswith((":", "𝄇")):
            self.repeat(self.repeat_from, plays, self.first_ending)
            if self.first_ending is None:
                self.repeat_from = len(self.chords)
        if re.search(r"[^:]:|𝄆", text):
            self.repeat_from, self.first_ending = len(self.chords), None
        if "1" in text:
            self.first_ending = len(self.chords)

    def play(self, line: Line, shift: int) -> None:
        """Play one line, `shift` semitones above what is written."""
        sounding = [token.start for token in line.tokens if token.kind in _SOUNDING]
        lead_in, *lyrics = cut_words(line.words, [line.offsets.get(start, 0) for start in sounding])
        self.sing(lead_in)
        self.phrase += 1
        lyric_at, lengths = dict(zip(sounding, lyrics, strict=True)), _bar_lengths(line.tokens)
        line_start = counted_from = bar_start = len(self.chords)
        groups: list[int] = []
        group_start, previous = line_start, None
        for token, following in pairwise([*line.tokens, None]):
            assert token is not None
            if token.kind in _SOUNDING:
                place = (line.row.number, token.start + 1, lyric_at[token.start])
                chord = SheetChord(self._label(token, shift), token.text, *place, optional=token.optional)
                self._append(replace(chord, bars=lengths.get(token.start)))
            elif token.kind is Kind.SAME:
                for bar in self.bars[-len(token.text) :] or [self.chords[-1:]]:
                    for chord in bar:
                        self._append(replace(chord, lyric=""))
            elif token.kind is Kind.BAR:
                if bar_start < len(self.chords):
                    self.bars.append(self.chords[bar_start:])
                count = read_count(following.text) if following and following.kind is Kind.COUNT else None
                self._bar_line(token.text, count or 2)
                bar_start = len(self.chords)
            elif token.kind is Kind.OPEN:
                groups.append(len(self.chords))
            elif token.kind is Kind.CLOSE:
                group_start = groups.pop() if groups else counted_from
                if token.text == "]" and len(self.chords) - group_start == 1:
                    group_start = counted_from  # an inline chord, not a group
            elif token.kind is Kind.COUNT and not (previous and previous.text.startswith((":", "𝄇"))):
                start = max(groups[-1], counted_from) if groups else counted_from
                if previous and previous.kind is Kind.CLOSE:
                    start = group_start
                self.repeat(start, read_count(token.text) or 1)
                counted_from = bar_start = len(self.chords)
            previous = token
        if lengths and bar_start < len(self.chords):
            self.bars.append(self.chords[bar_start:])
        self.repeat(line_start, line.plays)
