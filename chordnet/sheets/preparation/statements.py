"""What a sheet states about the whole song, wherever it states it: title, key, order, capo and tuning.

The first statement of each kind counts. A capo that is only suggested, or that goes with other chords than
the sheet's, is not applied but kept as a second choice.
"""

import re
from dataclasses import dataclass
from itertools import groupby

from chordnet.sheets.fingerings import is_substitution, is_tablature
from chordnet.sheets.items import Entry, Role, Row, Source
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.preparation.guessing import SUNG_CHORD, count_chords_and_words, is_capital_chord
from chordnet.sheets.words.headings import find_heading, names_section, section_kind
from chordnet.sheets.words.remarks import (
    mentions_capo,
    opens_with_capo,
    read_capo,
    read_remark,
    read_tuning,
)

_BOXED = re.compile(r"#.*#|-- ?")  # the notice of old archives, and the start of a mail's signature
_SYMBOL = re.compile(r"[^\s,;:()\[\]|.-]+")


@dataclass
class Pitch:
    """How far the chords sound from how they are written. None stands for "not stated"."""

    capo: int | None = None
    tuning: int | None = None
    other_capo: int | None = None  # a fret that the sheet could also mean


class _Statements:
    def __init__(self, source: Source) -> None:
        self.source, self.pitch = source, Pitch()
        self.suggested: dict[int, int] = {}  # the fret of each capo that is not applied, by its line
        self._symbols: set[str] | None = None

    def note_pitch(self, text: str, line: int) -> bool:
        """Take what `text` says of capo and tuning, and tell whether it speaks of either."""
        tuning = read_tuning(text)
        if self.pitch.tuning is None:
            self.pitch.tuning = tuning
        if not mentions_capo(text):
            return tuning is not None
        capo = read_capo(text)
        if any(map(is_substitution, self.source.lines[line : line + 2])):
            return True  # it heads a table of other shapes, such as `E = D`, which the sheet does not use
        if capo is None:
            if self.pitch.capo is None and opens_with_capo(text):
                self.source.report(line, "cannot read the capo's fret")
        elif capo.is_advice or is_tablature(text) or (tuning is None and self._offers_other_chords(text)):
            self.suggested[line] = capo.fret
        elif self.pitch.capo is None:
            self.pitch.capo = capo.fret
            if capo.is_aside and capo.fret and tuning is None:
                self.pitch.other_capo = 0
                self.source.report(line, f"capo {capo.fret} is applied, though it may be only a suggestion")
        elif capo.fret != self.pitch.capo:
            self.source.report(
                line, f"capo {capo.fret} is ignored, since capo {self.pitch.capo} was stated first"
            )
            self.pitch.other_capo = capo.fret
        return True

    def _offers_other_chords(self, text: str) -> bool:
        """Whether a capo comes with its own chords: `Capo 2: D Em G A`."""
        # A chord that stands alone is a key, as in "sounds in E", unless it names the shapes.
        listed = set(re.findall(r"\b([A-H][#b]?m?)[ -]shapes?\b", text))
        for are_chords, words in groupby(_SYMBOL.findall(text), is_capital_chord):
            if are_chords and len(run := list(words)) > 1:
                listed.update(run)
        if not listed:
            return False
        if self._symbols is None:
            music = (other for other in self.source.lines if not mentions_capo(other))
            self._symbols = set(_SYMBOL.findall("\n".join(music)))
        return not listed <= self._symbols

    def takes(self, row: Row) -> bool:
        """Whether the row is a statement and nothing else."""
        text = row.text.strip()
        if row.role not in (Role.TEXT, Role.COMMENT) or not 0 < len(text) <= MAX_REMARK_LENGTH:
            return False
        if re.search(SUNG_CHORD, text):
            return False
        if remark := read_remark(text):
            self.source.tag(remark.name, remark.value, row.number)
            if remark.name in ("key", "other_key"):
                self.note_pitch(text, row.number)
            return True
        if self.note_pitch(text, row.number):
            heading = find_heading(text)
            return not (heading and section_kind(heading.name))
        return bool(_BOXED.fullmatch(text))

    def settle_capo(self) -> None:
        pitch = self.pitch
        suggested = next(
            ((line, fret) for line, fret in self.suggested.items() if fret != (pitch.capo or 0)), None
        )
        if self.source.at_sounding_pitch:
            self.pitch = Pitch(other_capo=pitch.capo or None)
        elif suggested and pitch.capo is None:
            line, pitch.other_capo = suggested
            self.source.report(line, f"capo {pitch.other_capo} is taken as a suggestion, and not applied")


def _is_unknown_header(entry: Entry) -> bool:
    """Whether a row is like `Recorded in: A`: a name that is no section's, and at most one chord."""
    if not isinstance(entry, Row) or entry.role is not Role.TEXT or re.search(SUNG_CHORD, entry.text):
        return False
    header = re.fullmatch(r"\s*([^\W\d][\w '/()-]{1,30}): *(\S.{0,80})", entry.text)
    return bool(header and not names_section(header[1]) and count_chords_and_words(header[2]) == (1, 0))


def take_statements(source: Source) -> Pitch:
    statements = _Statements(source)
    for name in ("capo", "tuning"):
        if tag := source.tags.get(name):
            statements.note_pitch(f"{name}: {tag.value[:MAX_REMARK_LENGTH]}", tag.line)
    entries = source.entries
    taken = [isinstance(entry, Row) and statements.takes(entry) for entry in entries]
    # Directly beside a known header, any other is one too.
    beside = [any(taken[max(index - 1, 0) : index + 2]) for index in range(len(entries))]
    source.entries = [
        entry
        for entry, is_taken, is_beside in zip(entries, taken, beside, strict=True)
        if not (is_taken or (is_beside and _is_unknown_header(entry)))
    ]
    statements.settle_capo()
    return statements.pitch
