"""What a sheet states about the whole song, wherever it states it: title, key, order, capo and tuning.

The first statement of each kind counts. A capo that is only suggested, that goes with other chords than the
sheet's, or that may be meant by unknown words, is not applied but gives another reading.
"""

import re
from dataclasses import dataclass
from itertools import groupby

from chordnet.sheets.fingerings import is_substitution, is_tablature
from chordnet.sheets.items import Entry, KeyChange, Role, Row, Source
from chordnet.sheets.limits import MANY_SONGS_ADVICE, MAX_REMARK_LENGTH
from chordnet.sheets.preparation.guessing import (
    SUNG_CHORD,
    count_chords_and_words,
    has_chords,
    is_capital_chord,
)
from chordnet.sheets.words.headings import find_heading, names_section, section_kind
from chordnet.sheets.words.languages import spaced
from chordnet.sheets.words.pitch import (
    is_about_pitch,
    lone_fret,
    mentions_capo,
    opens_with_capo,
    read_capo,
    read_loose_tuning,
    read_modulation,
    read_tuning,
)
from chordnet.sheets.words.remarks import read_remark

_BOXED = re.compile(r"#.*#|-- ?")  # the notice of old archives, and the start of a mail's signature
_SYMBOL = re.compile(r"[^\s,;:()\[\]|.-]+")


@dataclass
class Pitch:
    """How far the chords sound from how they are written. None stands for "not stated"."""

    capo: int | None = None
    tuning: int | None = None


class _Statements:
    def __init__(self, source: Source) -> None:
        self.source, self.pitch = source, Pitch()
        self.in_header = True  # no chords have come yet
        self._other_frets: dict[int, tuple[int, str]] = {}  # with the line and the report of each
        self._suggested_frets: dict[int, tuple[int, str]] = {}  # these count only where no capo is stated
        self._symbols: set[str] | None = None

    def note_pitch(self, text: str, line: int) -> bool:
        """Take what `text` says of capo and tuning, and tell whether it speaks of either."""
        tuning = read_tuning(text)
        if tuning is None and self.in_header and not mentions_capo(text):
            tuning = self._loose_tuning(text, line)
        if self.pitch.tuning is None and tuning is not None and (tuning or is_about_pitch(text)):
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
            self.suggest(capo.fret, line, f"capo {capo.fret} is taken as a suggestion, and not applied")
        elif self.pitch.capo is None:
            self.pitch.capo = capo.fret
            if capo.is_aside and capo.fret and tuning is None:
                self._other_frets[0] = (
                    line,
                    f"capo {capo.fret} is applied, though it may be only a suggestion",
                )
        elif capo.fret != self.pitch.capo:
            message = f"capo {capo.fret} is ignored, since capo {self.pitch.capo} was stated first"
            self._other_frets.setdefault(capo.fret, (line, message))
        return True

    def suggest(self, fret: int, line: int, message: str) -> None:
        self._suggested_frets.setdefault(fret, (line, message))

    def _loose_tuning(self, text: str, line: int) -> int | None:
        semitones = read_loose_tuning(text)
        if semitones is None or self.pitch.tuning is not None:
            return None
        message = f"this is taken to tune the guitar by {semitones} semitones"
        return 0 if self.source.choices.other_way("tuning", message, line) else semitones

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

    def take(self, row: Row) -> list[Entry] | None:
        """What is left in the row's place, if it is a statement and nothing else."""
        text = row.text.strip()
        if row.role not in (Role.TEXT, Role.COMMENT) or not 0 < len(text) <= MAX_REMARK_LENGTH:
            return None
        if re.search(SUNG_CHORD, text):
            return None
        if not self.in_header and (modulation := read_modulation(text)):
            return [KeyChange(*modulation)]
        if not self.in_header and (heading := find_heading(row.text)) and section_kind(heading.name):
            remark = read_remark(row.text[heading.end :])  # `[Chorus] (Key of D)`
            if remark and remark.name == "key":
                return [KeyChange(remark.value), row.piece(0, heading.end)]
        if remark := read_remark(text):
            if (
                remark.name == "title"
                and not self.in_header
                and self.source.name("title") not in ("", remark.value)
            ):
                self.source.report(row.number, f"another song may start here; {MANY_SONGS_ADVICE}")
            self.source.tag(remark.name, remark.value, row.number)
            if remark.name not in ("key", "other_key"):
                return []
            self.note_pitch(text, row.number)
            return [] if self.in_header else [KeyChange(remark.value)]
        if self.note_pitch(text, row.number):
            heading = find_heading(text)
            # "Stay tuned" is sung, and so is the Italian "da capo a piedi".
            is_statement = is_about_pitch(text) or ("[" not in text and count_chords_and_words(text)[0] > 1)
            return [] if is_statement and not (heading and section_kind(heading.name)) else None
        if self.in_header and not has_chords(text) and (fret := lone_fret(text)):
            self.suggest(
                fret, row.number, f"{text[:40]!r} may name a capo on fret {fret}, which is not applied"
            )
        return [] if _BOXED.fullmatch(text) else None

    def settle_capo(self) -> None:
        others = self._suggested_frets if self.pitch.capo is None else self._other_frets
        if self.source.at_sounding_pitch:
            others = {self.pitch.capo: (1, "")} if self.pitch.capo else {}
            self.pitch = Pitch()
        stated = self.pitch.capo or 0
        for fret, (line, message) in others.items():
            if fret != stated and self.source.choices.other_way(f"capo {fret}", message, line):
                self.pitch.capo = fret


def _is_unknown_header(row: Row) -> bool:
    """Whether a row is like `Recorded in: A`: a name that is no section's, and one chord."""
    if row.role is not Role.TEXT or len(row.text) > MAX_REMARK_LENGTH or re.search(SUNG_CHORD, row.text):
        return False
    header = re.fullmatch(r"\s*([^\W\d][^:\[\]|,.]{1,30}): *(\S.{0,80})", spaced(row.text))
    return bool(header and not names_section(header[1]) and count_chords_and_words(header[2]) == (1, 0))


def _starts_the_song(row: Row) -> bool:
    text = row.text[:MAX_REMARK_LENGTH]
    heading = find_heading(text)
    numerals = re.search(r"\[[b#]?[1-7IViv]|^[\s|]*(?:[b#]?[1-7IViv]\S*[\s|]+){2}", text)
    is_music = row.tagged or numerals or has_chords(text) or (heading and has_chords(text[heading.end :]))
    return bool(is_music) and not _is_unknown_header(row)


def take_statements(source: Source) -> Pitch:
    statements = _Statements(source)
    for name in ("capo", "tuning"):
        if tag := source.tags.get(name):
            statements.note_pitch(f"{name}: {tag.value[:MAX_REMARK_LENGTH]}", tag.line)
    if tag := source.tags.get("other_capo"):
        statements.note_pitch(f"or capo: {tag.value[:MAX_REMARK_LENGTH]}", tag.line)
    taken: dict[int, list[Entry]] = {}
    header_rows = 0
    for index, entry in enumerate(source.entries):
        if isinstance(entry, Row) and (left := statements.take(entry)) is not None:
            taken[index] = left
        elif isinstance(entry, Row) and statements.in_header and _starts_the_song(entry):
            statements.in_header, header_rows = False, index
    entries: list[Entry] = []
    for index, entry in enumerate(source.entries):
        if index in taken:
            entries += taken[index]
            continue
        if isinstance(entry, Row) and _is_unknown_header(entry):
            if index - 1 in taken or index + 1 in taken:
                continue  # directly beside a known header, any other is one too
            message = f"{entry.text.strip()[:40]!r} is taken to name the key, and not a chord to play"
            if index < header_rows and not source.choices.other_way("header", message, entry.number):
                continue
        entries.append(entry)
    source.entries = entries
    statements.settle_capo()
    return statements.pitch
