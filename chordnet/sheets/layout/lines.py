"""Decides what one row is: chords, words, a heading, an instruction, or none of these."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from chordnet.harmony.notation import Dialect, read_symbol
from chordnet.sheets.fingerings import FINGERING, is_strum, is_substitution, is_tablature
from chordnet.sheets.items import (
    Aside,
    Blank,
    Heading,
    Item,
    Kind,
    Line,
    Repeat,
    Role,
    Row,
    Span,
    Start,
    Tablature,
    Token,
)
from chordnet.sheets.layout.inline import bracketed_line, line_with_chords_after, tagged_line
from chordnet.sheets.layout.tokens import chord_tokens, is_also_a_word
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.words.counts import COUNT, last_fade, read_repeat, without_last_count
from chordnet.sheets.words.headings import (
    FoundHeading,
    find_heading,
    read_heading,
    read_recalls,
    section_kind,
)

_UNSUNG = rf"^\s*[|*^~=]|^\s*\[[^\]]*\]$|://|\(address\)|x\d{{3}}|{FINGERING}"
_RULE = re.compile(r"[*=_~]{6,}")
_LETTER = re.compile(r"[^\W\d_]")
_REPEAT_SIGN = (
    r"(?P<sign>(?::\|{1,2}:?|\|{1,2}:|[𝄆𝄇]|\|(?=[12]\.?\s))(?:[1-4]\.?(?=\s)(?! ?[x×]))?)"
    rf"(?:(?<=[|𝄇])[\s(-]{{0,4}}(?P<count>{COUNT})\)?)?"
)
_MOST_WORDS_IN_NAME = 4
_MOST_WORDS_IN_REMARK = 3  # after a heading; more are sung


@dataclass(frozen=True)
class Habits:
    """What the whole sheet shows about how to take any one of its rows."""

    dialect: Dialect
    letters_are_sections: bool  # a lone `[A]` is a rehearsal letter
    tags_are_inline: bool  # tagged chords stand among the words, not above them


def find_habits(rows: Sequence[Row], dialect: Dialect) -> Habits:
    inline = any(re.search(r"\[[A-H][^\]\s]{0,8}\] ?[^\s:]", row.text) for row in rows)
    bare = any("|" in row.text or read_symbol(word, dialect) for row in rows for word in row.text.split()[:1])
    wordy = [len(re.findall(r"[^\W\d]{3,}", row.text)) > len(row.tagged) + 2 for row in rows if row.tagged]
    return Habits(dialect, bare and not inline, 3 * sum(wordy) > 2 * len(wordy))


def is_for_the_hands(row: Row, dialect: Dialect) -> bool:
    """Whether the row is a strum pattern, a substitution or a ChordPro remark, whatever it looks like."""
    sharp_numeral = dialect.roots in ("nashville", "roman") and re.match(r"#[1-7IViv]", row.text)
    is_sharp = sharp_numeral or (dialect.sign_first and re.match("#[A-G]", row.text))
    return is_strum(row.text) or is_substitution(row.text) or (row.text.startswith("#") and not is_sharp)


def classify(row: Row, habits: Habits) -> list[Item]:
    if not row.text:
        return [Blank()]
    if row.role is Role.VERBATIM or is_for_the_hands(row, habits.dialect):
        return []
    if row.role is Role.GRID:
        return _grid_line(row, habits.dialect)
    if row.role is Role.COMMENT:
        return _comment(row, habits)
    # Sites tag the name of a string by mistake.
    names_string = len(row.tagged) == 1 and row.text.startswith("|", row.tagged[0].stop)
    if (names_string or not row.tagged) and is_tablature(row.text):
        return [Tablature()] if re.search(r"[\w|]", row.text) else [Blank()]
    short = row.text.strip() if len(row.text) <= MAX_REMARK_LENGTH else ""
    if short and (fade := last_fade(row.text)):
        return [*classify(row.piece(0, fade), habits), Repeat(row.number, 2, endless=True)]
    if not row.tagged and not re.search(r"\[[A-H][^\]\s]{0,3}\]", short) and (recalls := read_recalls(short)):
        return [
            Start(row.number, heading, recall="[" not in short or len(recalls) > 1) for heading in recalls
        ]
    if headed := _headed(row, habits):
        return headed
    music = _music(row, 0, habits)
    return [music] if music else _chordless(row, short)


def _with_instructions(line: Line) -> Line:
    """Take repeat signs and a closing `x2` out of the line's words."""
    signs = list(re.finditer(_REPEAT_SIGN, line.words)) if re.search("[|𝄆𝄇]", line.words) else []
    for sign in signs:
        line.signs.append(Token(Kind.BAR, sign["sign"], sign.start(), offset=sign.start()))
        if sign["count"]:
            line.signs.append(Token(Kind.COUNT, sign["count"], sign.start("count"), offset=sign.start()))
    if signs:
        # With spaces, so that the chords keep their places. A lone bar continues the sign down the margin.
        line.words = re.sub(rf"{_REPEAT_SIGN}|\|", lambda sign: " " * len(sign[0]), line.words).rstrip()
    line.words, line.plays = without_last_count(line.words)
    return line


def _music(row: Row, start: int, habits: Habits) -> Line | None:
    """The row from `start` on, if it has chords."""
    dialect = habits.dialect
    if row.role is Role.CHORDS_AFTER:
        return _with_instructions(line_with_chords_after(row, start, dialect))
    if habits.tags_are_inline and row.tagged and row.tagged[-1].start >= start:
        return _with_instructions(tagged_line(row, start, dialect))
    inline = bracketed_line(row, start, dialect) if "[" in row.text and not row.tagged else None
    if inline and _LETTER.search(re.sub(COUNT, "", inline.words)):
        outside = chord_tokens(Row(row.number, inline.words), 0, dialect)
        if all(is_also_a_word(token.text) for token in outside if token.kind is Kind.CHORD):
            return _with_instructions(inline)
    tokens = chord_tokens(row, start, dialect)
    # Brackets know better where a symbol with spaces or a remark ends.
    if inline and (not tokens or re.search(r"\[[^\]]*[ -]", row.text) and not inline.words.strip()):
        return _with_instructions(inline)
    return Line(row, tokens) if tokens else None


def _grid_line(row: Row, dialect: Dialect) -> list[Item]:
    """A row of a ChordPro grid, without its margins."""
    first, last = row.text.find("|"), row.text.rfind("|")
    if first < 0 or row.text[first + 1 : first + 2] in ("S", "s"):  # a strum pattern
        return []
    count = re.match(r"[:\d.]?\s*(?:x\d+)?", row.text[last + 1 :])
    stop = last + 1 + (count.end() if count else 0) if last > first else len(row.text)
    start = first - row.text[:first].endswith(":")
    cells = tuple(Span(*cell.span()) for cell in re.compile(r"[A-Z][^\s|~]*").finditer(row.text, start, stop))
    return [Line(row, chord_tokens(Row(row.number, row.text[:stop], cells), start, dialect))]


def _comment(row: Row, habits: Habits) -> list[Item]:
    """A comment gives a heading, an instruction or a run of chords, but no words that are sung."""
    items = classify(replace(row, role=Role.TEXT), habits)
    least = 1 if "[" in row.text or any(isinstance(item, Start) for item in items) else 2

    def is_remark(line: Line) -> bool:
        return len(line.tokens) < least and not (line.signs and not line.words)

    return [
        Aside(row, item.words) if isinstance(item, Line) and is_remark(item) else item
        for item in items
        if isinstance(item, Start | Repeat | Line | Aside)
    ]


def _headed(row: Row, habits: Habits) -> list[Item]:
    """A heading with any chords or words on its line, or nothing where the row has no heading."""
    found = find_heading(row.text)
    if not found:
        return []
    name, rest = found.name, row.text[found.end :]
    bracketed, kind = "[" in row.text[: found.end], section_kind(name)
    if not kind and row.tagged and (row.tagged[0].start < found.end or row.role is Role.CHORDS_AFTER):
        return []
    if not kind and _is_music(name, habits):
        is_rehearsal_letter = habits.letters_are_sections and re.fullmatch("[A-H]", name) and not rest
        return [Start(row.number, Heading(name))] if is_rehearsal_letter else []
    if bracketed and not kind and _is_no_name(name, rest):
        return []
    if bracketed and kind and ":" in name and not rest:  # `[Intro: C G]`
        items = _headed(row.piece(row.text.index("[") + 1, row.text.rindex("]")), habits)
        if items and isinstance(items[-1], Line) and len(items[-1].tokens) > 1:
            return items
    if music := _music(row, found.end, habits):
        is_lyric = _LETTER.search(music.words) and not _is_set_off(found, row.text)
        return [] if is_lyric else [Start(row.number, read_heading(name)), music]
    remark = rest[:MAX_REMARK_LENGTH]
    bare = not _LETTER.search(re.sub(rf"{COUNT}|\([^()]*\)", "", remark)) or read_recalls(remark)
    is_label = not rest and (len(name.split()) == 1 or name[-1].isdigit())
    if not (found.certain or is_label or (bare and kind) or (kind and _is_abbreviated(found, row.text))):
        return []
    start = Start(row.number, read_heading(name, remark if bare else ""))
    if bare:
        return [start]
    if bracketed or len(remark.split()) <= _MOST_WORDS_IN_REMARK:
        return [start, Aside(row, rest)]
    return [start, _with_instructions(Line(row, words=" " * found.end + rest))]


def _is_music(name: str, habits: Habits) -> bool:
    """Whether what looked like a heading's name is chords, as in `[G]`, `[C G]` or `G:`."""
    return bool(read_symbol(name, habits.dialect) or bracketed_line(Row(0, f"[{name}]"), 0, habits.dialect))


def _is_abbreviated(found: FoundHeading, text: str) -> bool:
    """As `Ref.` and `R.` are. `Break.` is a sentence."""
    return len(found.name) <= 3 and text[: found.end].rstrip().endswith(".")


def _is_set_off(found: FoundHeading, text: str) -> bool:
    """Whether a heading is more than the first word of the lyric that follows, as in `Break the [F]ice`."""
    closed = text[: found.end].rstrip().endswith(")")
    # Unlike "break" and "hook", these hardly ever open a lyric.
    is_term = section_kind(found.name) in ("verse", "chorus", "intro") and len(found.name) > len("hook")
    has_chord_next = text[found.end :].lstrip().startswith("[")
    marked = found.certain or closed or found.name[-1].isdigit() or _is_abbreviated(found, text)
    return marked or (is_term and has_chord_next)


def _is_no_name(name: str, rest: str) -> bool:
    """Whether brackets that name no known section hold a remark, a count or an inline chord instead."""
    remark = name.startswith("*") or len(name.split()) > _MOST_WORDS_IN_NAME or not _LETTER.search(name)
    return remark or bool(_LETTER.match(rest) or read_repeat(name))


def _chordless(row: Row, short: str) -> list[Item]:
    line = _with_instructions(Line(row, words=row.text))
    if line.signs and not line.words.strip():
        return [Line(row, signs=line.signs)]
    if repeat := read_repeat(short, row.number):
        return [repeat]
    if _RULE.fullmatch(short):
        return [Blank()]
    if not _LETTER.search(line.words):
        return []
    is_unsung = row.tagged or re.search(_UNSUNG, line.words if line.signs else row.text)
    return [Aside(row, row.text) if is_unsung else line]
