"""Cells and numbers in tables as spreadsheets and people save them."""

import csv
import math
import re
from collections.abc import Sequence

from chordnet.errors import ChordnetError

_SEPARATORS = ("\t", ";", ",", "|", None)  # None is any white space
_SAMPLE_LINES = 20
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d+)?)")
_GROUPED = re.compile(r"\d{1,3}(?:,\d{3})+\.\d+|\d{1,3}(?:\.\d{3})+,\d+")


def find_separator(lines: Sequence[str]) -> str | None:
    """The separator that yields the most numbers, which tells `0,5;1,5` from `0.5,1.5`."""
    sample = lines[:: max(1, len(lines) // _SAMPLE_LINES)]

    def numbers(separator: str | None) -> int:
        cells = [cell for line in sample for cell in split_cells(line, separator)]
        return sum(parse_seconds(cell) is not None for cell in cells)

    return max(_SEPARATORS, key=numbers)


def split_cells(line: str, separator: str | None) -> list[str]:
    """Cells without their quotes and padding. Tabs and spaces stand in for one another."""
    if separator is None or (separator == "\t" and "\t" not in line):
        return [cell.strip('"') for cell in line.split()]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell too long for the csv module
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def parse_number(cell: str) -> float | None:
    """A number with a decimal point or comma; None for anything else."""
    cell = cell.replace("\xa0", "").replace("\u202f", "")  # no-break spaces group thousands
    if _GROUPED.fullmatch(cell):
        cell = cell.replace(min(",", ".", key=cell.rindex), "")
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def parse_seconds(cell: str) -> float | None:
    """A finite number, or a clock time such as `1:02.5`; None for anything else."""
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    number = parse_number(cell)
    return number if number is not None and math.isfinite(number) else None


def line_error(number: int, cause: str) -> ChordnetError:
    return ChordnetError(f"line {number}: {cause}")
