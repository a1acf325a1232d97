"""Harte chord labels: the only module that parses them.

A label is `ROOT[:QUALITY][(DEGREES)][/BASS]`, or `N` (no chord) or `X` (unknown). Pitch classes count
from C = 0. As in mir_eval, bracketed degrees add notes, `*` removes one, the bass is a degree, and degrees
above the octave do not change a chord's class.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from chordnet.errors import ChordnetError

NO_CHORD = "N"
UNKNOWN = "X"
NOTE_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
DEGREE_NAMES = ("1", "b2", "2", "b3", "3", "4", "b5", "5", "b6", "6", "b7", "7")
QUALITIES: dict[str, tuple[int, ...]] = {
    "maj": (0, 4, 7),
    "min": (0, 3, 7),
    "dim": (0, 3, 6),
    "aug": (0, 4, 8),
    "sus2": (0, 2, 7),
    "sus4": (0, 5, 7),
    "1": (0,),
    "5": (0, 7),
    "7": (0, 4, 7, 10),
    "maj7": (0, 4, 7, 11),
    "min7": (0, 3, 7, 10),
    "minmaj7": (0, 3, 7, 11),
    "dim7": (0, 3, 6, 9),
    "hdim7": (0, 3, 6, 10),
    "aug7": (0, 4, 8, 10),
    "maj6": (0, 4, 7, 9),
    "min6": (0, 3, 7, 9),
    "9": (0, 4, 7, 10, 14),
    "maj9": (0, 4, 7, 11, 14),
    "min9": (0, 3, 7, 10, 14),
    "11": (0, 4, 7, 10, 14, 17),
    "maj11": (0, 4, 7, 11, 14, 17),
    "min11": (0, 3, 7, 10, 14, 17),
    "13": (0, 4, 7, 10, 14, 17, 21),
    "maj13": (0, 4, 7, 11, 14, 17, 21),
    "min13": (0, 3, 7, 10, 14, 17, 21),
}
TRIADS = ("maj", "min", "dim", "aug", "sus2", "sus4")
SEVENTHS = (None, 10, 11, 9)  # semitones above the root; 9 is a sixth, or a diminished seventh

_NATURALS = dict(zip("CDEFGAB", (0, 2, 4, 5, 7, 9, 11), strict=True))
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21)
_DEGREE = r"(?:b*|#*)(?:1[0-3]|[1-9])"
_LABEL = re.compile(
    rf"(?P<root>[A-G](?:b*|#*))(?::(?=[^/])(?P<quality>[a-z0-9]*)"
    rf"(?:\((?P<degrees>\*?{_DEGREE}(?:,\*?{_DEGREE})*)\))?)?(?:/(?P<bass>{_DEGREE}))?"
)
# mir_eval accepts these two shorthands but cannot encode them.
_PORTABLE = {"aug7": ("aug", "b7"), "maj11": ("maj9", "11")}


@dataclass(frozen=True)
class Chord:
    """A parsed label. `intervals` and `bass` are semitones above `root`, which is None for N and X."""

    root: int | None
    intervals: frozenset[int] = frozenset()
    bass: int = 0

    @property
    def pitch_classes(self) -> frozenset[int]:
        if self.root is None:
            return frozenset()
        return frozenset((self.root + step) % 12 for step in {*self.intervals, self.bass})

    @property
    def triad(self) -> str | None:
        """The member of `TRIADS` that the chord is built on; None where it has none, as in a power chord."""
        for name in TRIADS:
            if self.intervals.issuperset(QUALITIES[name][1:]):
                return name
        return "maj" if 4 in self.intervals else "min" if 3 in self.intervals else None

    @property
    def seventh(self) -> int | None:
        """The member of `SEVENTHS` that the chord holds."""
        return next((step for step in SEVENTHS if step in self.intervals), None)


def pitch_class(note: str) -> int:
    """0 to 11 for a note name such as `F#` or `Bb`."""
    if not re.fullmatch(r"[A-G](b*|#*)", note):
        raise ChordnetError(f"{note!r} is not a note name")
    return (_NATURALS[note[0]] + note.count("#") - note.count("b")) % 12


def degree_semitones(degree: str) -> int:
    """Semitones above the root for a degree such as `b7` or `#11`."""
    return _MAJOR_SCALE[int(degree.lstrip("b#")) - 1] + degree.count("#") - degree.count("b")


def split_label(label: str) -> tuple[str, str, list[str], str]:
    """Root, quality, bracketed degrees and bass degree as written; absent parts are empty."""
    match = _LABEL.fullmatch(label)
    if not match or (match["quality"] and match["quality"] not in QUALITIES):
        raise ChordnetError(f"{label[:40]!r} is not a Harte chord label")
    degrees = match["degrees"].split(",") if match["degrees"] else []
    quality = match["quality"] or ("" if degrees else "maj")
    return match["root"], quality, degrees, match["bass"] or ""


def join_label(root: str, quality: str, degrees: list[str], bass: str = "") -> str:
    """The inverse of `split_label`."""
    return f"{root}:{quality}" + (f"({','.join(degrees)})" if degrees else "") + (f"/{bass}" if bass else "")


@lru_cache(maxsize=8192)
def parse_chord(label: str) -> Chord:
    if label in (NO_CHORD, UNKNOWN):
        return Chord(None)
    root, quality, degrees, bass = split_label(label)
    counts = Counter(QUALITIES.get(quality, (0,)))
    for degree in set(degrees):
        step = degree_semitones(degree.lstrip("*"))
        counts[step % 12 if step < 0 else step] += -1 if degree[0] == "*" else 1
    intervals = (step for step, count in counts.items() if count > 0)
    return Chord(pitch_class(root), frozenset(intervals), degree_semitones(bass or "1") % 12)


def is_label(text: str) -> bool:
    try:
        parse_chord(text)
    except ChordnetError:
        return False
    return True


def portable_label(label: str) -> str:
    """The same chord, spelt so that mir_eval can encode it."""
    if label in (NO_CHORD, UNKNOWN):
        return label
    root, quality, degrees, bass = split_label(label)
    if quality not in _PORTABLE:
        return label
    quality, added = _PORTABLE[quality]
    return join_label(root, quality, [added, *degrees], bass)


def transpose_label(label: str, semitones: int) -> str:
    """Move the root, and keep the rest as written."""
    root = parse_chord(label).root
    if root is None or semitones % 12 == 0:
        return label
    return NOTE_NAMES[(root + semitones) % 12] + label[len(split_label(label)[0]) :]


def compose_label(root: int, triad: str, seventh: int | None = None, bass: int = 0) -> str:
    """The label of a triad with a member of `SEVENTHS` and a bass, both in semitones above the root."""
    quality, degrees = triad, []
    if seventh is not None:
        names = [name for name, steps in QUALITIES.items() if steps == (*QUALITIES[triad], seventh)]
        if names and names[0] not in _PORTABLE:
            quality = names[0]
        else:
            degrees = [DEGREE_NAMES[seventh]]
    degree = "#5" if (triad, bass) == ("aug", 8) else DEGREE_NAMES[bass] if bass else ""
    return join_label(NOTE_NAMES[root], quality, degrees, degree)
