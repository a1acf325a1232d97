"""One line of words under its chords, cut into parts that are lit in turn."""

import itertools
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from chordnet.output.pages.markup import Markup, Span, tag, timed
from chordnet.transcript import TimedWord

# Han, kana and full-width letters, each of which may begin a row.
_WIDE = r"\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef"
_WORD = re.compile(rf"[{_WIDE}]|[^\s{_WIDE}]+")
_CHORD_LETTER_WIDTH = 2  # in letters of the words: chords are bold capitals, with a gap after them


@dataclass(frozen=True)
class PlacedChord:
    """A chord's `names`, `letters` long, over the character at `offset`. If not played, it has no `span`."""

    offset: int
    names: Sequence[Markup]
    letters: int
    span: Span | None


def line_pieces(
    text: str, chords: Sequence[PlacedChord], span: Span | None, words: Sequence[TimedWord]
) -> list[Markup]:
    """The line in pieces, between which it may wrap. `words` have their own times, where those are known."""
    word_starts = [match.start() for match in _WORD.finditer(text)]
    spans = {word.offset: (word.start, word.end) for word in words} or _spans_between_chords(chords, span)
    offsets = sorted(spans)

    def word(first: int, stop: int) -> Markup:
        its_span = spans[offsets[max(0, bisect_right(offsets, first) - 1)]] if spans else None
        return timed("span.word", its_span, text[first:stop])

    def cell(first: int, stop: int) -> Markup:
        above = [timed("span.chords", chord.span, chord.names) for chord in chords if chord.offset == first]
        below = itertools.starmap(word, _cut(first, min(stop, len(text)), [*word_starts, *offsets]))
        return tag("span.cell", tag("span.above", above) if above else None, tag("span.words", below))

    # A chord may stand after the last character.
    end = len(text) + any(chord.offset == len(text) for chord in chords)
    return [
        tag("span.piece", itertools.starmap(cell, _cut(first, stop, (chord.offset for chord in chords))))
        for first, stop in _cut(0, end, [*_wrap_points(word_starts, chords), len(text)])
    ]


def _cut(first: int, stop: int, points: Iterable[int]) -> list[tuple[int, int]]:
    return list(
        itertools.pairwise(sorted({first, stop, *(point for point in points if first < point < stop)}))
    )


def _wrap_points(word_starts: Sequence[int], chords: Sequence[PlacedChord]) -> list[int]:
    """Words that lie under a chord's name stay with it, or the name would push them apart."""
    covered: set[int] = set()
    for offset, together in itertools.groupby(chords, lambda chord: chord.offset):
        width = _CHORD_LETTER_WIDTH * sum(chord.letters for chord in together)
        covered.update(range(offset + 1, offset + width + 1))
    covered -= {chord.offset for chord in chords}
    return [start for start in word_starts if start not in covered]


def _spans_between_chords(chords: Sequence[PlacedChord], span: Span | None) -> dict[int, Span]:
    """By offset, the time of the words from there to the next chord that is played within `span`."""
    if span is None:
        return {}
    start, end = span
    starts = {0: start}
    for chord in chords:
        if chord.span and max(starts.values()) < chord.span[0] < end:
            starts.setdefault(chord.offset, chord.span[0])
    return dict(zip(starts, itertools.pairwise([*starts.values(), end]), strict=True))
