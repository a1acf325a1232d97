"""Beats for McGill Billboard, spread evenly over the timed phrases of its `salami_chords.txt`."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from chordnet.rhythm.beats import Beats

_METRE = re.compile(r"(\d+)/(\d+)")
_REPEATS = re.compile(r"\s*x(\d+)")
_MOST_DEPARTURE = 0.1  # from the song's usual beat; beyond it a phrase is free, or holds a pause


def billboard_beats(path: Path) -> Beats | None:
    """None if no phrase has regular bars. Irregular phrases are left out."""
    metre, rows = "4/4", []
    for line in path.read_text().splitlines():
        if line.startswith("# metre:"):
            metre = line
        elif line[:1].isdigit():
            seconds, text = line.split("\t", 1)
            rows.append((float(seconds), _places(text, metre)))
    phrases = [(start, end, places) for (start, places), (end, _) in pairwise(rows) if places]
    if not phrases:
        return None
    usual = np.median([(end - start) / len(places) for start, end, places in phrases])
    beats = [
        (float(time), place)
        for start, end, places in phrases
        if abs((end - start) / len(places) / usual - 1) < _MOST_DEPARTURE
        for time, place in zip(np.linspace(start, end, len(places), endpoint=False), places, strict=True)
    ]
    return Beats(*zip(*beats, strict=True)) if beats else None


def _places(text: str, metre: str) -> list[int]:
    """Each beat's place in one phrase; none if it has no bars, or a bar without a whole number of beats."""
    if text.count("|") < 2 or "&pause" in text:
        return []
    _, *bars, after = text.split("|")
    places: list[int] = []
    for bar in bars:
        signature = _METRE.search(bar if bar.lstrip().startswith("(") else metre)
        assert signature
        count, unit = map(int, signature.groups())
        if unit == 8 and count % 3:
            return []
        places += range(1, 1 + (count // 3 if unit == 8 else count))
    repeats = _REPEATS.match(after)
    return places * (int(repeats[1]) if repeats else 1)
