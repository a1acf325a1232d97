"""A folder's index page, which puts first the tracks most worth a listen."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from chordnet.formats.atomic import write_text
from chordnet.output.pages.markup import Markup, heading, page, relative_url, tag
from chordnet.output.wording import clock

_PAGE_ROWS = 100
_SIGNATURE = b'<meta name="generator" content="chordnet index '


@dataclass(frozen=True)
class IndexRow:
    """`track` is a relative name such as `album/song`. `page` is the path written, or None if none was."""

    track: str
    page: Path | None
    confidence: float | None
    status: str
    reason: str
    duration: float


def index_path(folder: Path, tracks: Iterable[str]) -> Path:
    """`index.html`, or `index-2.html` and so on if that name belongs to a track or to another file."""
    taken = {f"{track}.html".casefold() for track in tracks}
    names = itertools.chain(["index.html"], (f"index-{number}.html" for number in itertools.count(2)))
    return next(folder / name for name in names if name not in taken and _is_free(folder / name))


def write_index(folder: Path, rows: Sequence[IndexRow]) -> Path:
    path = index_path(folder, (row.track for row in rows))
    write_text(path, _index_page(folder, rows))
    return path


def _is_free(path: Path) -> bool:
    if not path.is_file():
        return not path.exists()
    with path.open("rb") as file:
        return _SIGNATURE in file.read(200)


def _index_page(folder: Path, rows: Sequence[IndexRow]) -> str:
    ordered = sorted(rows, key=lambda row: (row.confidence is None, row.confidence or 0, row.track))
    counts = Counter(row.status for row in rows)
    facts = {"Tracks": f"{len(rows):,}", **{status.capitalize(): f"{n:,}" for status, n in counts.items()}}
    options = (tag("option", status) for status in counts)
    filters = tag(
        "div.filters",
        # The script restores these itself, together with the rows that they select.
        tag(
            "input",
            id="search",
            type="search",
            placeholder="Find a track",
            aria_label="Find a track",
            autocomplete="off",
        ),
        tag(
            "select",
            tag("option", "any status", value=""),
            options,
            id="status",
            aria_label="Status",
            autocomplete="off",
        ),
        tag("button", "Reverse order", id="reverse", aria_pressed="false"),
    )
    table = tag(
        "table",
        tag("thead", tag("tr", (tag("th", name) for name in ("Track", "Confidence", "Status", "Length")))),
        tag("tbody", (_row(folder, row, hidden=place >= _PAGE_ROWS) for place, row in enumerate(ordered))),
        data_page_rows=_PAGE_ROWS,
    )
    pager = tag(
        "nav.pager",
        tag("button", "Previous", id="previous"),
        tag("span.muted", id="range", role="status"),
        tag("button", "Next", id="next"),
    )
    title = folder.resolve().name or "Tracks"
    header = heading(title, "The least confident tracks come first.", facts)
    return page("index", title, header, tag("main.card", filters, table, pager), scripts=["index.js"])


def _row(folder: Path, row: IndexRow, hidden: bool) -> Markup:
    # A page of a track that failed is left from an earlier run.
    link = relative_url(row.page, folder) if row.page and row.status != "failed" else None
    meter = None
    if row.confidence is not None:
        meter = [tag("span.meter", style=f"--sure:{row.confidence:.2f}"), f"{row.confidence:.0%}"]
    return tag(
        "tr",
        tag("td", tag("a", row.track, href=link), tag("small.muted", row.reason) if row.reason else None),
        tag("td", meter),
        tag("td", tag("span.status", row.status)),
        tag("td", clock(row.duration) if row.duration else None),
        data_status=row.status,
        hidden=hidden,
    )
