"""Decides what one line of a sheet is: chords, words, a heading, an instruction, or none of these."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from chordnet.harmony.chords import UNKNOWN
from chordnet.harmony.notation import Dialect, read_symbol
from chordnet.sheets.chordpro import inline_line
from chordnet.sheets.dialects import CHORDONOMICON_SECTION
from chordnet.sheets.fingerings import FINGERING, is_strum, is_substitution, is_tablature
from chordnet.sheets.headings import (
    COUNT,
    Heading,
    find_heading,
    is_endless,
    read_count,
    read_heading,
    read_recalls,
    section_kind,
)
from chordnet.sheets.items import Blank, Item, Line, Repeat, Start, Tablature
from chordnet.sheets.remarks import MAX_REMARK_LENGTH
from chordnet.sheets.sources import Row
from chordnet.sheets.tokens import Kind, Token, chord_tokens, is_also_a_word, tagged_chord

_LAST_COUNT = re.compile(rf"[(\[]?(?:(?i:repeat) )?{COUNT}[)\]]?\W{{0,3}}$")
_ONLY_REPEAT = re.compile(
    rf"(?i)\W{{0,40}}(?:(?:repeat|play)\W{{0,3}})?(?:{COUNT}|repeat)(?:\W{{0,40}}|\W.{{0,14}}fade.*| \(.*\))"
)
_UNSUNG = re.compile(rf"^\s*[|*^~=]|^\s*\[[^\]]*\]$|://|\(address\)|x\d{{3}}|{FINGERING}")
_LETTER = re.compile(r"[^\W\d_]")


@dataclass(frozen=True)
class Habits:
    """What the whole sheet shows about how to take any one of its lines."""

    dialect: Dialect
    letters_are_sections: bool  # a lone `[A]` is a rehearsal letter
    tags_are_inline: bool  # tagged chords stand among the words, not above them


def find_habits(rows: Sequence[Row], dialect: Dialect) -> Habits:
    inline = any(re.search(r"\[[A-H][^\]\s]{0,8}\] ?[^\s:]", row.text) for row in rows)
    bare = any("|" in row.text or read_symbol(word, dialect) for row in rows for word in row.text.split()[:1])
    wordy = [len(re.findall(r"[^\W\d]{3,}", row.text)) > len(row.tagged) + 2 for row in rows if row.tagged]
    return Habits(dialect, bare and not inline, 3 * sum(wordy) > 2 * len(wordy))


def _with_count(line: Line) -> Line:
    """Take a closing `x2` off the line's words."""
    count = _LAST_COUNT.search(line.words, max(len(line.words) - 30, 0))
    if count and not re.match(r"(?i)twice|bis|\w+ times", count[0]):  # unbracketed, these are sung
        line.words, line.plays = line.words[: count.start()], read_count(count[0]) or 1
    return line


def _music(row: Row, start: int, dialect: Dialect) -> Line | None:
    """The line from `start` on, if it has chords."""
    inline = inline_line(row, start, dialect) if "[" in row.text and not row.tagged else None
    if inline and _LETTER.search(re.sub(COUNT, "", inline.words)):
        plain = chord_tokens(Row(row.number, inline.words), 0, dialect)
        if not plain or all(is_also_a_word(token.text) for token in plain if token.kind is Kind.CHORD):
            return _with_count(inline)
    if tokens := chord_tokens(row, start, dialect):
        return Line(row, tokens)
    return inline


def _tags_among_words(row: Row, dialect: Dialect) -> Line:
    line, position = Line(row), 0
    for start, stop in row.tagged:
        line.words += row.text[position:start]
        line.tokens.append(token := tagged_chord(row.text, start, stop, dialect))
        line.offsets[start], position = len(line.words), token.stop
    line.words += row.text[position:]
    return _with_count(line)


def _chordonomicon(row: Row, dialect: Dialect) -> list[Item]:
    """Sections and chords, leaving out the other cells where the row comes from the data set's table."""
    tags = list(CHORDONOMICON_SECTION.finditer(row.text))
    first = row.text.rfind(",", 0, tags[0].start()) + 1 if tags else 0
    last = (row.text + ",").index(",", first)
    items: list[Item] = [Line(row)]
    for cell in re.compile(r'[^\s"]+').finditer(row.text, first, last):
        if tag := CHORDONOMICON_SECTION.fullmatch(cell[0]):
            items += [Start(row.number, Heading(f"{tag[1].capitalize()} {tag[2]}")), Line(row)]
        elif isinstance(line := items[-1], Line) and (tags or "," not in row.text):
            label = read_symbol(cell[0], dialect) or UNKNOWN
            line.tokens.append(Token(Kind.CHORD, cell[0], cell.start(), label))
    return [item for item in items if not isinstance(item, Line) or item.tokens]


def _is_no_name(name: str, rest: str) -> bool:
    """Whether brackets that name no known section hold a remark, a count or an inline chord instead."""
    remark = name.startswith("*") or len(name.split()) > 4 or not _LETTER.search(name)
    return remark or bool(_LETTER.match(rest) or _ONLY_REPEAT.fullmatch(name))


def _headed(row: Row, habits: Habits) -> list[Item]:
    """A heading with any chords or words on its line, or nothing where the line has no heading."""
    found = find_heading(row.text)
    if not found or (row.tagged and row.tagged[0][0] < found[1] and not section_kind(found[0])):
        return []
    name, end, certain = found
    rest, bracketed, kind = row.text[end:], "[" in row.text[:end], section_kind(name)
    if not kind and (read_symbol(name, habits.dialect) or _music(Row(row.number, name), 0, habits.dialect)):
        rehearsal = habits.letters_are_sections and re.fullmatch("[A-H]", name) and not rest
        return [Start(row.number, Heading(name))] if rehearsal else []
    if bracketed and not kind and _is_no_name(name, rest):
        return []
    if bracketed and kind and ":" in name and not rest:
        inside = _unwrapped(row, row.text.index("[") + 1, row.text.rindex("]"))
        if (items := _headed(inside, habits)) and isinstance(items[-1], Line) and len(items[-1].tokens) > 1:
            return items
    if music := _music(row, end, habits.dialect):
        return [Start(row.number, read_heading(name)), music]
    remark = rest[:MAX_REMARK_LENGTH]
    bare = not _LETTER.search(re.sub(rf"{COUNT}|\([^()]*\)", "", remark)) or read_recalls(remark)
    label = not rest and (len(name.split()) == 1 or name[-1].isdigit())
    if not (certain or label or (bare and kind)):
        return []
    start = Start(row.number, read_heading(name, remark if bare else ""))
    sung = not (bare or bracketed) and len(remark.split()) > 3
    return [start, Line(row, words=" " * end + rest)] if sung else [start]


def _unwrapped(row: Row, start: int, stop: int) -> Row:
    """The row with all but the span from `start` to `stop` blanked, so that columns hold."""
    return replace(row, text=" " * start + row.text[start:stop])


def classify_comment(row: Row, comment: str, habits: Habits) -> list[Item]:
    """What a ChordPro comment gives: a heading, an instruction or a run of chords, but never words."""
    start = row.text.rindex(comment)
    items = classify(_unwrapped(row, start, start + len(comment)), habits)
    headed = any(isinstance(item, Start) for item in items)
    least = 1 if headed or "[" in comment else 2
    return [
        item
        for item in items
        if isinstance(item, Start | Repeat) or (isinstance(item, Line) and len(item.tokens) >= least)
    ]


def _chordless(row: Row, short: str) -> list[Item]:
    if _ONLY_REPEAT.fullmatch(short) or (is_endless(short) and re.match(r"(?i)\W*repeat", short)):
        plays = read_count(short)
        return [Repeat(plays or 2, endless=not plays and is_endless(short))]
    if re.fullmatch(r"[*=_~]{6,}", short):
        return [Blank()]
    if row.tagged or _UNSUNG.search(row.text) or not _LETTER.search(row.text):
        return []
    return [_with_count(Line(row, words=row.text))]


def classify(row: Row, habits: Habits) -> list[Item]:
    text = row.text
    if not text:
        return [Blank()]
    if habits.dialect.roots == "chordonomicon":
        return _chordonomicon(row, habits.dialect)
    string_name = len(row.tagged) == 1 and text.startswith(
        "|", row.tagged[0][1]
    )  # which sites tag by mistake
    if (string_name or not row.tagged) and is_tablature(text):
        return [Tablature()] if re.search(r"[\w|]", text) else [Blank()]
    sharp_numeral = habits.dialect.roots in ("nashville", "roman") and re.match(r"#[1-7IViv]", text)
    if is_strum(text) or is_substitution(text) or (text.startswith("#") and not sharp_numeral):
        return []
    short = text.strip() if len(text) <= MAX_REMARK_LENGTH else ""
    if not row.tagged and (recalls := read_recalls(short)):
        return [Start(row.number, heading, recall="[" not in text or len(recalls) > 1) for heading in recalls]
    if headed := _headed(row, habits):
        return headed
    if habits.tags_are_inline and row.tagged:
        return [_tags_among_words(row, habits.dialect)]
    music = _music(row, 0, habits.dialect)
    return [music] if music else _chordless(row, short)
