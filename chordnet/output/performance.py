"""A sheet's lines in the order in which the recording plays them, with the chords over their words."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise, zip_longest

from chordnet.harmony.chords import NO_CHORD
from chordnet.output.lyrics import lyric_lines, with_other_lines
from chordnet.sheets.sheet import LyricLine, SheetChord
from chordnet.transcript import SheetTranscript, TimedLine

_APART_SECONDS = 2.0  # a line's chords that are further than this from its words are played without them
_EARLY_SECONDS = 0.3  # a chord that comes this much before a word stands over it


@dataclass(frozen=True)
class Visit:
    """A sheet's `chord`, the indices of the `segments` in which it sounds, and the character under it.

    A chord that is not played has no segments, and one that the sheet lacks at this place has no `chord`.
    """

    chord: SheetChord | None
    segments: tuple[int, ...]
    offset: int = 0


@dataclass(frozen=True)
class PlayedLine:
    """`heading` names the section that begins here, if one does. `words` is one of the result's `lines`."""

    heading: str
    visits: tuple[Visit, ...]
    words: TimedLine | None = None

    @property
    def text(self) -> str:
        return self.words.text if self.words else ""

    @property
    def is_covered(self) -> bool:
        return self.words is not None or self.visits[0].chord is not None

    @property
    def segments(self) -> list[int]:
        return [index for visit in self.visits for index in visit.segments]

    @property
    def pieces(self) -> list[str]:
        """The text before the first visit, and then from each visit to the next."""
        edges = [0, *(visit.offset for visit in self.visits), len(self.text)]
        return [self.text[start:stop] for start, stop in pairwise(edges)]


def played_lines(result: SheetTranscript) -> list[PlayedLine]:
    """Every segment once, in time order, and every line and chord of the sheet, played or not."""
    return _Performance(result).played_lines()


class _Performance:
    def __init__(self, result: SheetTranscript) -> None:
        self.result, self.chords, self.written = result, result.sheet.chords, lyric_lines(result.sheet)
        self.positions = [segment.sheet_index for segment in result]
        self.line_of = {k: number for number, line in enumerate(self.written) for k in _chords_of(line)}
        self.lines = list(result.lines) or self._lines_by_chords()

    def _runs(self, indices: Sequence[int]) -> list[list[int]]:
        """Segments that go through one line of chords once, or that the sheet lacks."""
        runs: list[list[int]] = []
        for index in indices:
            now, before = self.positions[index], self.positions[runs[-1][-1]] if runs else None
            if now is None or before is None:
                continues = now == before
            else:
                continues = now >= before and self.chords[now].phrase == self.chords[before].phrase
            if not (runs and continues):
                runs.append([])
            runs[-1].append(index)
        return runs

    def _runs_with_words(self) -> Iterator[tuple[list[int], int, float, float]]:
        """Each with its line in the sheet, its start and its end."""
        for run in self._runs(range(len(self.result))):
            if (position := self.positions[run[0]]) is not None and position in self.line_of:
                yield run, self.line_of[position], self.result[run[0]].start, self.result[run[-1]].end

    def _lines_by_chords(self) -> list[TimedLine]:
        """For a result that was made without lines."""
        sung = [
            TimedLine(
                self.written[number].text, number, self.written[number].section.name, "sung", start, end
            )
            for _, number, start, end in self._runs_with_words()
        ]
        return with_other_lines(self.written, sung, words_were_heard=False)

    def _owners(self) -> dict[int, int]:
        """For each segment that stands over words, their place in `lines`."""
        sung = [
            (x.start, x.end, n) for n, x in enumerate(self.lines) if x.start is not None and x.end is not None
        ]
        owners: dict[int, int] = {}
        for run, number, start, end in self._runs_with_words():
            overlaps = [(min(end, b) - max(start, a), n) for a, b, n in sung if self.lines[n].index == number]
            if overlaps and max(overlaps)[0] > -_APART_SECONDS:
                owners |= dict.fromkeys(run, max(overlaps)[1])
        starts, before = [segment.start + _EARLY_SECONDS for segment in self.result], 0
        for (start, end, number), following in zip_longest(sung, [each[0] for each in sung[1:]]):
            # A line with no chords takes those that begin under it, or in a short pause after it.
            is_close = following is not None and following - end < _APART_SECONDS
            first, stop = bisect_right(starts, start), bisect_right(starts, following if is_close else end)
            if not self.written[self.lines[number].index].offsets:
                first -= first > before and first - 1 not in owners  # and the one that it begins in
                owners |= {k: number for k in range(first, stop) if self.result[k].label != NO_CHORD}
            before = stop
        for (first, owner), (last, following) in pairwise(sorted(owners.items())):
            if owner == following:
                owners |= dict.fromkeys(range(first, last), owner)
        return owners

    def _groups(self) -> list[tuple[TimedLine | None, list[int]]]:
        """Every line with its segments, and between them the segments that have no words."""
        owners, shown = self._owners(), 0
        groups: list[tuple[TimedLine | None, list[int]]] = []
        for owner, members in groupby(range(len(self.result)), owners.get):
            indices = list(members)
            if owner is not None and owner >= shown:
                groups += [(line, []) for line in self.lines[shown:owner]]
                groups.append((self.lines[owner], indices))
                shown = owner + 1
                continue
            for run in self._runs(indices):
                pending = min((n for index, n in owners.items() if index > run[-1]), default=len(self.lines))
                starts = enumerate((line.start for line in self.lines[shown:pending]), shown + 1)
                begun = (n for n, start in starts if start is not None and start <= self.result[run[0]].start)
                stop = max(begun, default=shown)
                groups += [(line, []) for line in self.lines[shown:stop]]
                shown = stop
                groups.append((None, run))
        return groups + [(line, []) for line in self.lines[shown:]]

    def _visits(self, positions: Sequence[int], offsets: Sequence[int], indices: list[int]) -> list[Visit]:
        """A segment that is at none of the `positions`, or goes back, stays with the one before."""
        members: list[list[int]] = [[] for _ in positions]
        place = 0
        for index in indices:
            if (position := self.positions[index]) is not None and position in positions:
                place = max(place, positions.index(position))
            members[place].append(index)
        places = zip(positions, members, offsets, strict=True)
        return [Visit(self.chords[position], tuple(own), offset) for position, own, offset in places]

    def _line(self, line: TimedLine | None, indices: list[int]) -> PlayedLine:
        if line and (written := self.written[line.index]).offsets:
            visits = self._visits(_chords_of(written), written.offsets, indices)
        elif line:
            visits = [Visit(None, (index,), _offset_at(line, self.result[index].start)) for index in indices]
        elif (first := self.positions[indices[0]]) is None:
            visits = [Visit(None, tuple(indices))]
        else:
            played, elsewhere = {self.positions[index] for index in indices}, set(self.positions)
            phrase = (k for k, chord in enumerate(self.chords) if chord.phrase == self.chords[first].phrase)
            positions = [k for k in phrase if k in played or not (k in elsewhere or k in self.line_of)]
            visits = self._visits(positions, [0] * len(positions), indices)
        return PlayedLine("", tuple(visits), line)

    def _with_unplayed_chords(self, lines: list[PlayedLine]) -> list[PlayedLine]:
        """A line of chords that is never played goes before the first line that the sheet has after it."""
        shown = {visit.chord.phrase for line in lines for visit in line.visits if visit.chord}
        for phrase, chords in groupby(self.chords, lambda chord: chord.phrase):
            if phrase not in shown:
                later = (
                    n
                    for n, x in enumerate(lines)
                    if any(v.chord and v.chord.phrase > phrase for v in x.visits)
                )
                lines.insert(next(later, len(lines)), PlayedLine("", tuple(Visit(c, ()) for c in chords)))
        return lines

    def played_lines(self) -> list[PlayedLine]:
        lines = self._with_unplayed_chords([self._line(*group) for group in self._groups()])
        section = stanza = None  # the chords count their sections in one way, and the words in another
        for number, line in enumerate(lines):
            chord = line.visits[0].chord if line.visits else None
            written = self.written[line.words.index] if line.words else None
            if not (chord and chord.section == section) and not (written and written.stanza == stanza):
                name = written.section.name if written else ""
                lines[number] = replace(
                    line, heading=self.result.sheet.sections[chord.section].name if chord else name
                )
                section, stanza = (None, None) if lines[number].heading or written else (section, stanza)
            section, stanza = chord.section if chord else section, written.stanza if written else stanza
        return lines


def _chords_of(line: LyricLine) -> range:
    return range(line.first_chord, line.first_chord + len(line.offsets))


def _offset_at(line: TimedLine, seconds: float) -> int:
    """The start of the word that is sung then. Words with no times share the line's by their lengths."""
    assert line.start is not None and line.end is not None
    if line.words:
        return max((word.offset for word in line.words if word.start <= seconds + _EARLY_SECONDS), default=0)
    share = (seconds + _EARLY_SECONDS - line.start) / (line.end - line.start)
    return line.text.rfind(" ", 0, max(0, round(share * len(line.text)))) + 1
