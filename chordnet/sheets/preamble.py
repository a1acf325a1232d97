"""Gathers what a sheet states about the whole song, wherever it states it."""

import re
from dataclasses import dataclass, field

from chordnet.sheets.chordpro import read_directive
from chordnet.sheets.fingerings import is_substitution
from chordnet.sheets.headings import find_heading, section_kind
from chordnet.sheets.remarks import MAX_REMARK_LENGTH, mentions_capo, read_capo, read_tag, read_tuning
from chordnet.sheets.sheet import Problem
from chordnet.sheets.sources import Row, Source

_DIRECTIVE_TAGS = {"title": "title", "artist": "artist", "subtitle": "artist", "key": "key", "flow": "flow"}
_BOXED = re.compile(r"#.*#|-- ?")


@dataclass
class Preamble:
    """The first statement of each kind counts. `lines` numbers the lines that say nothing else."""

    tags: dict[str, str]
    capo: int | None = None
    tuning: int | None = None
    lines: set[int] = field(default_factory=set)

    def note(self, text: str, line: int, problems: list[Problem]) -> bool:
        """Take what `text` says of capo and tuning, and tell whether it speaks of either."""
        tuning, capo = read_tuning(text), read_capo(text) if mentions_capo(text) else None
        if self.tuning is None:
            self.tuning = tuning
        if self.capo is None:
            self.capo = capo
            if capo is None and re.match(r"(?i)\W*capo\b", text):
                problems.append(Problem(line, "cannot read the capo's fret"))
        elif capo not in (None, self.capo):
            problems.append(Problem(line, f"capo {capo} is ignored, since capo {self.capo} was stated first"))
        return tuning is not None or mentions_capo(text)


def first_song(rows: list[Row], problems: list[Problem]) -> list[Row]:
    """The rows before the second song of a ChordPro file or a Chordonomicon table."""
    begun = tabled = False
    for index, row in enumerate(rows):
        directive = read_directive(row.text)
        table_row = bool(re.match(r'\d+,"?<', row.text))
        if (begun and directive and directive[0] == "new_song") or (tabled and table_row):
            problems.append(Problem(row.number, "another song starts here; only the first is read"))
            return rows[:index]
        tabled = tabled or table_row
        begun = begun or (not directive and row.text[:1] not in ("", "#"))
    return rows


def read_preamble(source: Source, rows: list[Row], problems: list[Problem]) -> Preamble:
    preamble = Preamble(dict(source.tags))
    for name in ("capo", "tuning"):
        if name in source.tags:
            preamble.note(f"{name}: {source.tags[name][:MAX_REMARK_LENGTH]}", 1, problems)
    for index, row in enumerate(rows):
        text = row.text.strip()
        if not text or len(text) > MAX_REMARK_LENGTH:
            continue
        if mentions_capo(text) and any(is_substitution(below.text) for below in rows[index + 1 : index + 3]):
            preamble.lines.add(row.number)  # it heads a table of other shapes, which the sheet does not use
            continue
        if directive := read_directive(text):
            name, value = directive
            if name == "meta":
                name, _, value = value.partition(" ")
            if name in _DIRECTIVE_TAGS:
                preamble.tags.setdefault(_DIRECTIVE_TAGS[name], value)
            elif name in ("capo", "tuning"):
                preamble.note(f"{name}: {value}", row.number, problems)
            elif name == "comment" and (preamble.note(value, row.number, problems) or read_tag(value)):
                preamble.lines.add(row.number)
        elif re.search(r"\[[A-H][^\]\s]{0,8}\][^\W\d]", text):
            continue  # sung, whatever the words
        elif (tag := read_tag(text)) or _BOXED.fullmatch(text):
            preamble.note(text if not tag or tag[0] == "key" else "", row.number, problems)
            preamble.tags.setdefault(*(tag or ("other", "")))
            preamble.lines.add(row.number)
        elif preamble.note(text, row.number, problems):
            heading = find_heading(text)
            if not (heading and section_kind(heading[0])):
                preamble.lines.add(row.number)
    return preamble


def onsong_credits(rows: list[Row], preamble: Preamble) -> None:
    """An OnSong file opens with its title and its artist, unlabelled."""
    for name, row in zip(("title", "artist"), rows, strict=False):
        if not row.text or row.number in preamble.lines or re.search(r"[:\[{]", row.text):
            return
        preamble.tags.setdefault(name, row.text.strip())
        preamble.lines.add(row.number)
