"""ChordPro: directives in braces, and chords in brackets among the words.

A text with no directives passes through unchanged, so this also reads ordinary sheets.
"""

import re
from dataclasses import replace

from chordnet.harmony.notation import read_symbol
from chordnet.sheets.items import End, KeyChange, Role, Row, Shift, Source, Start
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.preparation.guessing import has_chords
from chordnet.sheets.sources import Format, Rank
from chordnet.sheets.sources.memory import ChordMemory
from chordnet.sheets.sources.plain import read_plain
from chordnet.sheets.words.counts import read_count
from chordnet.sheets.words.headings import names_section, read_heading, section_kind

_HEAD = r"\{\s{0,8}(?P<name>[+\w.]{1,40}+)(?:-(?P<selector>[\w!]{1,40}+))?[:\s]*+"
_DIRECTIVE = _HEAD + r"(?P<value>(?:[^{}]|\{[^{}]*+\})*+)\}"
_UNBALANCED_DIRECTIVE = rf"\s*+{_HEAD}(?P<value>.*)\}}"  # alone on its line, it may hold any brace
_MARKUP = r"</?(?:b|i|u|s|tt|big|small|sub|sup|span)(?: [^<>]{0,200})?>"
_BLOCKS = {"c": "chorus", "v": "verse", "b": "bridge", "t": "tab", "g": "grid"}
_LONG_NAMES = {"t": "title", "st": "subtitle", "ns": "new_song"}
_LONG_NAMES |= {f"so{letter}": f"start_of_{block}" for letter, block in _BLOCKS.items()}
_LONG_NAMES |= {f"eo{letter}": f"end_of_{block}" for letter, block in _BLOCKS.items()}
_LONG_NAMES |= dict.fromkeys(("c", "ci", "cb", "gc", "comment_italic", "comment_box", "highlight"), "comment")
_TAGS = {name: name for name in ("title", "artist", "key", "flow", "capo", "tuning")} | {"subtitle": "artist"}
_UNSELECTED = "conditional"
_VERBATIM_BLOCKS = ("tab", "abc", "ly", "svg", "textblock", "strum", _UNSELECTED)


def read_chordpro(text: str) -> Source:
    plain = read_plain(text)
    if not any("{" in line or "[^]" in line for line in plain.lines):
        return plain
    reader = _Reader(Source(tags=plain.tags, times=plain.times))
    for row in plain.rows:
        reader.read(row)
    if reader.block in _VERBATIM_BLOCKS:
        reader.source.report(reader.opened_at, f"the {reader.block} block is never closed")
    return reader.source


def _directives(text: str) -> list[re.Match[str]]:
    if text.startswith("#"):  # a remark
        return []
    found = list(re.finditer(_DIRECTIVE, text))
    is_all_found = sum(match[0].count("{") for match in found) == text.count("{") == text.count("}")
    whole = None if is_all_found else re.fullmatch(_UNBALANCED_DIRECTIVE, text)
    # `{Am}` is a chord in the wrong brackets.
    return [whole] if whole else [m for m in found if not (m[0][1].isupper() and read_symbol(m[0][1:-1]))]


def _is_selected(name: str, selector: str | None) -> bool:
    """Whether a directive such as `{comment-ukulele: ...}` applies. A `!` after the selector negates it.

    As in the ChordPro program, the instrument is the guitar. But a capo or a transposition for one instrument
    says nothing sure about the pitch of the song.
    """
    if not selector or name.startswith("end_of_"):
        return True
    matches = selector.rstrip("!").lower() == "guitar" and name not in ("capo", "transpose")
    return matches != selector.endswith("!")


def _attribute(value: str, name: str) -> str | None:
    match = re.search(rf"""\b{name}=(?:"([^"]*)"|'([^']*)')""", value)
    return (match[1] or match[2] or "") if match else None


def _label(value: str) -> str:
    """Either the `label` among attributes, or the whole value."""
    has_attributes = re.search(r"""\w=["']""", value)
    return (_attribute(value, "label") or "" if has_attributes else value).strip()


def _section_name(block: str, label: str) -> str:
    """A name that tells the section's kind: `Chorus Final`, but `Intro` for a verse so labelled."""
    kind = section_kind(label)
    speaks_for_itself = kind == "chorus" if block == "chorus" else bool(kind) or block == "part"
    return label if label and speaks_for_itself else f"{block.capitalize()} {label}".strip()


class _Reader:
    """Follows the directives, and keeps the state that they set."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.block, self.opened_at = "", 0
        self._shifts = [0]
        self._has_text = self._has_chords = self._is_finished = False
        self._memory = ChordMemory(source)
        self._memory.enter("")

    def read(self, row: Row) -> None:
        self.source.new_line()
        position = 0
        for directive in _directives(row.text):
            name = _LONG_NAMES.get(directive["name"].lower(), directive["name"].lower())
            if self.block not in _VERBATIM_BLOCKS or name.startswith("end_of_"):
                self._text(row.piece(position, directive.start()))
                self._directive(name, directive)
                position = directive.end()
        self._text(row.piece(position))
        if not row.text and self.block not in _VERBATIM_BLOCKS and not self._is_finished:
            self.source.write("")
            if not self.block:  # outside blocks, each stanza counts as a section
                self._memory.enter("")

    def _text(self, row: Row) -> None:
        if self._is_finished or not row.text:
            return
        self._has_chords = self._has_chords or has_chords(row.text[:MAX_REMARK_LENGTH])
        self._has_text |= not row.text.startswith("#")
        role = (
            Role.VERBATIM
            if self.block in _VERBATIM_BLOCKS
            else Role.GRID
            if self.block == "grid"
            else Role.TEXT
        )
        text = row.text
        if role is Role.TEXT and not row.tagged and not text.startswith("#"):
            text = re.sub(r"\[([^\[\]*\s][^\[\]]{0,80})\]", self._remembered, re.sub(_MARKUP, "", text))
        self.source.write(text, role, row.tagged)

    def _remembered(self, bracket: re.Match[str]) -> str:
        if bracket[1] == "^":
            return self._memory.recall()
        if not section_kind(bracket[1]):
            self._memory.written(bracket[1], replaces=True)
        return bracket[0]

    def _directive(self, name: str, directive: re.Match[str]) -> None:
        source, line = self.source, len(self.source.lines)
        value = directive["value"][:MAX_REMARK_LENGTH].strip()
        # `{Verse 2}` and `{x2}` are comments in the wrong form.
        is_bare_comment = name != "chorus" and "_" not in name and (names_section(name) or read_count(name))
        is_selected = _is_selected(name, directive["selector"])
        if (name == "comment" or is_bare_comment) and is_selected and not self._is_finished:
            start = directive.start("name" if is_bare_comment else "value")
            source.lines[-1] += directive.string[directive.start() : start]
            text = directive.string[start : directive.end("value")]
            if text.strip():
                source.write(re.sub(_MARKUP, "", text), Role.COMMENT)
            source.lines[-1] += "}"
            return
        if self._is_finished:
            return
        source.lines[-1] += directive[0]
        if name == "meta":
            name, _, value = value.partition(" ")
        if not is_selected:
            self._skip(name, value, directive[0])
        elif name == "title" and self._has_chords and value != source.name("title") != "":
            self._finish(line)
        elif name in _TAGS:
            if name == "key" and self._has_text:
                source.entries.append(KeyChange(value))
            source.tag(_TAGS[name], directive["value"] if name == "flow" else value, line)
        elif name.startswith("start_of_"):
            self._start(name.removeprefix("start_of_"), value, line)
        elif name.startswith("end_of_"):
            if self.block != _UNSELECTED and name.removeprefix("end_of_") not in (*_VERBATIM_BLOCKS, "grid"):
                source.entries.append(End())
            self.block = ""
            self._memory.enter("")
        elif name == "chorus":
            heading = read_heading(_section_name("chorus", _label(value)))
            source.entries.append(Start(line, replace(heading, source=heading.name), recall=True))
        elif name == "transpose":
            self._transpose(value)
        elif name == "new_song" and self._has_text:
            self._finish(line)

    def _finish(self, line: int) -> None:
        self.source.report_another_song(line)
        self._is_finished = True

    def _skip(self, name: str, value: str, written: str) -> None:
        """A directive for another instrument or singer."""
        line = len(self.source.lines)
        if name.startswith("start_of_"):
            self.block, self.opened_at = _UNSELECTED, line
        elif name == "capo":
            self.source.tag("other_capo", value, line)
        elif name == "transpose":
            self.source.report(line, f"{written[:40]!r} is for some players only, and is not applied")

    def _start(self, block: str, value: str, line: int) -> None:
        self.block, self.opened_at = block, line
        if block in (*_VERBATIM_BLOCKS, "grid"):
            return
        self.source.entries.append(
            Start(line, read_heading(_section_name(block, _label(value))), closed=True)
        )
        # `cc` names a list of chords for `[^]`, or gives one, or both: "verse2:D G D".
        changes = _attribute(value, "cc") or ""
        name, _, symbols = (
            changes.partition(":") if ":" in changes or " " not in changes else ("", "", changes)
        )
        if symbols:
            self._memory.record(name or block, symbols.split())
        self._memory.enter(name or block)

    def _transpose(self, value: str) -> None:
        """With no value, it undoes the latest one."""
        if amount := re.match(r"[+-]?\d{1,3}", value):
            self._shifts.append(self._shifts[-1] + int(amount[0]))
        elif len(self._shifts) > 1:
            self._shifts.pop()
        self.source.entries.append(Shift(self._shifts[-1]))


_SUFFIXES = (".txt", ".cho", ".chordpro", ".chopro", ".chord", ".chords", ".crd", ".pro", ".tab", ".lrc")
FORMAT = Format(_SUFFIXES, read_chordpro, lambda text, suffix: True, Rank.FALLBACK)
