"""Finding the files in a folder, and telling what each one is."""

import logging
import os
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum
from pathlib import Path

from chordnet.corpus.manifest_rows import find_header
from chordnet.errors import ChordnetError, MachineError, blaming
from chordnet.formats.annotations import TIMELINE_SUFFIXES, is_timeline
from chordnet.formats.audio import AUDIO_SUFFIXES
from chordnet.formats.chroma import is_chroma_table
from chordnet.formats.recording import is_chroma_path
from chordnet.formats.text import first_lines
from chordnet.sheets.reader import SHEET_SUFFIXES

logger = logging.getLogger(__name__)

ALIGNMENT_TABLE_STEM = "alignment"
_OUR_PAGE = '<meta name="generator" content="chordnet '


class Role(Enum):
    RECORDING = "recording"
    TIMELINE = "timed labels"
    SHEET = "sheet"
    NOTES = "MIDI file"


def visible_files(folder: Path, skip: Path | None = None) -> Iterator[Path]:
    """Files at any depth in a fixed order, without hidden ones such as `._song.wav`, or the folder `skip`."""
    seen = {folder.resolve(), skip.resolve() if skip else None}
    for parent, folders, names in os.walk(folder, onerror=_unlisted, followlinks=True):
        entered = []
        for name in sorted(folders):
            real = Path(parent, name).resolve()
            if not name.startswith(".") and name != "__MACOSX" and real not in seen:
                seen.add(real)
                entered.append(name)
        folders[:] = entered
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _unlisted(error: OSError) -> None:
    """A folder that may not be read is passed over, but a failing disk must not pass for a smaller corpus."""
    try:
        with blaming(None):
            raise error
    except MachineError:
        raise
    except ChordnetError as refusal:
        logger.warning("%s", refusal)


def role_of(path: Path) -> Role | None:
    """None for files that are no concern of ours. A damaged file takes the role that its suffix suggests."""
    suffix = path.suffix.lower()
    if suffix in AUDIO_SUFFIXES:
        return Role.RECORDING
    if suffix in (".mid", ".midi"):
        return Role.NOTES
    if is_chroma_path(path) and path.name.partition(".")[0] == ALIGNMENT_TABLE_STEM:
        return None
    try:
        if is_chroma_path(path) and is_chroma_table(first_lines(path)):
            return Role.RECORDING
        if suffix in TIMELINE_SUFFIXES and is_timeline(path):
            return Role.TIMELINE
        if suffix == ".html" and _OUR_PAGE in "".join(first_lines(path)):
            return None
    except ChordnetError:
        pass
    if is_chroma_path(path):
        return (
            None if find_header(first_lines(path)) else Role.RECORDING
        )  # a manifest may lie among its songs
    # A .lab file with no times is a label sequence.
    return Role.SHEET if suffix in SHEET_SUFFIXES or suffix == ".lab" else None


def folded(name: str) -> str:
    """A name as file systems that ignore case and Unicode form compare it."""
    return unicodedata.normalize("NFC", name).casefold()


def distinct_names(paths: Sequence[Path], names: Sequence[str]) -> list[str]:
    """`names`, with the file's suffix and then a number added where two would write the same file."""
    counts = Counter(map(folded, names))
    taken = {name for name, count in counts.items() if count == 1}
    distinct = []
    for path, name in zip(paths, names, strict=True):
        if counts[folded(name)] > 1:
            base = name = name + path.suffix
            number = 1
            while folded(name) in taken:
                number += 1
                name = f"{base}-{number}"
            taken.add(folded(name))
        distinct.append(name)
    return distinct
