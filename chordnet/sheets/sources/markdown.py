"""Markdown notes. Only the marks go: a renderer would also take the spaces that keep chords over words."""

import re

from chordnet.sheets.items import Source
from chordnet.sheets.limits import MAX_CHARACTERS, check_limit
from chordnet.sheets.sources import Format, Rank
from chordnet.sheets.sources.chordpro import read_chordpro
from chordnet.sheets.sources.finding import count_chords
from chordnet.sheets.words.headings import names_section

_NOTHING = "#"  # a remark, where an empty line would end the stanza
_FENCE = r"(?m)^ {0,3}(?:```+[\w -]{0,20}|~~~[a-z]{3,20})$"
_HEADING = r"(#{1,6}) +(.{1,200}?)[ #]*"
_TABLE_RULE = r"\|?(?: *:?-{2,}:? *\|)+(?: *:?-{2,}:?)? *"
_LINK = r"!?\[([^\[\]]{0,200})\]\((?:https?://|[./#]|[\w-]+\.\w{2,4})[^()\s]{0,300}\)"
_EMPHASIS = (
    r"(?<![*\\])(\*{1,3})(?=[^\s*,)])([^*]{1,200}?)(?<=[^\s\\])\1(?!\*)|(?<!\w)(_{1,2})([^_]{1,200})\3(?!\w)"
)
_TAG = r"</?(?:b|i|u|em|strong|span|pre|code|div|p|br)\b[^<>]{0,200}>|\\$"


def _plain(line: str) -> str:
    line = re.sub(r"<sup>([^<>]{1,24})</sup>|`([^`]{1,24})`(?=[^\W\d])", _raised, line)
    line = re.sub(_EMPHASIS, _emphasised, re.sub(_LINK, r"\1", re.sub(_TAG, "", line)))
    line = re.sub(r"^[-+] (?=\S)", "  ", line).replace("`", "")
    return re.sub(r"\\([\\\[\]#*_|()])", r"\1", line)


def _raised(mark: re.Match[str]) -> str:
    text = mark[1] or mark[2]
    return f"[{text}]" if count_chords(text) and "[" not in text else text


def _emphasised(mark: re.Match[str]) -> str:
    text = mark[2] or mark[4]
    if mark[1] == "*" and mark.string[mark.start() - 1 : mark.start()].isalnum():
        return mark[0]  # the footnote signs of `C*-G*`
    is_before_word = mark.string[mark.end() : mark.end() + 1].isalpha()
    return f"[{text}]" if is_before_word and count_chords(text) and "[" not in text else text


def _read(text: str) -> Source:
    check_limit(len(text), MAX_CHARACTERS, "characters")
    lines: list[str] = []
    title, has_chords, in_code = "", False, False
    for line in text.split("\n"):
        if re.match(_FENCE, line) or (in_code and line.startswith("~~~")):
            in_code, line = not in_code, _NOTHING
        elif in_code:
            pass
        elif heading := re.fullmatch(_HEADING, line):
            name = _plain(heading[2])
            if len(heading[1]) == 1 and not names_section(name) and (title or not has_chords):
                title, line = name, f"{{title: {name}}}"
            else:
                line = name if count_chords(name) or ":" in name or "[" in name else f"[{name}]"
        else:
            line = _NOTHING if re.fullmatch(_TABLE_RULE, line) else _plain(line)
        has_chords = has_chords or bool(count_chords(line))
        lines.append(line)
    return read_chordpro("\n".join(lines))


def _recognises(text: str, suffix: str) -> bool:
    return suffix in (".md", ".markdown") or bool(re.search(_FENCE, text))


FORMAT = Format((".md", ".markdown"), _read, _recognises, Rank.PAGE)
