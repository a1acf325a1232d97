"""`.lab` files: a start, an end and a Harte label on each line."""

from pathlib import Path

from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_text
from chordnet.formats.text import read_text
from chordnet.harmony.chords import parse_chord
from chordnet.harmony.timeline import Segment, Timeline


def read_lab(path: Path) -> Timeline:
    segments = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if line.strip():
            try:
                start, end, label = line.split()[:3]
                parse_chord(label)
                segments.append(Segment(float(start), float(end), label))
            except ValueError as error:
                raise ChordnetError(f"line {number}: {error}", path) from None
    return Timeline(segments)


def format_lab(timeline: Timeline) -> str:
    return "".join(f"{segment.start:.3f}\t{segment.end:.3f}\t{segment.label}\n" for segment in timeline)


def write_lab(path: Path, timeline: Timeline) -> None:
    write_text(path, format_lab(timeline))
