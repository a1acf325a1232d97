"""The view of a track's page in which a sheet's text follows the music."""

from collections.abc import Sequence

from chordnet.harmony.chords import parse_chord, split_label, transpose_label
from chordnet.harmony.spelling import spell_label
from chordnet.harmony.symbols import chord_symbol
from chordnet.output.pages.markup import Markup, Span, chord_name, tag, timed
from chordnet.output.pages.sheet_line import PlacedChord, line_pieces
from chordnet.output.performance import PlayedLine, Visit, played_lines
from chordnet.output.wording import clock, describe, is_uncovered
from chordnet.sheets.sheet import SheetChord
from chordnet.transcript import SheetTranscript


def sheet_view(result: SheetTranscript) -> list[Markup]:
    return _SheetView(result).content()


class _SheetView:
    def __init__(self, result: SheetTranscript) -> None:
        self.result = result
        self.key = result.key
        # Semitones from the sheet's sounding chords, and from its written ones, to the labels shown.
        self.from_sounding = result.transpose + result.shift - result.capo
        upwards = (self.from_sounding + (result.sheet.capo or 0) + result.sheet.tuning) % 12
        self.from_written = min(upwards, upwards - 12, key=abs)

    def content(self) -> list[Markup]:
        legend = tag(
            "p.legend.muted",
            tag("span.doubtful", "doubtful"),
            tag("span.uncovered", "not in the sheet"),
            tag("s", "not played"),
            tag("span", f"chords {self.from_written:+d} from those written") if self.from_written else None,
            tag("span.note", self.result.note) if self.result.note else None,
        )
        return [legend, *(part for line in played_lines(self.result) for part in self._line(line))]

    def _line(self, line: PlayedLine) -> list[Markup]:
        if not (line.is_covered or any(is_uncovered(self.result, self.result[k]) for k in line.segments)):
            return []
        words, span = line.words, self._span(line.segments)
        if words and words.start is not None and words.end is not None:
            span = words.start, words.end
        chords = [chord for visit in line.visits for chord in self._chords(visit)]
        pieces = line_pieces(line.text, chords, span, words.words if words else ())
        is_unsung = words is not None and words.status == "not sung"
        margin = tag("span.time.muted", "not sung" if is_unsung else clock(span[0]) if span else None)
        body = tag("div.pieces" if line.is_covered else "div.pieces.uncovered", pieces, dir="auto")
        heading = [tag("h3", line.heading, dir="auto")] if line.heading else []
        return [*heading, timed("div.line.unsung" if is_unsung else "div.line", span, margin, body)]

    def _chords(self, visit: Visit) -> list[PlacedChord]:
        if visit.chord is None:
            return [self._heard(index, visit.offset) for index in visit.segments]
        return [self._written(visit.chord, visit.segments, visit.offset)]

    def _written(self, chord: SheetChord, indices: Sequence[int], offset: int) -> PlacedChord:
        """The sheet's chord, struck out if it was not played, then each chord that was heard in its place."""
        segments = [self.result[index] for index in indices]
        label = spell_label(transpose_label(chord.label, self.from_sounding), self.key)
        same = [segment for segment in segments if _same_triad(segment.label, label)]
        if same and parse_chord(label).root is not None:
            # The timeline's spelling follows the local key.
            label = split_label(same[0].label)[0] + label[len(split_label(label)[0]) :]
        symbol = chord_symbol(label) if self.from_written else chord.symbol
        title = f"written {chord.symbol}" if self.from_written else None
        others = [segment for segment in segments if segment not in same]
        names = [chord_name(label, symbol, title) if same else tag("s", symbol, title=title)]
        names += [chord_name(segment.label, title=describe(segment)) for segment in others]
        letters = len(" ".join([symbol, *(chord_symbol(segment.label) for segment in others)]))
        return PlacedChord(offset, names, letters, self._span(indices))

    def _heard(self, index: int, offset: int) -> PlacedChord:
        segment = self.result[index]
        name = chord_name(segment.label, title=describe(segment))
        return PlacedChord(offset, [name], len(chord_symbol(segment.label)), self._span([index]))

    def _span(self, indices: Sequence[int]) -> Span | None:
        return (self.result[indices[0]].start, self.result[indices[-1]].end) if indices else None


def _same_triad(first: str, second: str) -> bool:
    chords = parse_chord(first), parse_chord(second)
    return chords[0].root == chords[1].root and len({chord.triad for chord in chords} - {None}) < 2
