"""Chords as musicians write them."""

from chordnet.harmony.chords import NO_CHORD, UNKNOWN, split_label
from chordnet.harmony.spelling import degree_note

_SUFFIXES = {
    "maj": "",
    "min": "m",
    "hdim7": "m7b5",
    "minmaj7": "m(maj7)",
    "maj6": "6",
    "1": "(no3,no5)",
}
# A quality and one of its bracketed degrees that together have a name.
_COMBINED = {
    ("sus4", "b7"): "7sus4",
    ("sus2", "b7"): "7sus2",
    ("sus4", "7"): "maj7sus4",
    ("sus2", "7"): "maj7sus2",
    ("sus4", "6"): "6sus4",
    ("sus2", "6"): "6sus2",
    ("aug", "b7"): "aug7",
    ("aug", "7"): "maj7#5",
    ("maj6", "9"): "6/9",
    ("min6", "9"): "m6/9",
    ("maj9", "11"): "maj11",
}


def chord_symbol(label: str) -> str:
    """`F#m7` for `F#:min7`, `D/F#` for `D:maj/3`, `N.C.` for no chord and `?` for an unknown one."""
    if label in (NO_CHORD, UNKNOWN):
        return "N.C." if label == NO_CHORD else "?"
    root, quality, degrees, bass = split_label(label)
    suffix = _SUFFIXES.get(quality, quality.replace("min", "m"))
    named = next((degree for degree in degrees if (quality, degree) in _COMBINED), None)
    if named:
        suffix = _COMBINED[quality, named]
    rest = [degree for degree in degrees if degree != named]
    if quality in ("maj", "min") and len(rest) == 1 and rest[0].isdigit():
        suffix += f"add{rest[0]}" if rest[0] != "7" else "(maj7)"
    elif rest:
        suffix += f"({','.join(_degree_text(degree, listed=not quality) for degree in rest)})"
    return root + suffix + (f"/{degree_note(root, bass)}" if bass not in ("", "1") else "")


def _degree_text(degree: str, listed: bool) -> str:
    if degree[0] == "*":
        return f"no{degree.lstrip('*b#')}"
    return f"add{degree}" if degree.isdigit() and not listed else degree
