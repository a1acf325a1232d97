"""The forms in which Python callers may give audio, sheets and beats."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TextIO, TypeAlias

import numpy as np

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.audio import conform_audio
from chordnet.formats.recording import Recording, read_recording
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.files import read_beats
from chordnet.sheets.sheet import Sheet

if TYPE_CHECKING:
    import torch

    from chordnet.sheets.glossary import Glossary

PathLike = str | os.PathLike[str]
Audio: TypeAlias = "PathLike | bytes | BinaryIO | np.ndarray | torch.Tensor"
SheetLike = PathLike | bytes | BinaryIO | TextIO | Sequence[str] | Sheet


def as_recording(audio: Audio, source_rate: float | None, rate: int) -> Recording:
    if isinstance(audio, str | os.PathLike):
        return read_recording(Path(audio), rate)
    if isinstance(audio, bytes | bytearray | memoryview):
        return read_recording(bytes(audio), rate)
    given: Any = audio
    if hasattr(given, "read"):
        return read_recording(given, rate)
    if source_rate is None:
        raise ChordnetError("samples need their sample_rate")
    if "torch" in sys.modules and isinstance(audio, getattr(sys.modules["torch"], "Tensor", ())):
        given = (given.float() if given.is_floating_point() else given).detach().cpu().numpy()
    return Recording(rate, conform_audio(np.asarray(given), source_rate, rate))


def as_sheet(sheet: SheetLike, dialect: str, words: PathLike | None) -> Sheet:
    from chordnet.corpus.sheets import read_chords
    from chordnet.sheets.reader import SHEET_SUFFIXES, parse_sheet, sheet_from_labels

    glossary = as_glossary(words)
    if isinstance(sheet, Sheet):
        return sheet
    if isinstance(sheet, os.PathLike):
        return read_chords(Path(sheet), dialect, glossary)
    if isinstance(sheet, str):
        # `os.path.isfile`, unlike pathlib, answers False for text too long to be a name.
        exists = os.path.isfile(sheet)  # noqa: PTH113
        if exists or ("\n" not in sheet and Path(sheet).suffix.lower() in {*SHEET_SUFFIXES, ".lab"}):
            return read_chords(Path(sheet), dialect, glossary)
        return parse_sheet(sheet, dialect=dialect, words=glossary)
    given: Any = sheet
    if hasattr(given, "read") or isinstance(given, bytes | bytearray | memoryview):
        return _decoded_sheet(given, dialect, glossary)
    return sheet_from_labels(given)


def _decoded_sheet(source: Any, dialect: str, glossary: "Glossary | None") -> Sheet:
    """From bytes or a file object. The object's name, if it has one, tells the format as a suffix would."""
    from chordnet.sheets.reader import decode_sheet, parse_sheet

    try:
        with blaming(None):
            content = source.read() if hasattr(source, "read") else source
    except ChordnetError:
        raise
    except ValueError as error:  # it is closed, or its text is in another encoding
        raise ChordnetError(f"the sheet cannot be read: {error}") from None
    if isinstance(content, str):
        return parse_sheet(content, dialect=dialect, words=glossary)
    name = getattr(source, "name", None)
    path = Path(name if isinstance(name, str) else "sheet")
    return decode_sheet(bytes(content), path, dialect=dialect, words=glossary)


def as_glossary(words: PathLike | None) -> "Glossary | None":
    from chordnet.sheets.glossary import read_glossary

    return None if words is None else read_glossary(Path(words))


def as_beats(beats: bool | PathLike | Beats) -> bool | Beats:
    return read_beats(Path(beats)) if isinstance(beats, str | os.PathLike) else beats
