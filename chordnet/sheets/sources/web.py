"""Saved web pages. Ultimate Guitar's keep the sheet in JSON; others have it in `<pre>`, or as their text."""

import json
import re
from html.parser import HTMLParser
from typing import Any

from chordnet.errors import ChordnetError
from chordnet.sheets.items import Source
from chordnet.sheets.sources import Format
from chordnet.sheets.sources.chordpro import read_chordpro

_PAGE = r"(?i)<(?:!doctype html|html|body|pre|div|br ?/?)[\s>]"
_ULTIMATE_GUITAR_TAGS = {
    "title": ("tab", "song_name"),
    "artist": ("tab", "artist_name"),
    "capo": ("tab_view", "meta", "capo"),
    "key": ("tab_view", "meta", "tonality"),
    "tuning": ("tab_view", "meta", "tuning", "value"),
}


class _Page(HTMLParser):
    """Collects a page's visible text, its preformatted text, and the data of an Ultimate Guitar page."""

    def __init__(self) -> None:
        super().__init__()
        self.store = ""
        self.visible: list[str] = []
        self.preformatted: list[str] = []
        self.inside: set[str] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = dict(attrs)
        if "js-store" in (values.get("class") or ""):
            self.store = values.get("data-content") or ""
        self.inside.add(tag)
        if tag == "br":
            self._write("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("p", "div", "pre", "tr", "li", "h1", "h2", "h3"):
            self._write("\n")
        self.inside.discard(tag)

    def handle_data(self, data: str) -> None:
        if not self.inside & {"script", "style", "title"}:
            self._write(data if "pre" in self.inside else data.strip("\n"))

    def _write(self, text: str) -> None:
        (self.preformatted if "pre" in self.inside else self.visible).append(text)


def _dig(data: Any, *keys: str) -> str:
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else None
    return str(data) if isinstance(data, str | int) else ""


def _ultimate_guitar(stored: str, *path: str) -> Source:
    try:
        data = json.JSONDecoder().raw_decode(stored.lstrip())[0]
    except (ValueError, RecursionError):
        raise ChordnetError("the saved page's data is damaged") from None
    content = _dig(data, *path, "tab_view", "wiki_tab", "content")
    if not content:
        raise ChordnetError("the saved page holds no chord sheet")
    source = read_chordpro(re.sub("\r\n?", "\n", content))
    for name, keys in _ULTIMATE_GUITAR_TAGS.items():
        source.tag(name, _dig(data, *path, *keys))
    return source


def _read(text: str) -> Source:
    if assigned := re.search(r"window\.UGAPP\.store\.page\s*=", text):
        return _ultimate_guitar(text[assigned.end() :], "data")
    page = _Page()
    try:
        page.feed(text)
        # Not `close`, which takes quadratic time over tags that never end.
        page.handle_data("" if page.rawdata.startswith("<") else page.rawdata)
    except AssertionError:  # how the standard parser refuses a malformed declaration
        raise ChordnetError("the saved page is damaged") from None
    if page.store:
        return _ultimate_guitar(page.store, "store", "page", "data")
    return read_chordpro("".join(page.preformatted or page.visible))


def _recognises(text: str, suffix: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search(_PAGE, text))


FORMAT = Format((".html", ".htm"), _read, _recognises)
