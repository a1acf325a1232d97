"""The signs of printed music: other spellings of bar lines and repeat signs; D.C., D.S., coda and fine."""

import re
from collections.abc import Iterator
from dataclasses import replace

from chordnet.sheets.items import Entry, Jump, Mark, Place, Role, Row, Source
from chordnet.sheets.limits import MAX_JUMPS, MAX_REMARK_LENGTH, check_limit
from chordnet.sheets.preparation.guessing import count_chords_and_words
from chordnet.sheets.words.counts import COUNT
from chordnet.sheets.words.headings import find_heading
from chordnet.sheets.words.languages import any_word

_CODA_GLYPH = "[𝄌⊕⨁⌖]"
_JUMP = (
    rf"(?:(?P<da_capo>D\. ?C\b\.?|DC(?= al )|(?i:da capo|{any_word('da_capo')}))"
    r"|(?P<dal_segno>D\. ?S\b\.?|DS(?= al )|(?i:dal segno))(?: ?𝄋)?)"
    rf"(?:,? (?i:al|to) (?P<until>(?i:coda|fine)|{_CODA_GLYPH})(?: ?{_CODA_GLYPH})?)?"
)
_MARK = rf"(?P<coda>(?i:(?:to|al) coda)(?: ?{_CODA_GLYPH})?|{_CODA_GLYPH})|(?P<segno>𝄋|Segno|SEGNO)|Fine|FINE"
_SIGN = (
    rf"(?P<bracket>[(\[]\*?)?(?<![A-Za-z])(?:{_JUMP}|{_MARK}|(?<=[(\[*])fine)(?![A-Za-z])\.?(?(bracket)[)\]])"
)
# `/: :/`, `[: :]` and `(: :)`. The Nordic `:,:` both opens and closes.
_OTHER_REPEAT_SIGN = r":[,;]:|(?<![\w/])/{1,2}:(?!/)|[\[(]:|:/{1,2}(?![^\W\dxх]|/)|:[\])]"
_SHOWS_BARS = r"^/.*/$|\w/\w+ +\w+/\w+ .*\w/$|\s\S+/[A-G][#b]?(?:m|7)\S*\s"
_CLOSERS = {"/": "/", "[": "]", "(": ")"}


def respell_repeat_signs(source: Source) -> None:
    """Turn each pair of other repeat signs into `|:` and `:|`. One alone is a smiley or a colon."""
    opened: tuple[int, re.Match[str]] | None = None
    for index, row in enumerate(source.entries):
        if not isinstance(row, Row) or ":" not in row.text or row.role is Role.VERBATIM:
            continue
        for sign in re.finditer(_OTHER_REPEAT_SIGN, row.text):
            if opened and sign[0][-1] == _CLOSERS.get(opened[1][0][0], ":") and sign[0][0] == ":":
                _overwrite(source, *opened, ":".rjust(len(opened[1][0]), "|"))
                _overwrite(source, index, sign, ":".ljust(len(sign[0]), "|"))
                opened = None
            elif sign[0][-1] == ":":
                opened = index, sign


def _overwrite(source: Source, index: int, old: re.Match[str], new: str) -> None:
    row = source.entries[index]
    assert isinstance(row, Row)
    source.entries[index] = replace(row, text=row.text[: old.start()] + new + row.text[old.end() :])


def lift_jumps(source: Source) -> None:
    """Put `Jump` and `Mark` items in place of their signs. Where nothing jumps, `Fine` is only a word."""
    signs = {row: found for row in source.rows if (found := _signs(row))}
    jumps = sum(isinstance(_item(sign, 0), Jump) for found in signs.values() for sign in found)
    check_limit(jumps, MAX_JUMPS, "da capo and dal segno jumps")
    if not jumps:
        for row, found in signs.items():
            if any(sign["coda"] or sign["segno"] for sign in found):
                source.report(row.number, "no D.C. or D.S. leads back to this sign, so it is not followed")
        return
    entries: list[Entry] = []
    for entry in source.entries:
        entries += (
            _cut_at_signs(entry, signs[entry]) if isinstance(entry, Row) and entry in signs else [entry]
        )
    source.entries = entries


def _blanked(text: str, signs: list[re.Match[str]]) -> str:
    for sign in signs:
        text = text[: sign.start()] + " " * len(sign[0]) + text[sign.end() :]
    return text


def _signs(row: Row) -> list[re.Match[str]]:
    """Among sung words a sign must be set off, since "Washington D.C." and "Fine" are words too."""
    if row.role is Role.VERBATIM or len(row.text) > 2 * MAX_REMARK_LENGTH:
        return []
    found = list(re.finditer(_SIGN, row.text))
    if not found:
        return []
    rest = _blanked(row.text, found)
    heading = find_heading(rest)
    _, words = count_chords_and_words(rest[heading.end if heading else 0 :])

    def is_set_off(sign: re.Match[str]) -> bool:
        after_gap = row.text[: sign.start()].endswith(("  ", "\t", "| ")) and not rest[sign.end() :].strip()
        return bool(after_gap or sign["bracket"] or sign["until"] or not sign[0][0].isascii())

    return [sign for sign in found if not words or is_set_off(sign)]


def _item(sign: re.Match[str], line: int) -> Jump | Mark:
    if sign["da_capo"] or sign["dal_segno"]:
        until: Place | None = (
            None if not sign["until"] else "fine" if sign["until"].lower() == "fine" else "coda"
        )
        return Jump(line, to_segno=bool(sign["dal_segno"]), until=until)
    return Mark(line, "segno" if sign["segno"] else "coda" if sign["coda"] else "fine")


def _cut_at_signs(row: Row, signs: list[re.Match[str]]) -> Iterator[Entry]:
    """A bar chart is cut at each sign. Any other row has a segno before it, and other signs after it."""
    row = replace(row, text=_blanked(row.text, signs))
    items = [_item(sign, row.number) for sign in signs]
    if "|" in row.text and "[" not in row.text:
        cuts = [sign.start() for sign in signs]
    else:
        cuts = [0 if item == Mark(row.number, "segno") else len(row.text) for item in items]
    position = 0
    placed = sorted(zip(cuts, items, strict=True), key=lambda pair: pair[0])
    for cut, item in [*placed, (len(row.text), None)]:
        if re.search(r"[\w|]", row.text[position:cut]):
            yield row.piece(position, cut)
        if item:
            yield item
        position = cut


def respell_bar_lines(source: Source) -> None:
    """Turn the letters of `l C l Am l` and the slashes of `/C Am/F G/` into bar lines."""
    source.entries = [_without_letter_bars(row) if isinstance(row, Row) else row for row in source.entries]
    slashed = {row: music for row in source.rows if (music := _slashed_music(row))}
    # Nobody writes a bass before the first chord and after the last, or calls it minor.
    shown = [row for row, music in slashed.items() if re.search(_SHOWS_BARS, music[0])]
    message = "the slashes are read as bar lines, and not as basses"
    if not shown or source.choices.other_way("slashes", message, shown[0].number):
        return
    for index, row in enumerate(source.entries):
        music = slashed.get(row) if isinstance(row, Row) else None
        if isinstance(row, Row) and music and (row in shown or "/" in (music[0][0], music[0][-1])):
            # Where the bars have spaces, a slash with none is still a bass: `/C G/B /Am /`.
            has_spaces = re.search(r"\w\s+/\s*\w|\w/\s+\w", music[0])
            barred = re.sub(r"(?<!\S)/|/(?!\S)" if has_spaces else "/", "|", music[0])
            source.entries[index] = replace(
                row, text=row.text[: music.start()] + barred + row.text[music.end() :]
            )


def _without_letter_bars(row: Row) -> Row:
    barred, bars = re.subn(r"(?<!\S)[lI](?!\S)", "|", row.text)
    if bars < 2 or len(barred) > MAX_REMARK_LENGTH:
        return row
    chords, words = count_chords_and_words(re.sub(COUNT, "", barred[barred.index("|") :]))
    return replace(row, text=barred) if chords > 1 and not words else row


def _slashed_music(row: Row) -> re.Match[str] | None:
    """The row without its heading and closing remark, if that is chords with several single slashes."""
    text = row.text
    if row.role is not Role.TEXT or len(text) > MAX_REMARK_LENGTH or text.count("/") < 2 or row.tagged:
        return None
    heading = find_heading(text)
    music = re.compile(r"[/A-Za-z][^|\[]*?(?=\s+\(.*|\s+[x×] ?\d.*|$)").search(
        text, heading.end if heading else 0
    )
    if not music or "|" in text or "//" in music[0] or re.search(r"/\s+/", music[0]):
        return None
    chords, words = count_chords_and_words(music[0].replace("/", " "))
    return music if chords > 1 and not words and music[0].count("/") > 1 else None
