"""SubRip and WebVTT files whose cues hold chords as well as words."""

import re

from chordnet.sheets.items import Source
from chordnet.sheets.sources import Format
from chordnet.sheets.sources.chordpro import read_chordpro

_CUE = r"(?m)^[ \t]*(?:(\d{1,3}):)?(\d\d?):(\d\d[.,]\d{1,3}) *--> *\d"
_MARKUP = r"</?(?:[bciuv]|font|lang)(?:[ .][^<>]{0,200})?>|<[\d:.]{9,13}>|\{\\[^{}]{0,40}\}"


def _read(text: str) -> Source:
    lines: list[str] = []
    times: dict[int, list[float]] = {}
    in_cue = False
    for line in text.split("\n"):
        if cue := re.match(_CUE, line):
            if lines and lines[-1].strip().isdecimal():  # the cue's number, with no blank line before it
                lines[-1] = ""
            seconds = 3600 * int(cue[1] or 0) + 60 * int(cue[2]) + float(cue[3].replace(",", "."))
            times[len(lines) + 2] = [seconds]
        lines.append(re.sub(_MARKUP, "", line) if in_cue and not cue else "")
        in_cue = bool(cue or (in_cue and line.strip()))
    source = read_chordpro("\n".join(lines))
    source.times = times
    # The blank lines only part the cues, and are no ends of stanzas.
    source.entries = [entry for entry in source.entries if getattr(entry, "text", None) != ""]
    return source


def _recognises(text: str, suffix: str) -> bool:
    return "-->" in text and bool(re.search(_CUE, text))


FORMAT = Format((), _read, _recognises)
