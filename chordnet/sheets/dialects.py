"""Settles, once for a sheet, the spellings that mean different things to different writers."""

import re
from collections.abc import Sequence

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import NO_CHORD, parse_chord, pitch_class
from chordnet.harmony.notation import Dialect, Roots, normalise, read_symbol
from chordnet.sheets.fingerings import is_strum, is_tablature, read_fingerings
from chordnet.sheets.headings import COUNT, find_heading
from chordnet.sheets.sources import Row

CHORDONOMICON_SECTION = re.compile(r"<([a-z]{3,20})_(\d{1,3})>")
_ANY_CASE = Dialect(lower_case="style")
_FILLER = re.compile(rf"{COUNT}|[\s|:,;%*.]+|(?<!\S)[-/]+(?!\S)|(?<=\w)-(?=[A-H])")
_PORTUGUESE = re.compile(r"(?i)\b(?:não|você|refrão|coração|capotraste|primeira parte)\b|\btom:")
_GERMAN = re.compile(r"(?i)\b(?:und|ich|nicht|strophe)\b")
# An ambiguous suffix, the interval that a fingering may show, and what it means with and without it.
_FINGERED = {
    "2": (4, "add9", "sus2"),
    "4": (4, "add4", "sus4"),
    "9": (10, "9", "add9"),
    "7+": (11, "maj7", "aug7"),
    "dim": (9, "dim7", "dim"),
    "°": (9, "dim7", "dim"),
}


def _words(row: Row) -> list[str]:
    """What may be the line's chord symbols."""
    if row.tagged:
        return [normalise(row.text[start:stop]) for start, stop in row.tagged]
    heading = find_heading(row.text)
    if inline := re.findall(r"\[([^\[\]\s]{1,24})\]", row.text):
        named = heading and heading[0] == inline[0] and len(inline) == 1 and len(inline[0]) > 4
        if not named:
            return [normalise(symbol) for symbol in inline]
    if is_tablature(row.text) or is_strum(row.text):
        return []
    words = _FILLER.split(row.text[heading[1] if heading else 0 :])
    words = [word.strip("()") if word[0] == "(" else word for word in words if word]
    return [normalise(word) for word in words if word]


def _chord_lines(lines: list[list[str]], dialect: Dialect) -> list[list[str]]:
    """The lines that are chords by a clear majority, leaving out chants such as `La La La`."""

    def reads(words: list[str]) -> bool:
        spare = (len(words) - 1) // 3
        for word in words:
            spare -= read_symbol(word, dialect) is None
            if spare < 0:
                return False
        return len(words) == 1 or len({word.lower() for word in words}) > 1

    return [words for words in lines if reads(words)]


def _numerals(roots: Roots, symbols: set[str], key: str) -> Dialect:
    match = re.match(r"\W*([A-H][#b]?) ?(m(?!aj)|-)?", normalise(key))
    if not match:
        raise ChordnetError("the chords are numerals, but no key is stated: add a line such as 'Key: G'")
    tonic = pitch_class(match[1].replace("H", "B"))
    if not match[2]:
        return Dialect(roots, tonic=tonic)
    if not any(re.match(r"1[m-]|Im|i(?![iv])", symbol) for symbol in symbols):
        return Dialect(roots, tonic=(tonic + 3) % 12)  # numbered from the relative major, with 6m as home
    return Dialect(roots, tonic=tonic, minor_scale=not any(symbol[0] == "b" for symbol in symbols))


def _roots(lines: list[list[str]], key: str) -> Dialect:
    best, most = Dialect(), len(_chord_lines(lines, Dialect()))
    systems: tuple[Roots, ...] = ("syllables", "nashville", "roman")
    for roots in systems:
        dialect = Dialect(roots, lower_case="style" if roots == "syllables" and not most else "")
        found = _chord_lines(lines, dialect)
        symbols = {word for words in found for word in words if read_symbol(word, dialect)}
        if roots == "syllables":
            own = {word for word in symbols if read_symbol(word, dialect) != read_symbol(word, _ANY_CASE)}
            using = sum(not own.isdisjoint(words) for words in found)
            if 2 * using > len(found) and len({symbol[:2].lower() for symbol in own}) > 1:
                best, most = Dialect(roots), len(found)
        elif len(found) > most and len(symbols) > 1 and (key or not most):
            best, most = _numerals(roots, symbols, key), len(found)
    return best


def _lower_case(lines: list[list[str]], dialect: Dialect) -> Dialect:
    lenient = dialect._replace(lower_case="style")
    found = [
        [word for word in words if read_symbol(word, lenient) not in (None, NO_CHORD)]
        for words in _chord_lines(lines, lenient)
        if not all(word.lower() in ("a", "am", "as", "es", "do", "go", "e", "la", "his") for word in words)
    ]
    lower = {word for words in found for word in words if word[0].islower()}
    upper = {word for words in found for word in words if word[0].isupper()}
    minor = {word for word in lower | upper if re.search(r"(?<=.)(?<!di)(?<!o)m(?!aj|a7)", word)}
    if len(lower) > 1 and (not upper or lower & minor):
        return lenient
    mixed = any(len(words) > 1 and not lower.isdisjoint(words) for words in found)
    return dialect._replace(lower_case="minor") if mixed and upper and not minor else dialect


def _meanings(written: str, text: str, dialect: Dialect) -> dict[str, str]:
    """What the ambiguous suffixes mean, given all the `written` symbols and the sheet's whole `text`."""
    portuguese = bool(_PORTUGUESE.search(text))
    ninths = bool(re.search(r"7\(9\)|7/9", written))
    meanings = {}
    if portuguese or ninths or dialect.roots == "syllables" or re.search(r"5-(?!\d)", written):
        meanings["7+"] = "maj7"
    if portuguese or ninths:
        meanings["9"] = "add9"
    if portuguese and not re.search("(?:dim|°)7", written):
        meanings["°"] = "dim7"
    if "Δ7" in written:
        meanings["Δ"] = ""
    if "sus2" in written:
        meanings["2"] = "add9"
    if "^7" in written or re.search(r"\[[A-G][#b]?\^\]", text):
        meanings["^"] = "maj7"
    return meanings


def _fingered(rows: Sequence[Row], dialect: Dialect) -> dict[str, str]:
    meanings = {}
    for row in rows:
        for symbol, notes in read_fingerings(row.text).items():
            suffix = normalise(symbol)[1:].lstrip("#b")
            label = read_symbol(symbol, dialect) if suffix in _FINGERED else None
            if label and (root := parse_chord(label).root) in notes and root is not None:
                interval, present, absent = _FINGERED[suffix]
                meanings[normalise(symbol)] = present if (root + interval) % 12 in notes else absent
    return meanings


def detect_dialect(rows: Sequence[Row], key: str) -> Dialect:
    """`rows` leaves out remarks on tuning and the like; `key` is the stated key, or empty."""
    text = "\n".join(row.text for row in rows)
    bare_row = "\n" not in text.strip() and re.search(r"\b[CDFG]s(?:min|maj|\d|\b)|no3d", text)
    if bare_row or CHORDONOMICON_SECTION.search(text):
        return Dialect("chordonomicon")
    tagged = [row for row in rows if row.tagged]
    lines = [words for row in tagged or rows if (words := _words(row))]
    dialect = _roots(lines, key)
    if dialect.roots in ("nashville", "roman"):
        return dialect
    dialect = _lower_case(lines, dialect)
    symbols = {
        word
        for words in lines
        if 2 * sum(bool(read_symbol(word, dialect)) for word in words) > len(words)
        for word in words
        if read_symbol(word, dialect) and word not in ("Ho", "His", "Halt", "his", "ho")
    }
    written = " ".join(sorted(symbols))
    german = re.search(r"(?<![^ /])[Hh]", written) or ({"F", "Dm"} <= symbols and _GERMAN.search(text))
    dialect = dialect._replace(b_is_flat=bool(german) and not re.search("Bb|Bes", written))
    meanings = _meanings(written, text, dialect) | _fingered(rows, dialect)
    return dialect._replace(meanings=tuple(meanings.items()))
