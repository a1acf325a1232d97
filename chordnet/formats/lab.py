"""Tables of timed labels: `.lab` files, Audacity labels and CSV.

A row is a start, an end and a Harte label, unless a header says otherwise. Where there are no ends, as in
Chordino's output and Audacity's point labels, each chord lasts until the next.
"""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.atomic import write_text
from chordnet.formats.repair import Respell, harte_label, repaired_timeline
from chordnet.formats.tables import find_separator, line_error, parse_seconds, split_cells
from chordnet.formats.text import read_text
from chordnet.harmony.chords import NO_CHORD, UNKNOWN, is_label, portable_label
from chordnet.harmony.timeline import Segment, Timeline

MAX_LABEL_BYTES = 50_000_000

_HEADINGS = {
    "end": {"end", "stop", "offset", "to", "finish", "endtime"},
    "duration": {"duration", "dur", "length"},
    "start": {"start", "begin", "onset", "from", "time", "timestamp", "starttime"},
    "confidence": {"confidence"},
    "label": {"label", "chord", "chords", "harte", "value", "shorthand"},
}
_USUAL_HEADING_ROWS = 2
# Audacity puts a label's frequency range after a backslash. #N/A and its like are a spreadsheet's errors.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)|%|//|\\")

Row = tuple[int, list[str]]  # line number and cells

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Columns:
    start: int
    label: int
    end: int | None = None
    duration: int | None = None
    confidence: int | None = None
    seconds_per_unit: float = 1.0


def read_lab(path: Path, respell: Respell | None = None) -> Timeline:
    """A label that is not Harte's is an error, unless `respell` gives one for it."""
    with blaming(path):
        columns, rows = _layout(_rows(read_text(path, MAX_LABEL_BYTES).split("\n")))
        segments = []
        for number, cells in rows:
            try:
                segments.append(_segment(cells, columns, respell))
            except ChordnetError as error:
                raise line_error(number, error.cause) from None
        if len(segments) > 1 and all(segment.start == segment.end for segment in segments):
            segments = _until_next(segments, path)
        return repaired_timeline(segments, path)


def holds_timed_labels(lines: Sequence[str]) -> bool:
    """Whether most of these lines are rows of such a table."""
    every_row = _rows(lines)
    try:
        columns, rows = _layout(every_row)
    except ChordnetError:
        return False
    timed = []
    for _, cells in rows:
        try:
            timed.append(_segment(cells, columns, lambda _: UNKNOWN))
        except ChordnetError:
            continue
    if all(segment.start == segment.end for segment in timed):
        # Sheets number their bars and give their sections clock times.
        return len(timed) == len(rows) and any(segment.start % 1 for segment in timed)
    return 2 * len(timed) >= max(len(rows), len(every_row) - _USUAL_HEADING_ROWS)


def format_lab(timeline: Timeline) -> str:
    """Text that mir_eval accepts: no interval that rounds to nothing, and no label that it cannot encode."""
    rows = [(f"{s.start:.3f}", f"{s.end:.3f}", portable_label(s.label)) for s in timeline]
    return "".join(f"{start}\t{end}\t{label}\n" for start, end, label in rows if start != end)


def write_lab(path: Path, timeline: Timeline) -> None:
    write_text(path, format_lab(timeline))


def _rows(lines: Sequence[str]) -> list[Row]:
    separator = find_separator(lines)
    rows = [
        (number, list(_whole_labels(split_cells(line, separator)))) for number, line in enumerate(lines, 1)
    ]
    return [(number, cells) for number, cells in rows if any(cells) and not _COMMENT.match(cells[0])]


def _whole_labels(cells: list[str]) -> Iterator[str]:
    """Rejoin labels such as `C:maj(9,11)` that were split for want of quotes."""
    opened = ""
    for cell in cells:
        cell = f"{opened.rstrip(',')},{cell}" if opened else cell
        opened = cell if ":" in cell and cell.count("(") > cell.count(")") else ""
        if not opened:
            yield cell
    if opened:
        yield opened


def _layout(rows: list[Row]) -> tuple[_Columns, list[Row]]:
    """The columns, and the rows below any titles and header."""
    for index, (number, cells) in enumerate(rows):
        named = _named_columns(cells)
        # A title can hold the words of a header, but the rows below it do not follow them.
        if named and any(_fits(row, named) for _, row in rows[index + 1 : index + 4]):
            body = [row for row in rows[index + 1 :] if row[1] != cells]
            is_units_row = not any(is_label(cell) or parse_seconds(cell) is not None for cell in body[0][1])
            return named, body[is_units_row:]
        first = next(place for place, cell in enumerate(cells) if cell)
        a, b, c = [*cells[first:], "", ""][:3]
        timed = [parse_seconds(cell) is not None for cell in (a, b, c)]
        if all(timed):
            raise line_error(number, "more numbers than a start and an end; name the columns in a header")
        # A row with one bad time is not a title.
        if (timed[0] and timed[1] and c) or (any(timed) and is_label(c)):
            return _Columns(first, first + 2, end=first + 1), rows[index:]
        if timed[0] and is_label(b):
            return _Columns(first, first + 1), rows[index:]
    raise ChordnetError("the file holds no timed chords: rows of a start, an end and a label")


def _fits(cells: list[str], columns: _Columns) -> bool:
    if len(cells) <= max(columns.start, columns.label):
        return False
    return parse_seconds(cells[columns.start]) is not None and parse_seconds(cells[columns.label]) is None


def _named_columns(cells: list[str]) -> _Columns | None:
    places: dict[str, int] = {}
    in_milliseconds = False
    for place, cell in enumerate(cells):
        words = set(re.findall(r"[a-z]+", cell.lower()))
        if name := next((name for name, synonyms in _HEADINGS.items() if words & synonyms), None):
            places.setdefault(name, place)
            in_milliseconds |= "ms" in words
    if not {"start", "label"} <= places.keys():
        return None
    return _Columns(**places, seconds_per_unit=1e-3 if in_milliseconds else 1.0)


def _segment(cells: list[str], columns: _Columns, respell: Respell | None) -> Segment:
    def cell(place: int | None) -> str:
        return cells[place] if place is not None and place < len(cells) else ""

    def seconds(place: int) -> float:
        time = parse_seconds(cell(place))
        if time is None:
            raise ChordnetError(f"{cell(place)[:40]!r} is not a time" if cell(place) else "a time is missing")
        return time * columns.seconds_per_unit

    start = end = seconds(columns.start)
    if columns.end is not None:
        end = seconds(columns.end)
    elif columns.duration is not None:
        end += seconds(columns.duration)
    if not cell(columns.label):
        raise ChordnetError("the label is missing")
    confidence = parse_seconds(cell(columns.confidence)) if columns.confidence is not None else None
    return Segment(start, end, harte_label(cell(columns.label), respell), confidence)


def _until_next(points: list[Segment], path: Path) -> list[Segment]:
    points = sorted(points, key=lambda point: point.start)
    if points[-1].label != NO_CHORD:
        logger.warning("%s: the last chord has no end and is left out; close the file with an N", path)
    return [replace(point, end=after.start) for point, after in zip(points, points[1:], strict=False)]
