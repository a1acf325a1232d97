"""A folder's index page."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class IndexRow:
    """`track` is a relative name such as `album/song`. `page` is the path written, or None if none was."""

    track: str
    page: Path | None
    confidence: float | None
    status: str
    reason: str
    duration: float
