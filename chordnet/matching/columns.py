"""Guessing which column of a table holds what, from the names and from the first rows."""

import re
from collections.abc import Mapping, Sequence
from statistics import mean, median

from chordnet.errors import ChordnetError
from chordnet.formats.tables import parse_number
from chordnet.matching.cells import cell_text, count_chords, looks_like_sheet, rating_value, unpacked
from chordnet.matching.headers import ROLES, SURE, name_strength, names_a_role, names_another_thing
from chordnet.matching.names import MAX_NAME_LENGTH
from chordnet.matching.tables.table import KEY_COLUMNS, PARENT, Row

_ENOUGH_CHORDS = 30  # more than these do not make a cell likelier to be the sheet
_LEAST_SHEET_SHARE = 0.1  # of a column's cells; a scrape also has tablature and failed pages
_WORDS = re.compile(r"[^\W\dA-Z]{3} [^\W\dA-Z]{3}")
_URL = re.compile(r"(https?://|www\.|/)\S+/\S+")

Sample = dict[str, list[str]]  # each column's cells that are not empty


class NoSheetsError(ChordnetError):
    """A table that is about something else, which is no fault where there are several."""


def guess_columns(rows: Sequence[Row], given: Mapping[str, str]) -> dict[str, str]:
    """The column for each of `ROLES` that has one. `given` overrules the guesses; there, "" means none."""
    sample: Sample = {}
    for row in rows:
        for column, value in row.items():
            text = cell_text(value)
            sample.setdefault(column, []).extend([text] if text.strip() else [])
    if not sample:
        raise NoSheetsError("has no rows")
    chosen = {role: column and _find(column, list(sample)) for role, column in given.items()}

    def free() -> Sample:
        return {column: cells for column, cells in sample.items() if column not in chosen.values()}

    if not chosen.get("text"):
        chosen["text"] = _text_column(free())
    if not chosen["text"]:
        raise NoSheetsError(
            f"no column holds chord sheets; give --text-column, one of {_listed(list(sample))}"
        )
    for role in ("url", "capo", "rating", "artist", "title"):
        if role not in chosen and (column := _by_name(role, free())):
            chosen[role] = column
    chosen = _by_content(free(), chosen) | chosen
    return {role: chosen[role] for role in ROLES if chosen.get(role)}


def _find(wanted: str, columns: list[str]) -> str:
    """A column by its name in any case, or by its number from 1."""
    for column in (wanted, *columns):
        if column in columns and column.casefold() == wanted.strip().casefold():
            return column
    if wanted.isdecimal() and 1 <= int(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    raise NoSheetsError(f"no column is called {wanted!r}; there are {_listed(columns)}")


def _listed(columns: list[str], shown: int = 20) -> str:
    return ", ".join(repr(column[:40]) for column in columns[:shown]) + (", ..." if columns[shown:] else "")


def _text_column(sample: Sample) -> str:
    """Content decides, since `chords` may be a mere list of those used, and `lyrics` may have chords."""

    def merit(column: str) -> tuple[float, float]:
        cells = [unpacked(cell) for cell in sample[column]]
        chords = mean(count_chords(cell, _ENOUGH_CHORDS) / _ENOUGH_CHORDS for cell in cells)
        lines = mean(bool(re.search(r"\n|<br|</", cell.strip())) for cell in cells)
        words = mean(bool(_WORDS.search(cell)) for cell in cells)
        return round(chords + lines + words / 2, 1), name_strength(column, "text")

    filled = {column: cells for column, cells in sample.items() if cells}
    with_chords = [
        c for c, cells in filled.items() if mean(map(looks_like_sheet, cells)) >= _LEAST_SHEET_SHARE
    ]
    # Sheets in numbers or in small letters have no chords that are counted here.
    named = [c for c, cells in filled.items() if name_strength(c, "text") and any("\n" in x for x in cells)]
    return max(with_chords or named, key=merit, default="")


def _by_name(role: str, sample: Sample) -> str:
    def strength(column: str) -> float:
        cells = sample[column]
        if role == "url":
            return _is_urls(cells) * (1 + name_strength(column, role))
        # An artist in digits is a key to another table, but a table sorted by title may begin with numbers.
        is_title = role == "title" and name_strength(column, role) >= SURE and cells and not _is_urls(cells)
        if role in ("artist", "title") and not (is_title or _is_names(cells)):
            return 0
        if role == "rating" and cells and not any(map(rating_value, cells)):
            return 0
        if column.startswith(PARENT) and role == "title":  # a song's own name comes before its list's
            return name_strength(column, role) / 2
        return name_strength(column, role)

    best = max(sample, key=strength, default="")
    return best if best and strength(best) else ""


def _by_content(sample: Sample, chosen: Mapping[str, str]) -> dict[str, str]:
    """Artist and title where their names did not tell them. Titles repeat less than artists do."""
    names = [column for column, cells in sample.items() if _is_names(cells)]
    keys = [column for column in KEY_COLUMNS if column in names]
    if "title" in chosen:
        # Beside `title`, a plain `name` is the artist's. So is the key above a list of songs.
        others = [column for column in names if column.removeprefix(PARENT).lower() == "name"] + keys
        return {"artist": others[0]} if others else {}
    if keys:
        return dict(zip(("title", "artist"), keys, strict=False))
    if "url" in chosen:
        return {}
    unnamed = [
        column
        for column in names
        if not (names_a_role(column) or names_another_thing(column)) and median(map(len, sample[column])) > 3
    ]
    pair = sorted(unnamed[: 1 if "artist" in chosen else 2], key=lambda column: len(set(sample[column])))
    return dict(zip(("title", "artist"), reversed(pair), strict=False))


def _is_urls(cells: list[str]) -> bool:
    return bool(cells) and mean(bool(_URL.fullmatch(cell.strip())) for cell in cells) > 0.5


def _is_names(cells: list[str]) -> bool:
    if not cells or _is_urls(cells) or median(len(cell.strip()) for cell in cells) > MAX_NAME_LENGTH:
        return False
    return any(parse_number(cell) is None and not re.match(r"\d{4}-\d\d-\d\d", cell) for cell in cells)
