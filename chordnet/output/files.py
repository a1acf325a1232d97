"""A result as a file in each format. Light to import: the writers load when they are used."""

from pathlib import Path
from typing import TYPE_CHECKING

from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_bytes

if TYPE_CHECKING:
    from chordnet.transcript import Transcript

SUFFIXES = {
    "lab": ".lab",
    "jams": ".jams",
    "json": ".json",
    "csv": ".csv",
    "midi": ".mid",
    "audacity": ".txt",
    "chordpro": ".cho",
    "html": ".html",
    "beats": ".beats",
    "chart": ".chart.txt",
    "musicxml": ".musicxml",
    "lrc": ".lrc",
    "vtt": ".vtt",
}
NEEDS_BEATS = frozenset({"beats", "chart", "musicxml"})
NEEDS_SHEET = frozenset({"chordpro", "lrc", "vtt"})
_FORMATS = {suffix: name for name, suffix in SUFFIXES.items()} | {".midi": "midi", ".chordpro": "chordpro"}


def format_of(path: Path) -> str:
    for suffix in ("".join(path.suffixes[-2:]).lower(), path.suffix.lower()):
        if suffix in _FORMATS:
            return _FORMATS[suffix]
    raise ChordnetError(f"the suffix must be one of {', '.join(SUFFIXES.values())}", path)


def render_result(result: "Transcript", format_name: str) -> bytes:
    from chordnet.output.rendering import RENDERERS

    if format_name in NEEDS_BEATS and result.beats is None:
        raise ChordnetError(f"the {format_name} format needs beats: pass beats=True to predict or align")
    content = RENDERERS[format_name](result)
    return content if isinstance(content, bytes) else content.encode("utf-8", "replace")


def save_result(result: "Transcript", path: Path, format_name: str) -> None:
    from chordnet.transcript import SheetTranscript

    refuse_overwrite(path, result.source, result.sheet.path if isinstance(result, SheetTranscript) else None)
    write_bytes(path, render_result(result, format_name))


def refuse_overwrite(path: Path, *inputs: Path | None) -> None:
    if path.exists() and any(source and source.exists() and path.samefile(source) for source in inputs):
        raise ChordnetError("the result would overwrite this input; write it elsewhere", path)
