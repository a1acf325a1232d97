"""The rows in nested data: songs in a list, under their artists, keyed by title, or in pandas' layouts."""

from collections.abc import Iterator
from typing import Any

from chordnet.matching.cells import cell_text, looks_like_sheet
from chordnet.matching.headers import name_strength, names_a_role
from chordnet.matching.tables.table import KEY_COLUMNS, PARENT, Row

# A list under one of these keys is one song in pieces.
_PARTS = frozenset({"lines", "sections", "verses", "stanzas", "parts", "paragraphs", "blocks"})
# These keys only wrap the data.
_WRAPPERS = frozenset(
    {"data", "items", "results", "rows", "records", "response", "songs", "tabs", "sheets", "artists"}
)


def rows_in(value: object, inherited: Row) -> Iterator[Row]:
    """Each row also has the cells that it has `inherited` from the objects around it."""
    if isinstance(value, dict):
        yield from _object_rows(value, inherited)
    elif isinstance(value, list) and value and all(isinstance(item, list) for item in value):
        has_header = not holds_sheet(value[0]) and any(names_a_role(str(cell)) for cell in value[0])
        columns = value[0] if has_header else range(1, max(map(len, value)) + 1)
        for cells in value[has_header:]:
            if any(isinstance(cell, dict) for cell in cells):  # pages of results
                yield from rows_in(cells, inherited)
            else:
                yield inherited | dict(zip(map(str, columns), cells, strict=False))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for item in value:
            yield from rows_in(item, inherited)
    elif holds_sheet(value):
        yield inherited | {"text": value}


def under_key(key: str, inherited: Row) -> Row:
    """What the rows below `key` inherit. The key may be their title or their artist."""
    inner, outer = KEY_COLUMNS
    if key.lower() in _WRAPPERS:
        return inherited
    return inherited | {inner: key} | ({outer: inherited[inner]} if inner in inherited else {})


def holds_sheet(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(holds_sheet, value.values()))
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        return any(map(holds_sheet, value))
    return looks_like_sheet(cell_text(value))


def _object_rows(members: dict[str, Any], inherited: Row) -> Iterator[Row]:
    if isinstance(members.get("columns"), list) and isinstance(members.get("data"), list):
        yield from rows_in([members["columns"], *members["data"]], inherited)
    elif columns := _as_columns(members):
        for values in zip(*columns.values(), strict=True):
            yield inherited | dict(zip(columns, values, strict=True))
    elif _is_keyed(members):
        for key, value in members.items():
            yield from rows_in(value, under_key(key, inherited))
    else:
        cells, lists = _flattened(members, "")
        if not lists:
            yield inherited | cells
        for songs in lists:
            yield from rows_in(songs, inherited | {PARENT + column: cell for column, cell in cells.items()})


def _as_columns(members: dict[str, Any]) -> dict[str, list[Any]]:
    """{"title": [...], "text": [...]}, or with an object by row number for each list; else nothing."""
    columns = {}
    for name, cells in members.items():
        if isinstance(cells, dict) and all(map(str.isdecimal, cells)):
            cells = list(cells.values())
        if not isinstance(cells, list) or any(isinstance(cell, dict) for cell in cells):
            return {}
        columns[name] = cells
    is_table = len(columns) > 1 and len(set(map(len, columns.values()))) == 1
    return columns if is_table and any(name_strength(name, "text") for name in columns) else {}


def _is_keyed(members: dict[str, Any]) -> bool:
    """Whether the keys are data, such as titles, and not the names of a song's fields."""
    if 2 * sum(map(names_a_role, members)) >= len(members):
        return False
    return 2 * sum(map(holds_sheet, members.values())) > len(members)


def _flattened(members: dict[str, Any], prefix: str) -> tuple[Row, list[object]]:
    """An object's cells, and the lists of songs within it."""
    cells: Row = {}
    lists: list[object] = []
    for key, value in members.items():
        is_objects = isinstance(value, list) and any(isinstance(item, dict) for item in value)
        if is_objects and _is_one_song(key, value):
            cells[prefix + key] = value
        elif (is_objects and holds_sheet(value)) or (isinstance(value, dict) and _is_songs(value)):
            lists.append(value)
        elif isinstance(inner := value[0] if is_objects else value, dict):  # of several artists, the first
            more_cells, more_lists = _flattened(inner, f"{prefix}{key}.")
            cells |= more_cells
            lists += more_lists
        else:
            cells[prefix + key] = value
    return cells, lists


def _is_songs(members: dict[str, Any]) -> bool:
    return len(members) > 1 and _is_keyed(members)


def _is_one_song(key: str, items: list[Any]) -> bool:
    fields = {field for item in items if isinstance(item, dict) for field in item}
    is_lines = name_strength(key, "text") and not any(
        name_strength(field, role) for field in fields for role in ("title", "rating", "url")
    )
    return key.lower() in _PARTS or bool(is_lines and not all(map(holds_sheet, items)))
