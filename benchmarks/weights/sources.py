"""What the shipped weights, except `pcp-mlp`, may learn from: only the sources in `sources.tsv`."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

TABLE = Path(__file__).with_name("sources.tsv")
BY_FILE = "by file"  # the source's own credits.tsv gives each file's licence
# Any other licence is refused: non-commercial, ND, sampling-only, inferred or none.
_OPEN = re.compile(r"CC0|MIT|public domain|CC[ -]BY(-SA)?( \d\.\d)?|GPL-[23]\+?")


class Source(NamedTuple):
    name: str
    origin: str  # `data` for a folder of DATA, or `Debian` for a package
    use: str
    licence: str
    credit: str


def is_open(licence: str) -> bool:
    """Whether each of the licences, with commas between them, allows commercial use and derived works."""
    return all(_OPEN.fullmatch(each.strip()) for each in licence.split(","))


def read_sources(table: Path = TABLE) -> dict[str, Source]:
    sources = [Source(*row) for row in _rows(table)[1:]]
    for source in sources:
        if source.licence != BY_FILE and not is_open(source.licence):
            raise SystemExit(f"{table}: the licence of {source.name}, {source.licence!r}, is not open")
    return {source.name: source for source in sources}


def source_folder(data: Path, name: str) -> Path:
    """A folder of `data` that may be used whole."""
    source = read_sources().get(name)
    if source is None or source.licence == BY_FILE:
        raise SystemExit(f"{TABLE}: gives no one licence for {name}")
    return data / name


def open_files(data: Path, name: str) -> list[Path]:
    """Those files of a source that its credits.tsv lists with an open licence."""
    folder = data / read_sources()[name].name
    allowed = {stem for stem, _, licence in _rows(folder / "credits.tsv") if is_open(licence)}
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return [path for path in files if path.relative_to(folder).with_suffix("").as_posix() in allowed]


def _rows(table: Path) -> list[list[str]]:
    with table.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
