"""`.lab` files: a start, an end and a Harte label on each line."""

from pathlib import Path

from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import write_text
from chordnet.harmony.chords import portable_label
from chordnet.harmony.timeline import Timeline

read_lab = read_timeline  # one reader serves every format of timed labels


def format_lab(timeline: Timeline) -> str:
    """Text that mir_eval accepts: no interval that rounds to nothing, and no label that it cannot encode."""
    rows = [(f"{s.start:.3f}", f"{s.end:.3f}", portable_label(s.label)) for s in timeline]
    return "".join(f"{start}\t{end}\t{label}\n" for start, end, label in rows if start != end)


def write_lab(path: Path, timeline: Timeline) -> None:
    write_text(path, format_lab(timeline))
