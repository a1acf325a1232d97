"""The part of the page in which a sheet's text follows the music."""

from chordnet.harmony.chords import parse_chord, split_label, transpose_label
from chordnet.harmony.spelling import spell_label
from chordnet.harmony.symbols import chord_symbol
from chordnet.output.pages.markup import Markup, colour_style, tag
from chordnet.output.performance import PlayedLine, Visit, played_lines
from chordnet.output.wording import clock, describe, is_doubtful, is_uncovered
from chordnet.transcript import SheetTranscript


def sheet_view(result: SheetTranscript) -> Markup:
    return _SheetView(result).card()


class _SheetView:
    def __init__(self, result: SheetTranscript) -> None:
        self.result = result
        self.key = result.key
        # Semitones from the sheet's sounding chords, and from its written ones, to the labels shown.
        self.from_sounding = result.transpose + result.shift - result.capo
        self.from_written = (self.from_sounding + (result.sheet.capo or 0) + result.sheet.tuning + 5) % 12 - 5

    def card(self) -> Markup:
        lines = map(self._line, played_lines(self.result))
        legend = [
            tag("span.doubtful", "doubtful"),
            tag("span.uncovered", "not in the sheet"),
            tag("s", "not played"),
        ]
        moved = f" chords {self.from_written:+d} from those written" if self.from_written else None
        return tag(
            "section.card.sheet",
            tag("div.bar", tag("h2", "Sheet", tag("small.muted", moved)), tag("p.legend.muted", legend)),
            tag("div", lines, id="sheet", tabindex=0, role="group", aria_label="Sheet"),
        )

    def _line(self, line: PlayedLine) -> list[Markup]:
        segments = [self.result[index] for index in line.segments]
        if line.is_covered:
            cells, kind = list(map(self._visit, line.visits, line.pieces[1:])), ""
            if lead_in := line.pieces[0]:
                cells.insert(
                    0, tag("span.cell.lead-in" + ".unplayed" * (not segments), tag("span.words", lead_in))
                )
        elif any(is_uncovered(self.result, segment) for segment in segments):
            cells, kind = [tag("span.cell", self._heard(index)) for index in line.segments], ".uncovered"
        else:
            return []
        time = tag("span.time.muted", clock(segments[0].start) if segments else None)
        heading = [tag("h3", line.heading, dir="auto")] if line.heading else []
        return [*heading, tag("div.line", time, tag(f"div.cells{kind}", cells, dir="auto"))]

    def _visit(self, visit: Visit, words: str) -> Markup:
        """The sheet's chord, then each chord that was heard in its place."""
        if visit.chord is None:
            return tag(
                "span.cell", tag("span.chords", map(self._heard, visit.segments)), tag("span.words", words)
            )
        label = spell_label(transpose_label(visit.chord.label, self.from_sounding), self.key)
        same = [index for index in visit.segments if _same_triad(self.result[index].label, label)]
        if same and parse_chord(label).root is not None:
            # The timeline's spelling follows the local key.
            label = split_label(self.result[same[0]].label)[0] + label[len(split_label(label)[0]) :]
        written = tag(
            "b.tinted" if same else "s",
            chord_symbol(label) if self.from_written else visit.chord.symbol,
            style=colour_style(label),
            title=f"written {visit.chord.symbol}" if self.from_written else None,
        )
        heard = (self._heard(index) for index in visit.segments if index not in same)
        doubtful = any(is_doubtful(self.result[index]) for index in visit.segments)
        return tag(
            "span.cell" + (".doubtful" if doubtful else "" if visit.segments else ".unplayed"),
            tag("span.chords", written, heard),
            tag("span.words", words),
            data_segments=" ".join(map(str, visit.segments)) or None,
        )

    def _heard(self, index: int) -> Markup:
        segment = self.result[index]
        symbol, style = chord_symbol(segment.label), colour_style(segment.label)
        return tag("b.tinted", symbol, style=style, title=describe(segment), data_segments=index)


def _same_triad(first: str, second: str) -> bool:
    chords = parse_chord(first), parse_chord(second)
    return chords[0].root == chords[1].root and len({chord.triad for chord in chords} - {None}) < 2
