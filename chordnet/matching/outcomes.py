"""What matching gives."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Pair:
    """A recording and one of its sheets.

    Attributes:
        recording: The audio or chroma file.
        sheet: The sheet's file in the output folder.
        artist: The recording's artist, or else the sheet's.
        title: The recording's title, or the sheet's where it was found by its words.
        confidence: The aligner's chance that the sheet is this recording's, before the names are weighed.
        found_by: `name`, `near name`, `title`, `part of title`, `other artist` or `words`.
        source: The file, and the row, that the sheet came from.
        dialect: The dialect in which the sheet was read, if one was given.
    """

    recording: Path
    sheet: Path
    artist: str
    title: str
    confidence: float
    found_by: str
    source: str
    dialect: str = ""


@dataclass(frozen=True)
class Unmatched:
    """A recording that got no sheet. `status` is `no name`, `no sheet`, `rejected` or `failed`."""

    recording: Path
    artist: str
    title: str
    status: str
    reason: str


Outcome = list[Pair] | Unmatched  # for one recording


@dataclass(frozen=True)
class Matches:
    """The state of an output folder, with the work of every shard that has run.

    Attributes:
        manifest: The list to give to `align` or `train`.
        pairs: Its rows. A recording has up to three, the best first.
        unmatched: The other recordings, with reasons.
        columns: For each table that was read, the column used for each of artist, title, text, capo, rating
            and url.
        failures: How many recordings this run could not read. They are among the `unmatched`.
    """

    manifest: Path
    pairs: list[Pair]
    unmatched: list[Unmatched]
    columns: dict[str, dict[str, str]]
    failures: int
