"""Time stamps. They go onto their rows, and a line with several is written out once for each."""

import re
from dataclasses import replace

from chordnet.sheets.items import Entry, Row, Source
from chordnet.sheets.limits import MAX_CHARACTERS, MAX_LINES, check_limit
from chordnet.sheets.preparation.guessing import has_chords


def follow_time_stamps(source: Source) -> None:
    if not source.times:
        return
    offset = source.tags.get("offset")
    # LRC's offset is in milliseconds, and a positive one makes the words come earlier.
    earlier = int(offset.value) / 1000 if offset and re.fullmatch(r"[+-]?\d{1,7}", offset.value) else 0.0
    blocks, rest = _timed_blocks(source)
    check_limit(sum(len(times) * len(block) for times, block in blocks), MAX_LINES, "lines")
    sizes = (len(times) * len(row.text) for times, block in blocks for row in block if isinstance(row, Row))
    check_limit(sum(sizes), MAX_CHARACTERS, "characters")
    played = [(time, block) for times, block in blocks for time in times]
    if len(played) > len(blocks):
        played.sort(key=lambda pair: pair[0])
    source.entries = [
        replace(entry, time=max(time - earlier, 0.0))
        if isinstance(entry, Row) and entry.number in source.times
        else entry
        for time, block in played
        for entry in block
    ] + rest


def _timed_blocks(source: Source) -> tuple[list[tuple[list[float], list[Entry]]], list[Entry]]:
    """Each stamped line with the unstamped ones that go with it, and what is left at the end."""
    blocks: list[tuple[list[float], list[Entry]]] = []
    waiting: list[Entry] = []
    stamped: Row | None = None  # the entry before this one, if it has a stamp
    for entry in source.entries:
        row = entry if isinstance(entry, Row) else None
        is_stamped = bool(row and row.number in source.times)
        is_same_line = row and stamped and row.number == stamped.number
        is_under_chords = row and stamped and not is_stamped and "[" not in stamped.text
        if is_same_line or (is_under_chords and stamped and has_chords(stamped.text)):
            blocks[-1][1].append(entry)
        elif row and is_stamped:
            blocks.append((source.times[row.number], [*waiting, entry]))
            waiting = []
        else:
            waiting.append(entry)
        stamped = row if is_stamped else None
    return blocks, waiting
