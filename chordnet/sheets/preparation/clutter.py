"""Text that would pass for chords or words: small print, rhythms over tablature, fingerings in the margin."""

import re
from collections.abc import Iterator

from chordnet.sheets.fingerings import FINGERING, is_list_of_keys, is_tablature
from chordnet.sheets.items import Aside, Entry, Role, Row, Source
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.preparation.guessing import has_chords
from chordnet.sheets.words.headings import find_heading
from chordnet.sheets.words.languages import any_word

_NOTICE = rf"(?i)[©℗]|\(c\) ?(?:19|20)\d\d|^\W{{0,8}}{any_word('notice')}\b|\ball rights reserved"
_MOST_CREDIT_LINES = 2  # above a notice; a longer stanza is a verse
# Power Tab and its imitators give each note's length: whole, half, quarter, eighth, sixteenth...
_RHYTHM = r"(?:[\s|+.3-]|[WHQESTXawhqest](?![A-Za-z]))++"
_RHYTHM_LEGEND = r"(?i)\b[WHQES] ?[-=] ?(?:whole|half|quarter|eighth|8th|sixteenth|16th)\b"
_LEAST_EQUAL_NOTES = 4
_MARGIN = rf"(?<=\S)(?:\s{{3,}}+|\t++)\(?([A-H][^\s:=(]{{0,12}}[\s:=(\[-]{{1,12}}{FINGERING}[)\]\s,]*+)+$"


def remove_clutter(source: Source) -> None:
    small_print, rhythms = set(_small_print(source)), set(_rhythms(source))
    entries: list[Entry] = []
    for entry in source.entries:
        if not isinstance(entry, Row):
            entries.append(entry)
        elif entry in small_print:
            entries.append(Aside(entry, entry.text))  # words with no chords may follow a notice directly
        elif entry not in rhythms and not is_list_of_keys(entry.text):
            entries.append(_without_margin(entry, source))
    source.entries = entries


def _stanzas(entries: list[Entry]) -> Iterator[list[Row]]:
    """Runs of rows between blank lines and the source's own structure."""
    stanza: list[Row] = []
    for entry in entries:
        if isinstance(entry, Row) and entry.text and entry.role is Role.TEXT:
            stanza.append(entry)
        else:
            yield stanza
            stanza = []
    yield stanza


def _is_music(row: Row) -> bool:
    heading = find_heading(row.text)
    return bool(row.tagged or (heading and heading.certain)) or has_chords(row.text)


def _small_print(source: Source) -> Iterator[Row]:
    """A notice, what follows it in its stanza up to any music, and the few lines of credits above it."""
    for stanza in _stanzas(source.entries):
        in_notice = False
        for index, row in enumerate(stanza):
            if re.search(_NOTICE, row.text[:MAX_REMARK_LENGTH]) and "[" not in row.text:
                in_notice = True
                if index <= _MOST_CREDIT_LINES and not any(map(_is_music, stanza[:index])):
                    yield from stanza[:index]
            elif in_notice and _is_music(row):
                in_notice = False
            if in_notice:
                yield row


def _rhythms(source: Source) -> list[Row]:
    """Rows of note lengths over tablature. `E` alone is also a chord, so the sheet must show the habit."""
    rows = source.rows
    legend = [row for row in rows if re.search(_RHYTHM_LEGEND, row.text)]
    found = []
    for row in rows:
        below = source.lines[row.number : row.number + 2]
        is_lengths = re.search("[A-Za-z]", row.text) and re.fullmatch(_RHYTHM, row.text)
        # Only letters that are no chords may have a row of chords between them and the strings.
        if is_lengths and any(map(is_tablature, below if re.search("[WQST]", row.text) else below[:1])):
            found.append(row)
    certain = (re.search("[WQST]", row.text) or row.text.count("E") >= _LEAST_EQUAL_NOTES for row in found)
    return legend + found if legend or any(certain) else []


def _without_margin(row: Row, source: Source) -> Row:
    """The row without a closing `Cadd9 (x32033)` that stands apart, beyond the words below it."""
    if len(row.text) > MAX_REMARK_LENGTH or not re.search(r"\d", row.text[-12:]):
        return row
    margin = re.search(_MARGIN, row.text)
    if not margin or re.search(FINGERING, row.text[: margin.start()]):
        return row
    below = re.sub(_MARGIN, "", source.line_below(row)[:MAX_REMARK_LENGTH])
    column = len(row.text) - len(margin[0].lstrip())
    is_over_words = column < len(below) and has_chords(row.text[: margin.start()]) and not has_chords(below)
    return row if is_over_words else row.piece(0, margin.start())
