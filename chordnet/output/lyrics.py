"""A sheet's words, with their line breaks and spaces as written.

`SheetChord.lyric` runs from chord to chord, so it holds the start of the next line, and does not say
whether a chord splits a word. Finding the lyrics in `Sheet.lines` restores both.
"""

import itertools
import re
from dataclasses import dataclass, replace

from chordnet.sheets.sheet import Sheet, SheetChord

_MAX_LINE_LENGTH = 500
_INLINE_CHORD = re.compile(r"\[[^\[\]]*\]")


@dataclass(frozen=True)
class Words:
    """`sung` begins at a chord. `lead_in` comes before it, if it is the first chord of its line."""

    sung: str = ""
    lead_in: str = ""


def sheet_words(sheet: Sheet) -> list[Words]:
    """One for each of the sheet's chords."""
    words: list[Words] = []
    for _, chords in itertools.groupby(sheet.chords, lambda chord: chord.phrase):
        line = _line_words(list(chords), sheet.lines)
        if words and (lead_in := line[0].lead_in.strip()):
            words[-1] = replace(words[-1], sung=words[-1].sung.rstrip().removesuffix(lead_in))
        words += line
    return words


def _line_words(chords: list[SheetChord], lines: tuple[str, ...]) -> list[Words]:
    """The words stand in the chords' own line, or in the one below."""
    lyrics = [chord.lyric.strip() for chord in chords]
    for line in lines[chords[0].line - 1 : chords[0].line + 1]:
        if len(line) <= _MAX_LINE_LENGTH and (found := _cut(_INLINE_CHORD.sub("", line), lyrics)):
            return found
    return [Words(f"{lyric} " if lyric else "") for lyric in lyrics]


def _cut(line: str, lyrics: list[str]) -> list[Words] | None:
    """`line` cut where each lyric starts, if it ends with them. The last may run on past its end."""
    line = " ".join(line.split())
    letters, pieces = line.replace(" ", ""), ["".join(lyric.split()) for lyric in lyrics]
    starts = list(itertools.accumulate(map(len, pieces[:-1]), initial=0))
    wanted, least = "".join(pieces), max(2, starts[-1])
    skipped = next((n for n in range(len(letters) - least + 1) if wanted.startswith(letters[n:])), None)
    if skipped is None:
        return None
    places = [*(place for place, character in enumerate(line) if character != " "), len(line)]
    cuts = [places[skipped + start] for start in starts]
    sung = [line[start:stop] for start, stop in itertools.pairwise(cuts)] + [lyrics[-1]]
    if cuts[-1] == len(line):
        sung[-1] = f" {sung[-1]}".rstrip()
    return [Words(sung[0], line[: cuts[0]]), *map(Words, sung[1:])]
