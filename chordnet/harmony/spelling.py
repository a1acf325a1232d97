"""Note names that suit the key, chosen on the line of fifths, where F = -1, C = 0, G = 1 and F# = 6."""

from dataclasses import replace

from chordnet.harmony.chords import parse_chord, split_label
from chordnet.harmony.keys import Key, local_keys
from chordnet.harmony.timeline import Timeline

_LETTERS = "FCGDAEB"
_PLAIN = range(-6, 11)  # Gb to A#: no Cb, E# or double accidental
# The flattest root for each triad, in C major: Db but C#m, Ebm but D#dim.
_FLATTEST_ROOT = {"min": -3, "dim": -1}
_FLATTEST_OTHER_ROOT = -5


def key_signature(key: Key) -> int:
    """The number of sharps, or minus the number of flats."""
    return _position(key.tonic_name) - (3 if key.mode == "minor" else 0)


def spell_label(label: str, key: Key | None) -> str:
    """The same chord, with its root named as in `key`."""
    chord = parse_chord(label)
    if chord.root is None or key is None:
        return label
    signature = key_signature(key)
    flattest = signature + _FLATTEST_ROOT.get(chord.triad or "", _FLATTEST_OTHER_ROOT)
    position = flattest + (7 * chord.root - flattest) % 12
    in_scale = signature - 1 <= position <= signature + 5
    return _name(position if in_scale else _plain(position)) + label[len(split_label(label)[0]) :]


def spell_timeline(timeline: Timeline) -> Timeline:
    """Every label and alternative, spelt to suit its local key."""
    spans = local_keys(timeline)
    segments = []
    for segment in timeline:
        key = next((span.key for span in reversed(spans) if span.start <= segment.start), None)
        alternatives = tuple((spell_label(label, key), p) for label, p in segment.alternatives)
        segments.append(replace(segment, label=spell_label(segment.label, key), alternatives=alternatives))
    return Timeline(segments)


def degree_note(root: str, degree: str) -> str:
    """The note at a Harte `degree` of `root`: F# for the 3 of D. Double accidentals are avoided."""
    natural = _position("CDEFGAB"[(int(degree.lstrip("b#")) - 1) % 7])
    position = _position(root) + natural + 7 * (degree.count("#") - degree.count("b"))
    return _name(position if abs(_accidentals(position)) < 2 else _plain(position))


def _position(note: str) -> int:
    return _LETTERS.index(note[0]) - 1 + 7 * (note.count("#") - note.count("b"))


def _accidentals(position: int) -> int:
    return (position + 1) // 7


def _name(position: int) -> str:
    return _LETTERS[(position + 1) % 7] + "#" * _accidentals(position) + "b" * -_accidentals(position)


def _plain(position: int) -> int:
    while position not in _PLAIN:
        position += 12 if position < 0 else -12
    return position
