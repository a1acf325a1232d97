"""SQLite files. Each table is joined to those that it refers to, where its song and artist often are."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from chordnet.errors import ChordnetError
from chordnet.matching.tables.table import Row, Table

_MOST_JOINED = 12  # tables in one query


def sqlite_tables(path: Path, name: str | None) -> list[Table]:
    """All the tables, or the one table or view called `name`."""
    with _connection(path) as database:
        listed = database.execute(
            "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') "
            "AND name NOT LIKE 'sqlite%' AND sql NOT LIKE 'CREATE VIRTUAL%'"
        ).fetchall()
        tables = [each for each, kind in listed if kind == "table"]
        chosen = tables if name is None else [each for each, _ in listed if each.lower() == name.lower()]
        if not chosen:
            others = ", ".join(repr(each) for each, _ in listed) or "none"
            raise ChordnetError(
                f"no table is called {name!r}; there are {others}" if name else "has no tables"
            )
        return [Table(each, partial(_rows, path, *_query(database, each, tables))) for each in chosen]


@contextmanager
def _connection(path: Path) -> Iterator[sqlite3.Connection]:
    # Unless a writer has left a journal, take no lock and leave no file: the folder may be read-only.
    is_in_use = any(Path(f"{path}-{suffix}").exists() for suffix in ("wal", "journal"))
    address = f"{path.resolve().as_uri()}?{'mode=ro' if is_in_use else 'immutable=1'}"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.text_factory = _text
            yield database
    except sqlite3.Error as error:
        raise ChordnetError(f"SQLite cannot read it: {error}") from None


def _text(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _rows(path: Path, query: str, columns: list[str]) -> Iterator[Row]:
    with _connection(path) as database:
        for cells in database.execute(query):
            yield dict(zip(columns, cells, strict=True))


def _query(database: sqlite3.Connection, table: str, tables: list[str]) -> tuple[str, list[str]]:
    """The SELECT for a table's rows, and its columns' names. Those of a joined table are `table.column`."""
    joined, source = [table], _quoted(table)
    for each in joined:  # the list grows as references are followed
        for column, target, key in _references(database, each, tables):
            if target not in joined and len(joined) < _MOST_JOINED:
                joined.append(target)
                source += f" LEFT JOIN {_quoted(target)} ON {_quoted(target, key)} = {_quoted(each, column)}"
    cells = [(each, column) for each in joined for column in _columns(database, each)]
    names = [column if each == table else f"{each}.{column}" for each, column in cells]
    return f"SELECT {', '.join(_quoted(*cell) for cell in cells)} FROM {source}", names


def _references(
    database: sqlite3.Connection, table: str, tables: list[str]
) -> Iterator[tuple[str, str, str]]:
    """Column, table and key of each reference: those declared, and `artist_id` beside `artists`."""
    by_name = {each.lower(): each for each in tables}
    for column, target, key in database.execute(
        'SELECT "from", "table", "to" FROM pragma_foreign_key_list(?)', [table]
    ).fetchall():
        if target.lower() in by_name:
            primary = database.execute("SELECT name FROM pragma_table_info(?) WHERE pk", [target]).fetchone()
            yield column, by_name[target.lower()], key or (primary[0] if primary else "rowid")
    for column in _columns(database, table):
        stem = re.sub(r"^id_|_?id$", "", column.lower())
        for target in (by_name[name] for name in (stem, f"{stem}s", f"{stem}es") if name in by_name):
            keys = [key for key in _columns(database, target) if key.lower() in ("id", "_id", column.lower())]
            if keys:
                yield column, target, keys[0]


def _columns(database: sqlite3.Connection, table: str) -> list[str]:
    return [name for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", [table])]


def _quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)
