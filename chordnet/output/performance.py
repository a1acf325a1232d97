"""A sheet's lines in the order in which the recording plays them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from chordnet.output.lyrics import Words, sheet_words
from chordnet.sheets.sheet import SheetChord
from chordnet.transcript import SheetTranscript


@dataclass(frozen=True)
class Visit:
    """A sheet's `chord` and the indices of the `segments` in which it sounds.

    A chord that the recording never plays has no segments, and music that the sheet lacks has no chord.
    """

    chord: SheetChord | None
    segments: tuple[int, ...]
    words: Words = Words()


@dataclass(frozen=True)
class PlayedLine:
    """`heading` names the section that begins here, if one does."""

    heading: str
    visits: tuple[Visit, ...]

    @property
    def is_covered(self) -> bool:
        return self.visits[0].chord is not None

    @property
    def segments(self) -> list[int]:
        return [index for visit in self.visits for index in visit.segments]


def played_lines(result: SheetTranscript) -> list[PlayedLine]:
    """Every segment once, in time order, with the chords that are never played left in their places."""
    chords, words = result.sheet.chords, sheet_words(result.sheet)
    groups: list[list[Visit]] = []
    previous = None
    for index, segments in _visits(result):
        if index is None or previous is None:
            continues = index == previous
        else:
            continues = index > previous and chords[index].phrase == chords[previous].phrase
        if not (groups and continues):
            groups.append([])
        groups[-1].append(
            Visit(None, segments) if index is None else Visit(chords[index], segments, words[index])
        )
        previous = index
    lines, section = [], None
    for visits in groups:
        heading = ""
        if (first := visits[0].chord) and first.section != section:
            section = first.section
            heading = result.sheet.sections[section].name
        lines.append(PlayedLine(heading, tuple(visits)))
    return lines


def _visits(result: SheetTranscript) -> Iterator[tuple[int | None, tuple[int, ...]]]:
    """Sheet indices with their segments. An unplayed chord stays beside a played one of its own line."""
    chords = result.sheet.chords
    unplayed = set(range(len(chords))) - {segment.sheet_index for segment in result}

    def take(indices: range) -> list[tuple[int | None, tuple[int, ...]]]:
        unplayed.difference_update(indices)
        return [(index, ()) for index in indices]

    for index, segments in itertools.groupby(range(len(result)), lambda place: result[place].sheet_index):
        if index is None:
            yield None, tuple(segments)
            continue
        first, stop = index, index + 1
        # Unplayed chords that finish an earlier played line are left for that line.
        while first - 1 in unplayed:
            first -= 1
        while 0 < first < index and chords[first].phrase == chords[first - 1].phrase != chords[index].phrase:
            first += 1
        while stop in unplayed and chords[stop].phrase == chords[index].phrase:
            stop += 1
        yield from take(range(first, index))
        yield index, tuple(segments)
        yield from take(range(index + 1, stop))
    yield from ((index, ()) for index in sorted(unplayed))
