"""The keys that Nashville numbers and Roman numerals count from."""

import re
from typing import NamedTuple

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import pitch_class
from chordnet.harmony.notation import Dialect, normalise, read_note
from chordnet.sheets.items import Entry, KeyChange, Shift, Source

_KEY = r"\W*(?:((?i:do|re|mi|fa|sol|la|si)[#b]?)|([A-H][#b]?)) ?(m(?!aj)|-(?![Dd]ur))?"
_RELATIVE_MAJOR = 3  # semitones above a minor key


class _Key(NamedTuple):
    tonic: int
    is_minor: bool


def _read_key(text: str) -> _Key | None:
    match = re.match(_KEY, normalise(text))
    note = match and read_note(match[1] or match[2], Dialect("syllables"))
    return _Key(pitch_class(note), is_minor=bool(match[3])) if match and note else None


def follow_keys(source: Source, dialect: Dialect, symbols: set[str]) -> Dialect:
    """The dialect in the first key. Each later key becomes a `Shift` among the entries of `source`."""
    tag = source.tags.get("key") or source.tags.get("other_key")
    first = _read_key(tag.value) if tag else None
    if not first:
        raise ChordnetError("the chords are numerals, but no key is stated: add a line such as 'Key: G'")
    # Many charts of minor songs keep the numbers of the relative major, with 6m as home.
    is_relative = not any(re.match(r"1[m-]|Im|i(?![iv])", symbol) for symbol in symbols)
    reason = "no chord is 1m, so the numbers count from the relative major"
    if is_relative and first.is_minor and source.choices.other_way("numerals", reason):
        is_relative = False

    def origin(key: _Key) -> int:
        return (key.tonic + _RELATIVE_MAJOR * (key.is_minor and is_relative)) % 12

    entries: list[Entry] = []
    transposed = modulated = 0
    for entry in source.entries:
        if isinstance(entry, Shift):
            transposed = entry.semitones
        elif isinstance(entry, KeyChange):
            key = _read_key(entry.key)
            modulated = origin(key) - origin(first) if key else modulated + entry.semitones
        entries.append(Shift(transposed + modulated) if isinstance(entry, Shift | KeyChange) else entry)
    source.entries = entries
    has_flats = any(symbol[0] == "b" for symbol in symbols)
    return dialect._replace(
        tonic=origin(first), minor_scale=first.is_minor and not is_relative and not has_flats
    )
