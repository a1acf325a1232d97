"""The views of a track's page that hold chords alone: a chart in bars, and a plain list."""

from chordnet.output.chart import BARS_IN_LINE, Bar, chart_sections
from chordnet.output.pages.markup import Markup, chord_name, tag, timed
from chordnet.output.wording import clock
from chordnet.transcript import Transcript


def chart_view(result: Transcript) -> list[Markup]:
    """Rows of bars under their sections' names; nothing without a steady beat.

    Repeats are written out, so that each bar has one time.
    """
    metre = result.beats.metre if result.beats else None
    parts = []
    for section in chart_sections(result):
        parts.append(tag("h3", section.name, dir="auto"))
        for first in range(0, len(section.bars), BARS_IN_LINE):
            bars = section.bars[first : first + BARS_IN_LINE]
            number = tag("small.muted", str(bars[0].number or ""))
            parts.append(tag("div.system", number, (_bar(bar, metre) for bar in bars)))
    return parts


def _bar(bar: Bar, metre: int | None) -> Markup:
    """Each chord is as wide as its beats. A bar of another length than `metre` says so."""
    beat_seconds = (bar.end - bar.start) / bar.beats
    stops = [*(chord.offset for chord in bar.chords[1:]), bar.beats]
    chords = (
        timed(
            "span.chords.held" if chord.held else "span.chords",
            (bar.start + chord.offset * beat_seconds, bar.start + stop * beat_seconds),
            chord_name(chord.label),
            style=f"--beats:{stop - chord.offset:g}",
        )
        for chord, stop in zip(bar.chords, stops, strict=True)
    )
    length = tag("small.metre.muted", f"{bar.beats}/4") if bar.beats != metre else None
    return timed("div.measure", (bar.start, bar.end), length, chords)


def list_view(result: Transcript) -> list[Markup]:
    def entry(start: float, end: float, label: str) -> Markup:
        chords = timed("span.chords", (start, end), chord_name(label))
        return timed("div.measure", (start, end), tag("small.muted", clock(start)), chords)

    return [tag("div.entries", (entry(segment.start, segment.end, segment.label) for segment in result))]
