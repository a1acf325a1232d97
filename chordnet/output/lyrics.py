"""A sheet's lines of words, so that a result can show every one of them."""

from collections.abc import Sequence
from itertools import accumulate, groupby

from chordnet.sheets.sheet import LyricLine, Sheet
from chordnet.transcript import TimedLine


def lyric_lines(sheet: Sheet) -> Sequence[LyricLine]:
    """A sheet that a program built, and the reader did not, may have words only under its chords."""
    if sheet.lyrics:
        return sheet.lyrics
    lines, first = [], 0
    for _, members in groupby(sheet.chords, lambda chord: chord.phrase):
        chords = list(members)
        pieces = [f"{chord.lyric.strip()} ".lstrip() for chord in chords]
        if text := "".join(pieces).rstrip():
            offsets = tuple(min(each, len(text)) for each in accumulate(map(len, pieces[:-1]), initial=0))
            section = chords[0].section
            lines.append(LyricLine(text, chords[0].line, sheet.sections[section], section, first, offsets))
        first += len(chords)
    return lines


def with_other_lines(
    written: Sequence[LyricLine], sung: Sequence[TimedLine], *, words_were_heard: bool
) -> list[TimedLine]:
    """Each line that is not among the `sung` ones goes before the first showing of the line after it."""
    waiting = set(range(len(written))) - {line.index for line in sung}
    lines: list[TimedLine] = []
    for line in (*sung, None):
        first = stop = line.index if line else len(written)
        while first - 1 in waiting:
            first -= 1
            waiting.remove(first)
        for index, other in enumerate(written[first:stop], first):
            is_known = words_were_heard or other.offsets
            lines.append(
                TimedLine(other.text, index, other.section.name, "not sung" if is_known else "untimed")
            )
        lines += [line] if line else []
    return lines
