"""OpenLyrics: XML with a `verse` element for each section, and `chord` elements among the words.

Version 0.8 gives a chord's `name`. Version 0.9 gives its `root`, `structure` and `bass`.
"""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from chordnet.formats.xml import parse_xml, root_name
from chordnet.harmony.notation import ENGLISH
from chordnet.sheets.items import End, Heading, Shift, Source, Start
from chordnet.sheets.limits import MAX_CHARACTERS, MAX_LINE_LENGTH, MAX_SECTIONS, check_limit
from chordnet.sheets.sources import Format
from chordnet.sheets.visible import visible

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_SECTIONS = {"v": "Verse", "c": "Chorus", "p": "Pre-chorus", "b": "Bridge", "i": "Intro", "e": "Ending"}
_SECTIONS |= {"s": "Solo", "m": "Interlude", "o": "Other"}
_TAGS = {"title": "titles/title", "artist": "authors/author", "key": "key"}
# The other short codes, such as `min7` and `sus4`, are suffixes as they stand.
_SHORT_CODES = {
    "power": "5",
    "dom7": "7",
    "dom9": "9",
    "dom9b": "7b9",
    "halfdim7": "m7b5",
    "halfdim9": "m9b5",
}
_SHORT_CODES |= {"maj6": "6", "maj6b": "(b6)", "min6b": "m(b6)", "5": "5"}
# A structure may also list intervals: `m3-5-m7`. In the order in which a symbol names them:
_INTERVALS = {
    "m3": "m",
    "3": "",
    "5": "",
    "m7": "7",
    "7": "maj7",
    "d7": "dim7",
    "6": "6",
    "4": "sus4",
    "2": "sus2",
}
_INTERVALS |= {"d5": "(b5)", "a5": "(#5)", "m6": "(b6)", "m9": "(b9)", "m10": "(#9)", "a11": "(#11)"}
_INTERVALS |= {"9": "add9", "11": "add11", "13": "add13"}
_BREAK = "\0"  # which XML cannot hold


def _symbol(chord: "Element") -> str:
    if "root" not in chord.attrib:
        return chord.get("name", "")
    structure = chord.get("structure", "")
    intervals = structure.split("-")
    suffix = _SHORT_CODES.get(structure, structure)
    if len(intervals) > 1 and _INTERVALS.keys() >= set(intervals):
        suffix = "".join(text for interval, text in _INTERVALS.items() if interval in intervals)
    return chord.attrib["root"] + suffix + (f"/{chord.attrib['bass']}" if chord.get("bass") else "")


def _pieces(lines: "Element") -> Iterator[str]:
    """The text of an element, with chords in brackets. Not by recursion, as elements nest to any depth."""
    waiting: list[Element | str] = [lines]
    while waiting:
        element = waiting.pop()
        if isinstance(element, str):
            yield element
        elif element.tag != "comment":
            if element.tag == "chord":
                yield f"[{_symbol(element)}]"
            yield element.text or ""
            waiting.append({"br": _BREAK, "line": _BREAK, "beat": " "}.get(element.tag, ""))
            for child in reversed(element):
                waiting += [child.tail or "", child]


def _write_lines(source: Source, lines: "Element") -> None:
    text = "".join(_pieces(lines))
    # Line ends in the XML are only its layout, unless the file has no others.
    rows = [" ".join(row.split()) for row in text.split(_BREAK if _BREAK in text else "\n")]
    rows = [row for row in rows if row]
    if rows and (plays := lines.get("repeat", "")).isdecimal():
        rows[0] = f"|: {rows[0]}"
        rows[-1] += f" :| x{plays[:9]}"
    for row in rows:
        check_limit(len(row), MAX_LINE_LENGTH, "characters on a line")
        source.new_line()
        source.write(visible(row))


def _name(code: str) -> str:
    """`Verse 1a` for `v1a`."""
    match = re.fullmatch(r"([a-z])(\d*[a-z]?)", code.lower())
    return f"{_SECTIONS[match[1]]} {match[2]}".strip() if match and match[1] in _SECTIONS else visible(code)


def _read(text: str) -> Source:
    song, source = parse_xml(text), Source()
    check_limit(sum(map(len, song.itertext())), MAX_CHARACTERS, "characters")
    for tag, path in _TAGS.items():
        source.tag(tag, song.findtext(f"properties/{path}", ""))
    if shift := re.fullmatch(r"\s*([+-]?\d\d?)\s*", song.findtext("properties/transposition", "")):
        source.entries.append(Shift(int(shift[1])))
    if any("root" in chord.attrib for chord in song.iter("chord")):
        source.dialect = ENGLISH
    sections = _sections(song)
    for code, verses in sections.items():
        source.new_line()
        source.lines[-1] = f"[{_name(code)}]"
        source.entries.append(Start(len(source.lines), Heading(_name(code)), closed=True))
        for verse in verses:
            for lines in verse.findall("lines"):
                _write_lines(source, lines)
        source.entries.append(End())
    order = song.findtext("properties/verseOrder", "").lower().split()
    check_limit(len(order), MAX_SECTIONS, "sections")
    for code in order:
        if not _parts(code, list(sections)):
            source.report(1, f"the playing order names {visible(code)[:40]!r}, which is no section")
    source.tag("flow", "".join(f"{_name(part)}," for code in order for part in _parts(code, list(sections))))
    return source


def _sections(song: "Element") -> dict[str, list["Element"]]:
    """The verses of each name. Those in one language follow each other; of translations, one is read."""
    verses = song.findall("lyrics/*")
    check_limit(len(verses), MAX_SECTIONS, "sections")
    versions: dict[str, dict[tuple[str | None, ...], list[Element]]] = {}
    for index, verse in enumerate(verses):
        languages = versions.setdefault(verse.get("name", f"v{index + 1}").lower(), {})
        languages.setdefault((verse.get("lang"), verse.get("translit")), []).append(verse)

    def has_chords(version: list["Element"]) -> bool:
        return any(verse.find(".//chord") is not None for verse in version)

    return {code: max(languages.values(), key=has_chords) for code, languages in versions.items()}


def _parts(code: str, codes: list[str]) -> list[str]:
    """The order may say `v1` for the parts `v1a` and `v1b`, and `c` for `c1` or the reverse."""
    for name in (code, f"{code}1", code.removesuffix("1")):
        if name in codes:
            return [name]
        if parts := [other for other in codes if other[:-1] == name and other[-1:].isalpha()]:
            return parts
    return []


def _recognises(text: str, suffix: str) -> bool:
    return root_name(text) == "song" and bool(re.search(r"<(?:\w+:)?(?:verse|instrument|properties)\b", text))


FORMAT = Format((".xml",), _read, _recognises)
