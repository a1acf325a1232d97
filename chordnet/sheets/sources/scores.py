"""Formats of written music. They are refused by name, since their notes would be taken for chords."""

import re

from chordnet.errors import ChordnetError
from chordnet.formats.xml import root_name
from chordnet.sheets.items import Source
from chordnet.sheets.sources import Format, Rank
from chordnet.sheets.sources.finding import sheet_score

_XML_ROOTS = {
    "score-partwise": "MusicXML",
    "score-timewise": "MusicXML",
    "mei": "MEI",
    "museScore": "MuseScore",
}
_ABC_KEY = r"(?m)^K: ?(?:[A-G]|none|H[Pp])"
_ABC_HEADER = r"(?m)^(?:X: ?\d+ *$|M: ?(?:\d+/\d|C)|L: ?1/\d|%abc)"
_INSIDE_A_SHEET = r"\{start_of_(?:abc|ly)|\\begin(?:\{(?:abc|lilypond|song)|song)"
_IREAL_LINK = r"irealb(?:ook)?://[^\n\"<>]*"


def not_read(name: str) -> ChordnetError:
    return ChordnetError(f"{name} is not read as a chord sheet; save the song as plain text or ChordPro")


def _name(text: str) -> str:
    if name := _XML_ROOTS.get(root_name(text)):
        return name
    if "irealb" in text and not sheet_score(re.sub(_IREAL_LINK, "", text)):
        return "an iReal Pro link" if re.search(_IREAL_LINK, text) else ""
    if re.search(_INSIDE_A_SHEET, text):
        return ""
    if re.search(_ABC_KEY, text) and re.search(_ABC_HEADER, text):
        return "ABC notation"
    if re.search(r'(?m)^ *\\version "\d|\\(?:chordmode|chords|score) *\{', text):
        return "LilyPond"
    return "Humdrum" if re.search(r"(?m)^\*\*(?:kern|jazz|harm)\b", text) else ""


def _refuse(text: str) -> Source:
    raise not_read(_name(text))


FORMAT = Format((), _refuse, lambda text, suffix: bool(_name(text)), Rank.PAGE)
