"""Sheets that a page keeps in its scripts or in the data of an element."""

import json
import re
from collections.abc import Iterator
from typing import Any

from chordnet.errors import ChordnetError
from chordnet.sheets.items import Source
from chordnet.sheets.limits import MAX_CHARACTERS
from chordnet.sheets.sources.chordpro import read_chordpro
from chordnet.sheets.sources.finding import clean_text, sheet_score
from chordnet.sheets.sources.web.tree import Page

_ULTIMATE_GUITAR_TAGS = {
    "title": ("tab", "song_name"),
    "artist": ("tab", "artist_name"),
    "capo": ("tab_view", "meta", "capo"),
    "key": ("tab_view", "meta", "tonality"),
    "tuning": ("tab_view", "meta", "tuning", "value"),
}
# A string that is never closed runs to the end of its line, so that no text is scanned twice.
_STRING = r"""(?s)"((?:[^"\\\n]|\\.)*+)"?|'((?:[^'\\\n]|\\.)*+)'?|`((?:[^`\\]|\\.)*+)`?"""
_ESCAPE = r"(?s)\\(?:u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|(.))"
_CAPO = r"""(?i)\bcapo\w{0,9}\\?["']?\s{0,3}[:=]\s{0,3}\\?["']?(\d\d?)\b"""
_MAY_BE_SHEET = r"\[(?:ch|[A-H][^\]\s]{0,9})\]|\n|<br|</|\| ?[A-H]"
_CODE = r"""[=\[{]\s*["'`]|\w\(\s*["'`\[{]|=\s*[\[{]"""
_LEAST_CHORDS = 2


def _dig(data: Any, *keys: str) -> str:
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else None
    return str(data) if isinstance(data, str | int) else ""


def ultimate_guitar(page: Page) -> Source | None:
    """That site's pages also hold other versions of the song, so its sheet is taken by name."""
    for script in page.scripts:
        if assigned := re.search(r"window\.UGAPP\.store\.page\s*=", script):
            return _stored_sheet(script[assigned.end() :], "data")
        if re.match(r'\s*\{\s*"', script) and '"store"' in script and '"page"' in script:
            return _stored_sheet(script, "store", "page", "data")
    return None


def _stored_sheet(stored: str, *path: str) -> Source:
    try:
        data = json.JSONDecoder().raw_decode(stored.lstrip())[0]
    except (ValueError, RecursionError):
        raise ChordnetError("the saved page's data is damaged") from None
    content = _dig(data, *path, "tab_view", "wiki_tab", "content")
    if not content:
        raise ChordnetError("the saved page holds no chord sheet")
    source = read_chordpro(clean_text(content))
    for name, keys in _ULTIMATE_GUITAR_TAGS.items():
        source.tag(name, _dig(data, *path, *keys))
    return source


def embedded_sheet(scripts: list[str]) -> tuple[str, str]:
    """The text that is most like a sheet, and any capo that its script names. Both may be empty."""
    best, holder, most = "", "", _LEAST_CHORDS - 1
    unscored = 2 * MAX_CHARACTERS  # a page's libraries may have megabytes of strings
    for script in scripts:
        for text in _texts(script):
            if unscored > 0 and re.search(_MAY_BE_SHEET, text):
                unscored -= len(text)
                if (score := sheet_score(text)) > most:
                    best, holder, most = text, script, score
    fret = re.search(_CAPO, holder)
    return clean_text(best), fret[1] if fret else ""


def _texts(script: str, is_nested: bool = False) -> Iterator[str]:
    """Each string of a script. A list of strings is taken as lines, and a sum of them as one."""
    if not re.search(_CODE, script):  # it may be the sheet itself
        yield script
        return
    pieces: list[str] = []
    position = 0
    for string in re.finditer(_STRING, script):
        gap, position = script[position : string.start()].strip(), string.end()
        is_name = script[position : position + 3].lstrip().startswith(":")
        if pieces and (is_name or gap not in (",", "+")):
            yield "".join(pieces)
            pieces = []
        text = _unescaped(string[string.lastindex or 0])
        if '":' in text and not is_nested:  # JSON inside a string
            yield from _texts(text, is_nested=True)
        elif not is_name:
            pieces += ["\n" if pieces and gap == "," and not pieces[-1].endswith(("\n", "\r")) else "", text]
    yield "".join(pieces)


def _unescaped(string: str) -> str:
    def character(escape: re.Match[str]) -> str:
        if escape[3] is None:
            return chr(int(escape[1] or escape[2], 16))
        return {"n": "\n", "r": "\r", "t": "\t", "\n": ""}.get(escape[3], escape[3])

    if "\\" not in string:
        return string
    # By way of UTF-16, which joins the two escapes of a character beyond the basic plane.
    return re.sub(_ESCAPE, character, string).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
