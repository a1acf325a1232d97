"""Lists of beats: `.beats` files, and the other ways in which people save them."""

import re
import unicodedata
from pathlib import Path

from chordnet.errors import ChordnetError
from chordnet.formats.tables import parse_seconds
from chordnet.formats.text import read_text
from chordnet.rhythm.beats import Beats

_MAX_BYTES = 10_000_000
_MOST_BEATS_IN_BAR = 16
_LATEST_SECONDS = 1e6
_CELL = re.compile(r'[^\s,;"\[\]]+')
_DECIMAL_POINT = re.compile(r'^[ \t"\[]*[\d:]*\.\d', re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"(?<![\d.])(?<!\d,)(\d+),(\d+)(?![\d.]|,\d)")
_PLACE = re.compile(r"(\d{1,2})(?:\.0*(?:e\+00)?)?")
_BAR_AND_PLACE = re.compile(r"\d+[.:](\d{1,2})")


def format_beats(beats: Beats) -> str:
    """A line for each beat: seconds, a tab, and the place in the bar."""
    return "".join(f"{time:.3f}\t{place}\n" for time, place in zip(beats.times, beats.places, strict=True))


def read_beats(path: Path) -> Beats:
    """Times are the first number of each line, or every number if there is only one line.

    A later column gives the places if it counts through the bars, as `1 2 3 1` or as `7.1 7.2 7.3 8.1`.
    """
    rows = _rows(path)
    if len(rows) == 1:
        rows = [[cell] for cell in rows[0]]
    # Rounded as they are written, so that no two beats ever share a time.
    timed = {round(time, 3): row for row in rows if (time := parse_seconds(row[0])) is not None}
    times = sorted(timed)
    if len(times) < 2 or times[0] < 0 or times[-1] > _LATEST_SECONDS:
        raise ChordnetError("expected two or more beat times in seconds, none negative", path)
    columns = list(zip(*(timed[time][1:] for time in times), strict=False))
    readings = (_places(column, form) for form in (_PLACE, _BAR_AND_PLACE) for column in columns)
    return Beats(tuple(times), next(filter(None, readings), ()))


def _rows(path: Path) -> list[list[str]]:
    text = unicodedata.normalize("NFKC", read_text(path, _MAX_BYTES))
    if not _DECIMAL_POINT.search(text):
        text = _DECIMAL_COMMA.sub(r"\1.\2", text)
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        cells = _CELL.findall(line)
        # A backslash begins the frequency row of an Audacity label.
        if not cells or cells[0].startswith(("#", "\\", "```")):
            continue
        if parse_seconds(cells[0]) is not None:
            # An Audacity label at a point repeats its time as its end.
            rows.append([cells[0], *cells[2:]] if cells[1:2] == cells[:1] and len(cells) > 2 else cells)
        elif rows:
            raise ChordnetError(f"line {number}: {cells[0][:40]!r} is not a time in seconds", path)
    return rows


def _places(column: tuple[str, ...], form: re.Pattern[str]) -> tuple[int, ...]:
    """The column's places in the bar, or nothing if it holds something else."""
    places = [int(match[1]) for cell in column if (match := form.fullmatch(cell))]
    if len(places) < len(column) or not 2 <= max(places) <= _MOST_BEATS_IN_BAR or min(places) < 1:
        return ()
    counting = sum(place in (1, before + 1) for before, place in zip(places, places[1:], strict=False))
    return tuple(places) if 1 in places and counting >= 0.8 * (len(places) - 1) else ()
