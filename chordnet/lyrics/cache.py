"""Where converted speech models and transcribed words are kept."""

import logging
import os
import tempfile
from functools import cache
from pathlib import Path

logger = logging.getLogger(__name__)


def cache_folder() -> Path:
    """$CHORDNET_CACHE, or `chordnet` in the user's cache; a temporary folder if that cannot be made."""
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    folder = Path(os.environ.get("CHORDNET_CACHE") or Path(users, "chordnet")).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(_temporary(folder).name)
    return folder


@cache
def _temporary(wanted: Path) -> tempfile.TemporaryDirectory[str]:
    logger.warning("%s cannot be written, so no words are kept for later; set CHORDNET_CACHE", wanted)
    return tempfile.TemporaryDirectory(prefix="chordnet-")
