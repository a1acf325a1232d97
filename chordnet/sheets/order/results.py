"""Turns the steps as played into a sheet's chords, sections and lines of words."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, groupby

from chordnet.sheets.items import Aside
from chordnet.sheets.order.playing import Step
from chordnet.sheets.sheet import LyricLine, Section, SheetChord

_MAX_LYRIC_LENGTH = 400  # characters; after these, chordless lines no longer join the last chord's lyric


def played_chords(steps: list[Step], sections: list[Section]) -> tuple[list[SheetChord], list[Section]]:
    """The chords, with phrases and sections numbered from 0 without gaps, and the sections that have any."""
    chords: list[SheetChord] = []
    heard: list[Section] = []
    phrase, previous = -1, None
    for step in steps:
        words = " ".join(step.words.text.split())
        same_section = previous is not None and previous.section == step.section
        if step.chord:
            if not same_section:
                heard.append(sections[step.section])
            phrase += previous is None or previous.phrase != step.phrase
            chords.append(replace(step.chord, lyric=words, phrase=phrase, section=len(heard) - 1))
            previous = step
        elif same_section and len(chords[-1].lyric) < _MAX_LYRIC_LENGTH:
            chords[-1] = replace(chords[-1], lyric=f"{chords[-1].lyric} {words}".strip())
    return chords, heard


def lyric_lines(steps: list[Step], sections: list[Section], asides: list[Aside]) -> list[LyricLine]:
    """The lines as played. Each aside stands before the first of them that is written below it."""
    lines: list[LyricLine] = []
    stamped: set[tuple[int, float | None]] = set()
    chords = 0
    for run in _runs(steps):
        line = _lyric_line(run, sections[run[0].section], chords)
        chords += len(line.offsets)
        if line.text:
            # A stamp times only the first play of a repeated line.
            lines.append(replace(line, time=None) if (line.line, line.time) in stamped else line)
            stamped.add((line.line, line.time))
    furthest = list(accumulate((line.line for line in lines), max))
    placed = [(index, 1, line) for index, line in enumerate(lines)]
    for aside in sorted(asides, key=lambda aside: (aside.row.number, aside.row.indent)):
        index = bisect_left(furthest, aside.row.number + 1)
        first_chord = lines[index].first_chord if index < len(lines) else chords
        beside = lines[max(index - 1, 0)] if lines else LyricLine("", 0)
        text, row = " ".join(aside.words.split()), aside.row
        line = LyricLine(text, row.number, beside.section, beside.stanza, first_chord, (), row.time, True)
        placed += [(index, 0, line)] if text else []
    return [line for *_, line in sorted(placed, key=lambda entry: entry[:2])]


def _runs(steps: list[Step]) -> Iterator[list[Step]]:
    """The steps of each line as played. A comment inside a line parts its rows, which are joined again."""
    run: list[Step] = []
    for _, group in groupby(steps, lambda step: (step.phrase, id(step.words.line))):
        phrase = list(group)
        if run and not _goes_on(run[-1], phrase[0]):
            yield run
            run = []
        run += phrase
    yield from [run] if run else []


def _goes_on(last: Step, following: Step) -> bool:
    row, later = last.words.line.words_row, following.words.line.words_row
    return row.number == later.number and row.indent < later.indent and last.section == following.section


def _lyric_line(run: list[Step], section: Section, first_chord: int) -> LyricLine:
    first = run[0].words.line
    text, offsets = "", []
    for previous, step in zip([run[0], *run], run, strict=False):
        parted = step.words.line is not previous.words.line or step.words.start > previous.words.stop
        words = re.sub(r"\s+", " ", (" " if parted else "") + step.words.text)
        if words.startswith(" "):
            text += "" if not text or text.endswith(" ") else " "
        if step.chord:
            offsets.append(len(text))
        text += words.lstrip()
    text = text.rstrip()
    time = first.row.time if first.words_row.time is None else first.words_row.time
    inside = tuple(min(offset, len(text)) for offset in offsets)
    return LyricLine(text, first.words_row.number, section, run[0].section, first_chord, inside, time)
