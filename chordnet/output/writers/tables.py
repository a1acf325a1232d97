"""CSV, and Audacity's label tracks."""

import csv
import io
from collections.abc import Sequence

from chordnet.formats.cells import text_cell
from chordnet.harmony.timeline import Timeline


def format_csv(timeline: Timeline, lyrics: Sequence[str] | None = None) -> str:
    """A row for each segment. `lyrics`, one for each segment, fill a fifth column."""
    rows = [["start", "end", "label", "confidence"]]
    for segment in timeline:
        confidence = "" if segment.confidence is None else f"{segment.confidence:.3f}"
        rows.append([f"{segment.start:.3f}", f"{segment.end:.3f}", segment.label, confidence])
    if lyrics is not None:
        rows = [[*row, text_cell(lyric)] for row, lyric in zip(rows, ["lyric", *lyrics], strict=True)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def format_audacity(timeline: Timeline) -> str:
    return "".join(f"{segment.start:.6f}\t{segment.end:.6f}\t{segment.label}\n" for segment in timeline)
