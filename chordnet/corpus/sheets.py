"""The chords to align for a track."""

import logging
from dataclasses import replace
from pathlib import Path

from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.annotations import is_timeline, read_timeline
from chordnet.parallel import attempt
from chordnet.sheets.reader import read_sheet, sheet_from_labels
from chordnet.sheets.sheet import Sheet


def read_chords(path: Path) -> Sheet:
    """A sheet or a sequence; timed labels are taken as a sequence, without their times."""
    with blaming(path):
        if path.suffix.lower() != ".lrc" and is_timeline(path):
            return replace(sheet_from_labels(read_timeline(path).labels), path=path)
        return read_sheet(path)


def sheet_paths(track: Track) -> tuple[Path, ...]:
    return track.sheets or ((track.timeline,) if track.timeline else ())


def read_sheets(track: Track) -> list[Sheet]:
    """At least one sheet. An unreadable one among several is only a warning."""
    outcomes = [attempt(read_chords, path) for path in sheet_paths(track)]
    sheets = [outcome for outcome in outcomes if isinstance(outcome, Sheet)]
    errors = [outcome for outcome in outcomes if isinstance(outcome, ChordnetError)]
    if not sheets:
        raise errors[0] if errors else ChordnetError("no sheet of the same name", track.recording)
    for error in errors:
        logging.getLogger(__name__).warning("%s", error)
    return sheets
