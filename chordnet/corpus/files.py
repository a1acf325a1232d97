"""Finding the files in a folder, and telling what each one is."""

import logging
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from pathlib import Path

from chordnet.corpus.manifest_rows import find_header
from chordnet.errors import ChordnetError, MachineError, blaming
from chordnet.formats.annotations import TIMELINE_SUFFIXES, is_timeline
from chordnet.formats.audio import AUDIO_SUFFIXES
from chordnet.formats.chroma import is_chroma_table
from chordnet.formats.recording import is_chroma_path
from chordnet.formats.text import first_lines
from chordnet.harmony.notation import read_label
from chordnet.lyrics.files import LYRICS_SUFFIXES, is_own_output
from chordnet.sheets.reader import SHEET_SUFFIXES
from chordnet.sheets.sources.records import is_one_song

logger = logging.getLogger(__name__)

ALIGNMENT_TABLE_STEM = "alignment"
# Sheets, but more often something else.
DOCUMENT_SUFFIXES = frozenset({".md", ".markdown", ".rtf", ".docx", ".pdf"})
_OUR_PAGE = '<meta name="generator" content="chordnet '
_NOT_SHEETS = re.compile(r"read[ _-]?me|licen[cs]e|copying|changelog")
# What Chrome, Firefox and Safari add to the name of a file that is saved a second time.
_SAVED_COPY = re.compile(r"(.+?)(?: ?\((\d{1,4})\)|-(\d{1,4}))")
_FEWEST_CHORDS = 3  # a line of lyrics may be just "A" or "Am"


class Role(Enum):
    RECORDING = "recording"
    TIMELINE = "timed labels"
    SHEET = "sheet"
    NOTES = "MIDI file"
    LYRICS = "timed lyrics"


def real_path(path: Path) -> Path:
    """Unlike `Path.resolve`, this raises nothing for a link that loops."""
    return Path(os.path.realpath(path))


def visible_files(folder: Path, skip: Path | None = None) -> Iterator[Path]:
    """Files at any depth in a fixed order, without hidden ones such as `._song.wav`, or the folder `skip`."""
    seen = {real_path(folder), real_path(skip) if skip else None}
    for parent, folders, names in os.walk(folder, onerror=_unlisted, followlinks=True):
        entered = []
        for name in sorted(folders):
            real = real_path(Path(parent, name))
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
    if _NOT_SHEETS.fullmatch(path.stem.lower()) and suffix in (*DOCUMENT_SUFFIXES, ".txt"):
        return None
    try:
        if suffix in LYRICS_SUFFIXES:
            return None if is_own_output(path) else Role.SHEET if _has_chords(path) else Role.LYRICS
        if is_chroma_path(path) and is_chroma_table(first_lines(path)):
            return Role.RECORDING
        if suffix in TIMELINE_SUFFIXES and is_timeline(path):
            return Role.TIMELINE
        if suffix == ".html" and _OUR_PAGE in "".join(first_lines(path)):
            return None
    except ChordnetError:
        pass
    if suffix in LYRICS_SUFFIXES:
        return Role.LYRICS
    if is_chroma_path(path):  # a manifest may lie among its songs
        return None if find_header(first_lines(path)) else Role.RECORDING
    if suffix == ".json":
        return Role.SHEET if is_one_song(path) else None
    # A .lab file with no times is a label sequence.
    return Role.SHEET if suffix in SHEET_SUFFIXES or suffix == ".lab" else None


def _has_chords(lyrics: Path) -> bool:
    """Whether timed lyrics have chords in brackets, or lines of them. Reading them as a sheet is too slow."""
    chords = 0
    for line in first_lines(lyrics):
        words = re.sub(r"\[[\d:.,]+\]|<[^<>]*>|\|", " ", line).split()
        if all(word[0].isupper() and read_label(word) for word in words):
            chords += len(words)
        else:
            chords += sum(bool(read_label(each)) for each in re.findall(r"\[([A-Z][^\[\]\s]{0,12})\]", line))
    return chords >= _FEWEST_CHORDS


def lyrics_beside(paths: Sequence[Path], role: Callable[[Path], Role | None] = role_of) -> Path | None:
    """The first file of timed lyrics that differs from one of `paths` only in its suffix."""
    suffixes = [*LYRICS_SUFFIXES, *map(str.upper, LYRICS_SUFFIXES)]
    named = (path.parent / (path.stem + suffix) for path in paths for suffix in suffixes)
    return next((each for each in named if os.path.isfile(each) and role(each) is Role.LYRICS), None)  # noqa: PTH113


def saved_copy(stem: str) -> tuple[str, int]:
    """A name without the number that a browser adds, and that number: `song (2)` gives `song` and 2."""
    match = _SAVED_COPY.fullmatch(stem)
    return (match[1], int(match[2] or match[3])) if match else (stem, 0)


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
