"""Chroma tables as the NNLS plug-in writes them, and as McGill Billboard ships them.

A row is a name cell, a time, 12 bass bins and 12 treble bins, both starting at A. The time is the start of
a 16,384-sample window at 44.1 kHz, whose centre lies four hops later.
"""

import logging
import re
from pathlib import Path

import numpy as np

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.decoders import check_duration
from chordnet.formats.tables import find_separator, line_error, parse_number, split_cells
from chordnet.formats.text import read_text

CHROMA_FRAME_SECONDS = 2048 / 44100
_HOPS_TO_CENTRE = 4
_COLUMNS = 25
_LAYOUT = "a time, 12 bass bins and 12 treble bins"
_MISSING = ("", "na", "n/a", "#n/a", "#num!", "#div/0!", "#value!", "null", "none")
_MIN_NUMBERS_IN_ROW = 12
_SNIFFED_ROWS = 8
_MAX_BYTES = 300_000_000
_MAX_VALUE = 1e10
_MAX_STEP_SECONDS = 0.5

logger = logging.getLogger(__name__)


def read_chroma(path: Path) -> np.ndarray:
    """Bass then treble chroma from C, float32, shape (frames, 24); frame `k` is centred `k` hops in."""
    with blaming(path):
        return parse_chroma(read_text(path, _MAX_BYTES), str(path))


def parse_chroma(text: str, name: str) -> np.ndarray:
    """As `read_chroma`. Warnings begin with `name`."""
    lines = text.rstrip("\n").split("\n")
    separator = find_separator(lines)
    first = _first_row(lines, separator)
    if first is None:
        raise ChordnetError(f"not a chroma table, whose rows hold {_LAYOUT}")
    try:
        table = np.loadtxt(
            lines[first:], delimiter=separator, usecols=range(-_COLUMNS, 0), comments=None, ndmin=2
        )
    except ValueError:
        table = _parse_untidy(lines, first, separator, name)
    chroma = _on_our_frames(table[:, 0], _valid_bins(table[:, 1:], name), name)
    from_c = np.roll(chroma.astype(np.float32).reshape(-1, 2, 12), -3, axis=2).reshape(-1, 24)
    return np.pad(from_c, ((_HOPS_TO_CENTRE, 0), (0, 0)), mode="edge")


def is_chroma_table(lines: list[str]) -> bool:
    """Whether a file's first lines are long rows of numbers, as those of no label file or sheet are."""
    separator = find_separator(lines)
    first = _first_row(lines, separator)
    if first is None:
        return False
    rows = [line for line in lines[first:] if re.search(r"\d", line)][:_SNIFFED_ROWS]
    return 2 * sum(_first_row([row], separator) is not None for row in rows) >= len(rows)


def _first_row(lines: list[str], separator: str | None) -> int | None:
    for index, line in enumerate(lines):
        cells = list(filter(None, split_cells(line, separator)))
        numbers = [number for cell in cells if (number := parse_number(cell)) is not None]
        counts_columns = bool((np.diff(numbers[-_MIN_NUMBERS_IN_ROW:]) == 1).all())
        if len(numbers) >= max(_MIN_NUMBERS_IN_ROW, len(cells) / 2) and not counts_columns:
            return index
    return None


def _parse_untidy(lines: list[str], first: int, separator: str | None, name: str) -> np.ndarray:
    """The slow way, for quotes, decimal commas, empty cells and broken rows. Shape (rows, 25)."""
    skipped = set(lines[:first])
    numbered = [
        (number, line)
        for number, line in enumerate(lines[first:], first + 1)
        if line.strip(f' \t"{separator or ""}') and line not in skipped
    ] or [(first + 1, lines[first])]
    spare = min(_empty_cells_at_end(split_cells(line, separator)) for _, line in numbered[:100])
    table = np.empty((len(numbered), _COLUMNS))
    for index, (number, line) in enumerate(numbered):
        cells = split_cells(line, separator)
        try:
            table[index] = _parse_row(cells[: len(cells) - spare])
        except ChordnetError as error:
            if not 0 < index == len(numbered) - 1:
                raise line_error(number, error.cause) from None
            logger.warning("%s: the last row is incomplete and is left out; the file may be cut off", name)
            return table[:index]
    return table


def _empty_cells_at_end(cells: list[str]) -> int:
    return next((count for count, cell in enumerate(reversed(cells)) if cell), 0)


def _parse_row(cells: list[str]) -> list[float]:
    if len(cells) < _COLUMNS or parse_number(cells[-_COLUMNS]) is None:
        raise ChordnetError(f"a row must hold {_LAYOUT}")
    row = []
    for cell in cells[-_COLUMNS:]:
        number = np.nan if cell.lower() in _MISSING else parse_number(cell)
        if number is None:
            raise ChordnetError(f"{cell[:40]!r} is not a number")
        row.append(number)
    return row


def _valid_bins(bins: np.ndarray, name: str) -> np.ndarray:
    valid = np.abs(bins) < _MAX_VALUE
    if not valid.all():
        logger.warning("%s: %d missing or infinite values are read as 0", name, np.count_nonzero(~valid))
        bins = np.where(valid, bins, 0)
    if bins.min() < -1e-3:
        raise ChordnetError("chroma cannot be negative; this table may be in decibels or standardised")
    return np.maximum(bins, 0)


def _on_our_frames(times: np.ndarray, bins: np.ndarray, name: str) -> np.ndarray:
    if (np.abs(times - CHROMA_FRAME_SECONDS * np.arange(len(times))) < CHROMA_FRAME_SECONDS / 4).all():
        check_duration(times[-1])
        return bins
    steps = np.diff(times)
    regular = (steps > 0) & (steps <= _MAX_STEP_SECONDS)
    if not regular.all() or not 0 <= times[0] < np.inf:
        where = f"after {times[np.argmin(regular)]:g}" if not regular.all() else "in the first row"
        raise ChordnetError(
            f"bad time {where}: a row must hold {_LAYOUT}, "
            f"with times in seconds that rise by at most {_MAX_STEP_SECONDS}"
        )
    check_duration(times[-1])
    logger.warning("%s: rows are not every %.4f s from 0, and are resampled", name, CHROMA_FRAME_SECONDS)
    frames = CHROMA_FRAME_SECONDS * np.arange(round(times[-1] / CHROMA_FRAME_SECONDS) + 1)
    return np.stack([np.interp(frames, times, column, left=0) for column in bins.T], axis=1)
