"""Text without what sites, mail and lyric players add: `[ch]` tags, entities, quotes, time stamps."""

import html
import re

from chordnet.sheets.items import Source, Span
from chordnet.sheets.limits import MAX_CHARACTERS, MAX_LINE_LENGTH, check_limit
from chordnet.sheets.visible import visible

_ENTITY = re.compile(r"&(?:amp;){0,3}#?\w{1,8};")
_TIME_STAMP = re.compile(r"[\[<]\d{1,3}:\d\d(?:[.:]\d{1,3})?[\]>]")
_LEADING_STAMPS = re.compile(rf"(?:\s*{_TIME_STAMP.pattern})+")
_LRC_TAG = re.compile(r"\[(ar|ti|al|au|by|re|ve|length|offset):([^\]]*)\]\s*")
_LRC_NAMES = {"ar": "artist", "ti": "title"}
_FRONT_MATTER = r"--- *\n[A-Za-z_]{2,30}:.*\n(?:(?:[\w-]{2,30}:|[ -] *\S).*\n|\n){0,40}?--- *\n"


def read_plain(text: str) -> Source:
    """One row for each line."""
    check_limit(len(text), MAX_CHARACTERS, "characters")
    source = Source()
    for line in _without_front_matter(text, source).rstrip().split("\n"):
        source.new_line()
        check_limit(len(line), MAX_LINE_LENGTH, "characters on a line")
        if tag := _LRC_TAG.fullmatch(line):
            source.tag(_LRC_NAMES.get(tag[1], tag[1]), tag[2])
            line = ""
        if stamps := _LEADING_STAMPS.match(line):
            source.times[len(source.lines)] = _line_times(stamps[0])
        _write_line(source, re.sub(r"^(?:> ?)+", "", line))
    return source


def _without_front_matter(text: str, source: Source) -> str:
    """The YAML between two `---` that opens a note or a blog's page gives tags, and leaves empty lines."""
    matter = re.match(_FRONT_MATTER, text)
    if not matter:
        return text
    for name, value in re.findall(r"(?im)^(title|artist|key|capo|tuning):(.*)", matter[0]):
        source.tag(name.lower(), value.strip(" \"'"))
    return "\n" * matter[0].count("\n") + text[matter.end() :]


def _line_times(stamps: str) -> list[float]:
    """The seconds of each `[01:23.45]`. A `<01:23.45>` times only a word, and counts where it is alone."""
    found = _TIME_STAMP.findall(stamps)
    times = []
    for stamp in [stamp for stamp in found if stamp[0] == "["] or found[:1]:
        minutes, seconds = stamp[1:-1].split(":", 1)
        times.append(60 * int(minutes) + float(seconds.replace(":", ".")))
    return times


def _write_line(source: Source, line: str) -> None:
    line = visible(_ENTITY.sub(_unescape, line))
    line = _TIME_STAMP.sub("", line.replace("[tab]", "").replace("[/tab]", ""))
    pieces = re.split(r"\[ch\]([^\[]*)\[/ch\]", line)
    spans, length = [], 0
    for index, piece in enumerate(pieces):
        if index % 2 and piece.strip():
            spans.append(Span(length + len(piece) - len(piece.lstrip()), length + len(piece.rstrip())))
        length += len(piece)
    source.write("".join(pieces).rstrip(), tagged=tuple(spans))


def _unescape(entity: re.Match[str]) -> str:
    return html.unescape(re.sub(r"^&(?:amp;)+(?=#?\w+;)", "&", entity[0]))
