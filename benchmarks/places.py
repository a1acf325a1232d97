"""Scoring an alignment's place in the sheet: by Billboard's sections, and by the times of sung lines."""

import re
from bisect import bisect_right
from pathlib import Path

import numpy as np

from chordnet.output.writers.lrc import format_lrc
from chordnet.results import Alignment
from chordnet.sheets.sheet import SheetChord

_SECTION = re.compile(
    r"\b(pre-?chorus|pre-verse|verse|chorus|intro|outro|bridge|solo|instrumental|interlude|trans\w*|silence|end"
    r"|coda)\b"
)


def _chords_at(result: Alignment, times: np.ndarray) -> list[SheetChord | None]:
    places = [*(segment.sheet_index for segment in result), None]
    shown = (places[k] for k in result.index_at(times))
    return [None if place is None else result.sheet.chords[place] for place in shown]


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


def sung_lines(path: Path) -> list[tuple[float, float, str]]:
    """From a row of start, end and words for each line."""
    rows = (row.split("\t") for row in path.read_text("utf-8").splitlines())
    return [(float(start), float(end), text) for start, end, text in rows]


def lines_found(result: Alignment, sung: Path) -> tuple[int, int, int]:
    """How many sung lines are found, how many are on time, and how many there are.

    A line is found if, halfway through it, it shares half of the shorter one's words with the line that the
    result's LRC shows. It is on time if that one also appeared within a second of its start.
    """
    rows = re.findall(r"^\[(\d+):([\d.]+)\](.*)", format_lrc(result), re.MULTILINE)
    shown = [(0.0, ""), *((60 * int(minutes) + float(seconds), text) for minutes, seconds, text in rows)]
    lines, found, on_time = sung_lines(sung), 0, 0
    for start, end, text in lines:
        since, line = shown[bisect_right(shown, (start + end) / 2, key=lambda each: each[0]) - 1]
        ours, theirs = _vocabulary(line), _vocabulary(text)
        if ours and len(ours & theirs) >= min(len(ours), len(theirs)) / 2:
            found, on_time = found + 1, on_time + (abs(since - start) <= 1)
    return found, on_time, len(lines)
