"""From segments as a file gives them to a timeline that is in order and has only Harte labels."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from chordnet.errors import ChordnetError
from chordnet.formats.decoders import MAX_HOURS
from chordnet.harmony.chords import is_label, parse_chord
from chordnet.harmony.timeline import Segment, Timeline

Respell = Callable[[str], str]  # gives a Harte label for text that is not one

_ROUNDING_SECONDS = 0.011
_PLAIN_SIGNS = str.maketrans({"♯": "#", "♭": "b", " ": None, "\xa0": None, "\u200b": None})

logger = logging.getLogger(__name__)


def harte_label(text: str, respell: Respell | None) -> str:
    label = text.translate(_PLAIN_SIGNS)
    if respell is not None and not is_label(label):
        label = respell(text)
    parse_chord(label)
    return label


def repaired_timeline(segments: Sequence[Segment], path: Path) -> Timeline:
    """Sort, drop empty intervals and resolve overlaps, where the later start wins. Warns beyond rounding."""
    if not segments:
        raise ChordnetError("the file holds no timed chords")
    if max(segment.end for segment in segments) > MAX_HOURS * 3600 + 1:
        raise ChordnetError(f"runs past the limit of {MAX_HOURS} hours; times must be in seconds")
    kept = [replace(s, start=0.0) if s.start < 0 else s for s in segments if s.end > max(s.start, 0)]
    if not kept or 2 * sum(s.end < s.start for s in segments) > len(segments):
        raise ChordnetError("most intervals end before they start; name a duration column in a header")
    ordered = sorted(kept, key=lambda segment: (segment.start, -segment.end))
    faults = {
        "empty or reversed": len(segments) - len(kept),
        "negative": sum(segment.start < -_ROUNDING_SECONDS for segment in segments),
        "unordered": sum(b.start < a.start - _ROUNDING_SECONDS for a, b in zip(kept, kept[1:], strict=False)),
        "overlapping": sum(
            b.start < a.end - _ROUNDING_SECONDS for a, b in zip(ordered, ordered[1:], strict=False)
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
