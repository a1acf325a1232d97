"""Gets a sheet's text out of its wrapping: web pages, site markup, OpenSong files, mail and time stamps."""

import html
import json
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import Any
from xml.etree import ElementTree

from chordnet.errors import ChordnetError
from chordnet.sheets.limits import MAX_CHARACTERS, MAX_LINE_LENGTH, MAX_LINES, check_limit


@dataclass(frozen=True)
class Row:
    """One line without markup. `tagged` holds the spans that the source marks as chords."""

    number: int
    text: str
    tagged: tuple[tuple[int, int], ...] = ()


@dataclass
class Source:
    """`tags` may hold title, artist, key, capo, tuning and flow, each as written."""

    rows: list[Row]
    tags: dict[str, str] = field(default_factory=dict)
    at_sounding_pitch: bool = False  # the capo only changes what the source's program displays


_PAGE = re.compile(r"(?i)<(?:!doctype html|html|body|pre|div|br ?/?)[\s>]")
_ENTITY = re.compile(r"&(?:amp;){0,3}#?\w{1,8};")
_TIME_STAMP = re.compile(r"[\[<]\d{1,3}:\d\d(?:[.:]\d{1,3})?[\]>]")
_LRC_TAG = re.compile(r"\[(ar|ti|al|au|by|re|ve|length|offset):([^\]]*)\]\s*")
_ADDRESS = re.compile(r"(?<![\w.+-])[\w.+-]{1,64}@[\w-]{1,63}\.[\w.-]{1,190}")
_INVISIBLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u200b-\u200f\u2060\ufeff\ud800-\udfff]")
_OPENSONG_SECTIONS = {"V": "Verse", "C": "Chorus", "B": "Bridge", "P": "Pre-chorus", "I": "Intro", "T": "Tag"}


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


def _ultimate_guitar(stored: str, *path: str) -> tuple[str, dict[str, str]]:
    try:
        data = json.JSONDecoder().raw_decode(stored.lstrip())[0]
    except (ValueError, RecursionError):
        raise ChordnetError("the saved page's data is damaged") from None
    content = _dig(data, *path, "tab_view", "wiki_tab", "content")
    if not content:
        raise ChordnetError("the saved page holds no chord sheet")
    return content, {
        "title": _dig(data, *path, "tab", "song_name"),
        "artist": _dig(data, *path, "tab", "artist_name"),
        "capo": _dig(data, *path, "tab_view", "meta", "capo"),
        "key": _dig(data, *path, "tab_view", "meta", "tonality"),
        "tuning": _dig(data, *path, "tab_view", "meta", "tuning", "value"),
    }


def _web_page(text: str) -> tuple[str, dict[str, str]]:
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
    return "".join(page.preformatted or page.visible), {}


def section_name(abbreviation: str) -> str:
    """`Verse 1` for `V1`, as OpenSong and OnSong abbreviate; other names are left alone."""
    match = re.fullmatch(r"([VCBPIT])(\d*)", abbreviation.upper())
    return f"{_OPENSONG_SECTIONS[match[1]]} {match[2]}".strip() if match else abbreviation


def _opensong_section(name: str, lines: list[str]) -> list[str]:
    """A section as chords over lyrics, written once for each of the verses that share its chord lines."""
    written = []
    for verse in sorted({line[0] for line in lines if line[:1].isdigit()}) or [""]:
        written += [f"[{section_name(name + verse)}]"] if name else []
        for line in lines:
            if line.startswith("."):
                written.append(re.sub(r"[^\s|]+", r"[ch]\g<0>[/ch]", line[1:]))
            elif not line.startswith(";") and (not line[:1].isdigit() or line[0] == verse):
                written.append(line[1:])
    return written


def _opensong(text: str) -> tuple[str, dict[str, str]]:
    if "<!DOCTYPE" in text:
        raise ChordnetError("an OpenSong file has no document type declaration")
    try:
        song = ElementTree.fromstring(text[text.index("<song") :])
    except (ElementTree.ParseError, ValueError) as error:
        raise ChordnetError(f"damaged OpenSong file: {error}") from None
    lyrics = song.findtext("lyrics", "")
    check_limit(len(lyrics), MAX_CHARACTERS, "characters")
    parts = ["", *re.split(r"(?m)^\[([^\]\n]{0,40})\].*\n?", lyrics)]
    lines = []
    for name, body in zip(parts[::2], parts[1::2], strict=True):
        lines += _opensong_section(name, body.splitlines())
    names = {"title": "title", "artist": "author", "key": "key", "flow": "presentation"}
    return "\n".join(lines), {tag: song.findtext(element, "").strip() for tag, element in names.items()}


def _unescape(entity: re.Match[str]) -> str:
    return html.unescape(re.sub(r"^&(?:amp;)+(?=#?\w+;)", "&", entity[0]))


def _row(number: int, line: str) -> Row:
    line = _INVISIBLE.sub("", _ENTITY.sub(_unescape, line).replace("\n", " "))
    line = _TIME_STAMP.sub("", line.replace("[tab]", "").replace("[/tab]", ""))
    if "@" in line:
        line = _ADDRESS.sub("(address)", line)
    pieces = re.split(r"\[ch\]([^\[]*)\[/ch\]", line)
    spans, length = [], 0
    for index, piece in enumerate(pieces):
        if index % 2 and piece.strip():
            spans.append((length + len(piece) - len(piece.lstrip()), length + len(piece.rstrip())))
        length += len(piece)
    return Row(number, "".join(pieces).rstrip(), tuple(spans))


def unwrap(text: str) -> Source:
    """Line numbers are the file's own, except in pages and OpenSong files, where they count the sheet's."""
    source = Source([])
    if "<song" in text and "<lyrics" in text:
        text, source.tags = _opensong(text)
        source.at_sounding_pitch = True
    elif _PAGE.search(text) and text.lstrip("\ufeff \t\r\n").startswith("<"):
        text, source.tags = _web_page(text)
    check_limit(len(text), MAX_CHARACTERS, "characters")
    lines = re.split("\r\n|[\n\r\u2028\u2029]", text.replace("\ufeff", "").rstrip())
    check_limit(len(lines), MAX_LINES, "lines")
    for number, line in enumerate(lines, 1):
        check_limit(len(line), MAX_LINE_LENGTH, "characters on a line")
        if tag := _LRC_TAG.fullmatch(line):
            source.tags[{"ar": "artist", "ti": "title"}.get(tag[1], tag[1])] = tag[2].strip()
            line = ""
        source.rows.append(_row(number, re.sub(r"^(?:> ?)+", "", line)))
    source.tags = {name: _INVISIBLE.sub("", value) for name, value in source.tags.items() if value}
    return source
