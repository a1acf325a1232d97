"""The chords to align for a track."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path

from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.annotations import is_timeline, read_timeline
from chordnet.lyrics.files import LYRICS_SUFFIXES
from chordnet.parallel import attempt, sort_outcomes
from chordnet.sheets.glossary import Glossary
from chordnet.sheets.reader import read_sheet, sheet_from_labels
from chordnet.sheets.sheet import Sheet


def read_chords(path: Path, dialect: str = "", words: Glossary | None = None) -> Sheet:
    """A sheet or a sequence; timed labels are taken as a sequence, without their times."""
    with blaming(path):
        if path.suffix.lower() not in LYRICS_SUFFIXES and is_timeline(path):
            return replace(sheet_from_labels(read_timeline(path).labels), path=path)
        return read_sheet(path, dialect=dialect, words=words)


def sheet_paths(track: Track) -> tuple[Path, ...]:
    return track.sheets or ((track.timeline,) if track.timeline else ())


def sheet_dialects(track: Track, dialect: str = "") -> dict[Path, str]:
    """Each of the `sheet_paths` with the dialect that a manifest gives it, or else `dialect`."""
    stated = dict(track.dialects)
    return {path: stated.get(path, dialect) for path in sheet_paths(track)}


def read_sheets(track: Track, dialect: str = "", words: Glossary | None = None) -> list[Sheet]:
    """At least one sheet. An unreadable one among several is only a warning."""
    sheets, errors = sort_outcomes(
        (path, attempt(partial(read_chords, dialect=own, words=words), path))
        for path, own in sheet_dialects(track, dialect).items()
    )
    if not sheets:
        raise next(iter(errors.values()), ChordnetError("no sheet of the same name", track.recording))
    for error in errors.values():
        logging.getLogger(__name__).warning("%s", error)
    return list(sheets.values())
