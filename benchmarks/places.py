"""Scoring an alignment's place in the sheet: by Billboard's sections, and by the times of sung lines."""

import re
from pathlib import Path

import numpy as np

from chordnet.results import Alignment
from chordnet.sheets.sheet import SheetChord

_SECTION = re.compile(
    r"\b(pre-?chorus|pre-verse|verse|chorus|intro|outro|bridge|solo|instrumental|interlude|trans\w*|silence|end"
    r"|coda)\b"
)


def _chords_at(result: Alignment, times: np.ndarray) -> list[SheetChord | None]:
    places = [*(segment.sheet_index for segment in result), None]
    return [None if places[k] is None else result.sheet.chords[places[k]] for k in result.index_at(times)]


def sections_found(result: Alignment, salami: Path) -> tuple[int, int]:
    """Tenths of a second of verse and chorus that land in a section of that kind, and how many there are.

    Both are zero unless the sheet names a verse and a chorus.
    """
    sections = result.sheet.sections
    if not {"verse", "chorus"} <= {sections[chord.section].kind for chord in result.sheet.chords}:
        return 0, 0
    starts, kinds = [0.0], [""]
    for start, text in (line.split("\t") for line in salami.read_text().splitlines() if "\t" in line):
        heading = text.partition("|")[0]
        if (named := _SECTION.search(heading)) or re.match(r"[A-Z]'*,", heading):
            starts.append(float(start))
            kinds.append(named[1] if named else "")
    times = np.arange(0.05, result.duration, 0.1)
    truth = np.array(kinds)[np.searchsorted(starts, times, "right") - 1]
    shown = np.array([sections[chord.section].kind if chord else "" for chord in _chords_at(result, times)])
    scored = np.isin(truth, ["verse", "chorus"])
    return int(np.sum((truth == shown)[scored])), int(scored.sum())


def _vocabulary(text: str) -> set[str]:
    return set("".join(each if each.isalpha() else " " for each in text.replace("'", "").casefold()).split())


def lines_found(result: Alignment, sung: Path) -> tuple[int, int]:
    """`sung` has a row of start, end and words for each line; the sheet has chords over its words.

    A line is found if, halfway through it, it shares half of the shorter one's words with the line shown.
    """
    starts, ends, texts = zip(*(row.split("\t") for row in sung.read_text().splitlines()), strict=True)
    chords = _chords_at(result, (np.array(starts, float) + np.array(ends, float)) / 2)
    below = [*result.sheet.lines, ""]
    pairs = [
        (_vocabulary(below[chord.line]), _vocabulary(t))
        for chord, t in zip(chords, texts, strict=True)
        if chord
    ]
    return sum(len(a & b) >= max(0.5, min(len(a), len(b)) / 2) for a, b in pairs), len(texts)
