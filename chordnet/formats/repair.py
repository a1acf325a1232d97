"""From entries as a file gives them to a timeline that is in order and has only Harte labels.

Every format of timed labels ends here, so all are equally forgiving: an odd label or interval costs that
segment and a warning, never the file.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from chordnet.errors import ChordnetError
from chordnet.formats.decoders import MAX_HOURS
from chordnet.harmony.chords import NO_CHORD, UNKNOWN
from chordnet.harmony.notation import Dialect, read_label
from chordnet.harmony.timeline import Segment, Timeline

ROUNDING_SECONDS = 0.011
_CLOSING_LABELS = ("", "end", "stop", "fin", "eof")  # of a last point that only ends the chord before it
_LABELS_SHOWN = 3

logger = logging.getLogger(__name__)


class Entry(NamedTuple):
    """A label as written, with its times in seconds. For a point in time, `end` equals `start`."""

    start: float
    end: float
    text: str
    confidence: float | None = None
    line: int | None = None  # where the format has lines


def timeline_from_entries(entries: Sequence[Entry], path: Path) -> Timeline:
    if len(entries) > 1 and all(entry.start == entry.end for entry in entries):
        entries = _until_next(entries, path)
    labels = _harte_labels(entries, path)
    segments = [Segment(entry.start, entry.end, labels[entry.text], entry.confidence) for entry in entries]
    return repaired_timeline(segments, path)


def _until_next(points: Sequence[Entry], path: Path) -> list[Entry]:
    points = sorted(points, key=lambda point: point.start)
    last = points[-1].text
    if last.lower() not in _CLOSING_LABELS and read_label(last) != NO_CHORD:
        logger.warning("%s: the last chord has no end and is left out; close the file with an N", path)
    return [point._replace(end=following.start) for point, following in pairwise(points)]


def _harte_labels(entries: Sequence[Entry], path: Path) -> dict[str, str]:
    """The label for each text, which is X for those that name no chord."""
    first_uses: dict[str, Entry] = {}
    for entry in entries:
        first_uses.setdefault(entry.text, entry)
    chords = [text for text in first_uses if read_label(text)]
    b_is_flat = any(text[0] == "H" for text in chords) and not any(text.startswith("Bb") for text in chords)
    if b_is_flat and any(text[0] == "B" for text in chords):
        logger.warning("%s: B is read as B flat, since the file also has H", path)
    labels = {text: read_label(text, Dialect(b_is_flat=b_is_flat)) or UNKNOWN for text in first_uses}
    if odd := [entry for text, entry in first_uses.items() if not read_label(text)]:
        listed = ", ".join(_with_place(entry) for entry in odd[:_LABELS_SHOWN])
        listed += f" and {len(odd) - _LABELS_SHOWN} more" if len(odd) > _LABELS_SHOWN else ""
        if not chords:
            raise ChordnetError(f"none of its labels is a chord: {listed}")
        logger.warning("%s: not chord labels, so read as X: %s", path, listed)
    return labels


def _with_place(entry: Entry) -> str:
    return f"{entry.text[:40]!r} " + (f"on line {entry.line}" if entry.line else f"at {entry.start:g} s")


def repaired_timeline(segments: Sequence[Segment], path: Path) -> Timeline:
    """Sort, drop empty intervals and resolve overlaps, where the later start wins. Warns beyond rounding."""
    if not segments:
        raise ChordnetError("the file holds no timed chords")
    if max(segment.end for segment in segments) > MAX_HOURS * 3600 + 1:
        raise ChordnetError(f"runs past the limit of {MAX_HOURS} hours; times must be in seconds")
    kept = [replace(s, start=0.0) if s.start < 0 else s for s in segments if s.end > max(s.start, 0)]
    if not kept or 2 * sum(s.end < s.start for s in segments) > len(segments):
        raise ChordnetError("most intervals end before they start; name the columns in a header")
    ordered = sorted(kept, key=lambda segment: (segment.start, -segment.end))
    faults = {
        "empty or reversed": len(segments) - len(kept),
        "negative": sum(segment.start < -ROUNDING_SECONDS for segment in segments),
        "unordered": sum(b.start < a.start - ROUNDING_SECONDS for a, b in zip(kept, kept[1:], strict=False)),
        "overlapping": sum(
            b.start < a.end - ROUNDING_SECONDS for a, b in zip(ordered, ordered[1:], strict=False)
        ),
    }
    if found := [f"{count} {fault}" for fault, count in faults.items() if count]:
        logger.warning("%s: repaired intervals: %s", path, ", ".join(found))
    return Timeline(_without_overlaps(ordered))


def _without_overlaps(ordered: list[Segment]) -> list[Segment]:
    pieces: list[Segment] = []
    sounding: list[Segment] = []  # the last began latest, and hides the others until it ends
    now = 0.0
    for arrival in [*ordered, None]:
        until = float("inf") if arrival is None else arrival.start
        while sounding and now < until:
            top = sounding[-1]
            end = min(top.end, until)
            if end > now:
                pieces.append(top if (now, end) == (top.start, top.end) else replace(top, start=now, end=end))
                now = end
            if top.end <= until:
                sounding.pop()
        if arrival is not None:
            sounding.append(arrival)
            now = until
    return pieces
