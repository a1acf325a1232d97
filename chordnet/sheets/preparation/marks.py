"""Stanzas that are marked with a sign and later called back by it: `* words`, and then `Repeat *`.

This is usual in Thai, Chinese, Japanese and Indonesian sheets. A sign that nothing calls back is left alone,
since it may be a footnote.
"""

import re
from dataclasses import replace

from chordnet.sheets.items import End, Entry, Heading, Role, Row, Source, Start
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.preparation.guessing import has_chords
from chordnet.sheets.words.counts import COUNT, read_count
from chordnet.sheets.words.headings import SECTION_NAME, find_heading
from chordnet.sheets.words.languages import any_word, narrow, spaced

_SIGN = r"(?:\*{1,4}(?!\*)|#{1,3}(?!#)|[※☆★△▲◆◇@+]{1,3}\d?)"
_OPENING = rf"\s*[(\[]?({_SIGN})[)\]]?[:.]?"
_DECORATED_HEADING = rf"(?i){_SIGN}{SECTION_NAME}"  # `*Chorus*`
_UNKNOWN_VERB = r"\([^\W\d]+(?: [^\W\d]+)?:?\)"  # what is left of "(tekrar *)"
_VERB = any_word("repeat", "same_as")
_CALLED = rf"(?i)({_SIGN}|{SECTION_NAME})([\s()]*{COUNT})?"
_BETWEEN_CALLS = rf"(?i)[\s()\[\],.:&/>-]|{_VERB}|\band\b"


def follow_marked_stanzas(source: Source) -> None:
    entries = source.entries
    marked: dict[str, int] = {}  # the first entry that each sign opens
    calls: dict[int, list[Heading]] = {}
    for index, row in enumerate(entries):
        if not isinstance(row, Row) or row.role not in (Role.TEXT, Role.COMMENT):
            continue
        text = spaced(row.text) if len(row.text) <= MAX_REMARK_LENGTH else ""
        if marked and re.search(_SIGN, text) and _is_call(text, source, index, marked):
            calls[index] = _called(text)
        elif (opening := re.match(_OPENING, text)) and _opens_stanza(text[opening.end() :], entries, index):
            marked.setdefault(opening[1], index)
    replacements: dict[int, list[Entry]] = {}
    signs = {heading.name for called in calls.values() for heading in called}
    names = {sign: _head(sign, marked[sign], entries, replacements) for sign in marked if sign in signs}
    for index, called in calls.items():
        line = _row(entries, index).number
        headings = (Heading(name := names.get(h.name, h.name), h.plays, name) for h in called)
        replacements[index] = [Start(line, heading, recall=True) for heading in headings]
    source.entries = [new for index, entry in enumerate(entries) for new in replacements.get(index, [entry])]


def _row(entries: list[Entry], index: int) -> Row:
    """The row at `index`, or an empty one where there is none."""
    entry = entries[index] if 0 <= index < len(entries) else None
    return entry if isinstance(entry, Row) else Row(0, "")


def _called(text: str) -> list[Heading]:
    return [Heading(call[1], read_count(call[2] or "") or 1) for call in re.finditer(_CALLED, text)]


def _is_call(text: str, source: Source, index: int, marked: dict[str, int]) -> bool:
    """Whether the row is like `( repeat *, ** x2 )`, and names only signs that have opened a stanza."""
    signs = {heading.name for heading in _called(text) if re.fullmatch(_SIGN, heading.name)}
    if not signs or not marked.keys() >= signs or re.search(_DECORATED_HEADING, text):
        return False
    if text.strip() in signs:  # alone it may be a rule, or head the lines below
        has_words = re.search(r"\w", _row(source.entries, marked[text.strip()]).text)
        return bool(has_words) and not _row(source.entries, index + 1).text
    rest = re.sub(_CALLED, "", text)
    if not re.sub(_BETWEEN_CALLS, "", rest):
        return True
    if not re.fullmatch(_UNKNOWN_VERB, re.sub(r"[ ,]+(?=\))|(?<=\() +", "", rest.strip())):
        return False
    message = f"{text.strip()!r} is taken to repeat the marked stanza"
    return not source.choices.other_way("recalls", message, _row(source.entries, index).number)


def _opens_stanza(rest: str, entries: list[Entry], index: int) -> bool:
    return bool(re.search(r"\w", rest) if rest.strip() else _row(entries, index + 1).text)


def _head(sign: str, index: int, entries: list[Entry], replacements: dict[int, list[Entry]]) -> str:
    """Make a section of the stanza that `sign` opens at `index`, and return its name."""
    row = _row(entries, index)
    opening = re.match(r"\s*[(\[]?[^\w\s(\[]+?(?:(?<=[^*#])\d)?[)\]]?[:.]?(?=[\w\s(\[]|$)", row.text)
    width = opening.end() if opening else 0
    # With spaces, so that the chords above keep their places.
    blank = "".join(" " if character.isascii() else "\u3000" for character in row.text[:width])
    entries[index] = row = replace(row, text=(blank + row.text[width:]).rstrip())
    above = _row(entries, index - 1).text
    is_under_chords = row.text and has_chords(above) and not has_chords(row.text) and not find_heading(above)
    first = index - 1 if is_under_chords else index
    last = index
    while _row(entries, last + 1).text and not narrow(_row(entries, last).text).endswith(sign):
        last += 1
    closing = _row(entries, last)
    is_chord_or_call = has_chords(closing.text[-3:]) or re.search(f"(?i){_VERB}|\\(", closing.text)
    if narrow(closing.text).endswith(sign) and not is_chord_or_call:  # the sign may close the stanza too
        entries[last] = closing.piece(0, len(closing.text) - len(sign))
        replacements[last] = [entries[last], End()]
    heading = find_heading(_row(entries, first - 1).text)
    if heading and heading.certain and heading.end >= len(_row(entries, first - 1).text):
        return heading.name
    own = replacements.get(first, [entries[first]] if _row(entries, first).text else [])
    replacements[first] = [Start(_row(entries, first).number, Heading(sign)), *own]
    return sign
