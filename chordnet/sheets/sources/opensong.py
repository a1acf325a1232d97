"""OpenSong: XML whose lyrics are lines that start with `.` for chords, `;` for remarks or a verse's number.

As in OnSong, chords are stored as they sound.
"""

import re

from chordnet.formats.xml import parse_xml, root_name
from chordnet.sheets.items import Source
from chordnet.sheets.limits import MAX_CHARACTERS, check_limit
from chordnet.sheets.sources import Format
from chordnet.sheets.sources.plain import read_plain
from chordnet.sheets.words.headings import full_name

_TAGS = {"title": "title", "artist": "author", "key": "key", "flow": "presentation", "capo": "capo"}


def _section(name: str, lines: list[str]) -> list[str]:
    """A section as chords over lyrics, written once for each of the verses that share its chord lines."""
    written = []
    for verse in sorted({line[0] for line in lines if re.match("[0-9]", line)}) or [""]:
        written += [f"[{full_name(name + verse)}]"] if name else []
        for line in lines:
            if line.startswith("."):
                written.append(re.sub(r"[^\s|]+", r"[ch]\g<0>[/ch]", line[1:]))
            elif not line.startswith(";") and (not re.match("[0-9]", line) or line[0] == verse):
                written.append(line[1:])
    return written


def _read(text: str) -> Source:
    song = parse_xml(text)
    lyrics = song.findtext("lyrics", "")
    check_limit(len(lyrics), MAX_CHARACTERS, "characters")
    parts = ["", *re.split(r"(?m)^\[([^\]\n]{0,40})\].*\n?", lyrics)]
    lines = []
    for name, body in zip(parts[::2], parts[1::2], strict=True):
        lines += _section(name, body.splitlines())
    source = read_plain("\n".join(lines))
    source.at_sounding_pitch = True
    for tag, element in _TAGS.items():
        source.tag(tag, song.findtext(element, ""))
    return source


def _recognises(text: str, suffix: str) -> bool:
    """OpenLyrics has the same root, but its lyrics hold elements."""
    return root_name(text) == "song" and not re.search(r"<(?:\w+:)?(?:verse|instrument|properties)\b", text)


FORMAT = Format((".xml",), _read, _recognises)
