"""Stage 3: settle, once for a sheet, the spellings that mean different things to different writers.

The evidence is the sheet's other chords, its language and its fingerings. Each choice that rests on less than
these or the user's word is put to `Choices`, so that it is reported and gives another reading.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from chordnet.harmony.chords import NO_CHORD, parse_chord
from chordnet.harmony.notation import Dialect, LowerCase, Roots, normalise, read_symbol
from chordnet.sheets.choices import Choices
from chordnet.sheets.dialect_names import StatedDialect
from chordnet.sheets.fingerings import is_strum, is_tablature, read_fingerings
from chordnet.sheets.items import Role, Row, Source
from chordnet.sheets.numerals import follow_keys
from chordnet.sheets.words.counts import COUNT
from chordnet.sheets.words.headings import find_heading
from chordnet.sheets.words.languages import LANGUAGES, UNSPACED_LETTER, Language

_ANY_CASE = Dialect(lower_case="style")
_FILLER = rf"{COUNT}|[\s|:,;%*.]+|(?<!\S)[-/]+(?!\S)|(?<=\w)-(?=[A-H])"
_SUNG_WORDS = ("a", "am", "as", "es", "do", "go", "e", "la", "his")
_SPACED_SYMBOL = r"(?i)\b((?:do|re|mi|fa|sol|la|si)[#b]?) ([-–](?! ?[^\W\d])|[#4679]|b\b)"
_MINOR_MARK = r"(?<=.)(?<!di)(?<!\bo)(?<!no)m(?!aj|a7)|(?<=[^\d(])-"
_WORDS_WITH_H = ("ho", "his", "halt")

# How foreign to a major key a major or a minor chord is, by its root's semitones above the tonic.
_FOREIGN_MAJOR = (0, 3, 1, 2, 1, 0, 3, 0, 2, 1, 1, 2)
_FOREIGN_MINOR = (1, 3, 0, 3, 0, 1, 3, 1, 3, 0, 3, 2)
_CLEAR_MARGIN = 2  # in those units; below it, the other reading of B is about as likely


class _Fingered(NamedTuple):
    """An interval that a fingering may show, and what an ambiguous suffix means with it and without."""

    semitones: int
    present: str
    absent: str


_FINGERED = {
    "2": _Fingered(4, "add9", "sus2"),
    "4": _Fingered(4, "add4", "sus4"),
    "9": _Fingered(10, "9", "add9"),
    "7+": _Fingered(11, "maj7", "aug7"),
    "dim": _Fingered(9, "dim7", "dim"),
    "°": _Fingered(9, "dim7", "dim"),
}


def detect_dialect(source: Source, stated: StatedDialect) -> Dialect:
    if source.dialect:
        return source.dialect
    rows = [row for row in source.rows if row.role is not Role.VERBATIM]
    # Where a site has tagged the chords, nothing else is one.
    tagged = [row for row in rows if row.tagged and row.role is not Role.CHORDS_AFTER]
    lines = [words for row in tagged or rows if (words := _candidates(row))]
    text, choices = "\n".join(source.lines), source.choices
    has_key = "key" in source.tags or "other_key" in source.tags
    dialect = Dialect(stated.roots or _roots(lines, has_key))
    if dialect.roots in ("nashville", "roman"):
        return follow_keys(
            source, dialect, {word for words in _chord_lines(lines, dialect) for word in words}
        )
    dialect = dialect._replace(sign_first=_has_signs_first(lines, text))
    dialect = dialect._replace(lower_case=stated.lower_case or _lower_case(dialect, lines, rows, choices))
    if _has_spaced_symbols(dialect, lines, text):
        dialect = dialect._replace(
            spaced=not choices.other_way("spaces", "a space may stand inside a symbol")
        )
    symbols = {
        word
        for words in lines
        if 2 * sum(bool(read_symbol(word, dialect)) for word in words) > len(words)
        for word in words
        if read_symbol(word, dialect) and word.lower() not in _WORDS_WITH_H
    }
    languages = [
        language
        for language in LANGUAGES
        if language.telltale and re.search(f"(?i){language.telltale}", text)
    ]
    national = _national_meanings(symbols, dialect, languages, choices) if stated.meanings is None else {}
    meanings = national | dict(stated.meanings or ()) | _meanings_by_contrast(symbols, text, choices)
    dialect = dialect._replace(meanings=tuple((meanings | _fingered(source.lines, dialect)).items()))
    if stated.b_is_flat is not None:
        return dialect._replace(b_is_flat=stated.b_is_flat)
    is_flat, doubt = _b_is_flat(dialect, symbols, languages)
    return dialect._replace(b_is_flat=is_flat != bool(doubt and choices.other_way("B", doubt)))


def _bracketed(row: Row) -> list[str]:
    """The words in square brackets, but for a heading or a remark."""
    contents = [content.split() for content in re.findall(r"\[([^\[\]]{1,40})\]", row.text)]
    heading = find_heading(row.text)
    if heading and contents == [[heading.name]] and len(heading.name) > 4:
        return []
    kept = (words for words in contents if len(words) == 1 or all(read_symbol(w, _ANY_CASE) for w in words))
    return [word for words in kept for word in words]


def _candidates(row: Row) -> list[str]:
    """What may be the row's chord symbols."""
    words = [row.text[start:stop] for start, stop in row.tagged] or _bracketed(row)
    if not words and not is_tablature(row.text) and not is_strum(row.text):
        heading = find_heading(row.text)
        text = re.sub(_SPACED_SYMBOL, r"\1\2", row.text[heading.end if heading else 0 :])
        words = re.split(_FILLER, text)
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


def _roots(lines: list[list[str]], has_key: bool) -> Roots:
    """Letters, unless syllables or numerals explain more lines."""
    best: Roots = "letters"
    most = len(_chord_lines(lines, Dialect()))
    syllables = Dialect("syllables", lower_case="style")
    # Small syllables are also words, so beside lines of letters they need a sign or a figure to count.
    found = [
        words
        for words in _chord_lines(lines, syllables)
        if not most
        or any(not word.isalpha() or not word.islower() for word in words if read_symbol(word, syllables))
    ]
    symbols = {word for words in found for word in words}
    own = {word for word in symbols if read_symbol(word, syllables) != read_symbol(word, _ANY_CASE)}
    using = sum(not own.isdisjoint(words) for words in found)
    if 2 * using > len(found) and len({symbol[:2].lower() for symbol in own}) > 1:
        best, most = "syllables", len(found)
    systems: tuple[Roots, ...] = ("nashville", "roman")
    for roots in systems:
        found = _chord_lines(lines, Dialect(roots))
        symbols = {word for words in found for word in words if read_symbol(word, Dialect(roots))}
        if len(found) > most and len(symbols) > 1 and (has_key or not most):
            best, most = roots, len(found)
    return best


def _has_spaced_symbols(dialect: Dialect, lines: list[list[str]], text: str) -> bool:
    """Among letters `E -` is usually a held chord, unless the sheet writes all its minors with a dash."""
    if dialect.roots == "syllables":
        return bool(re.search(_SPACED_SYMBOL, text))
    if not re.search(r"(?m)\b[A-H][#b]? -(?:\s\s|$)", text):
        return False
    marks = {
        mark[0]
        for words in _chord_lines(lines, dialect)
        for w in words
        if (mark := re.search(_MINOR_MARK, w))
    }
    return marks == {"-"}


def _has_signs_first(lines: list[list[str]], text: str) -> bool:
    """Whether the sheet writes `#F`. At the start of a line that may be a remark, except in Chinese."""
    sign = r"(?<![^\s/|\[(])[#b♯♭][A-G]"
    if not re.search(sign if re.search(UNSPACED_LETTER, text) else rf"(?m)(?!^#){sign}", text):
        return False
    words = (word for words in _chord_lines(lines, Dialect(sign_first=True)) for word in words)
    return any(re.search(sign, word) for word in words)


def _lower_case(dialect: Dialect, lines: list[list[str]], rows: Sequence[Row], choices: Choices) -> LowerCase:
    """Small roots are minor chords beside capitals with no `m` or `-`; otherwise a style, or no chords."""
    lenient = dialect._replace(lower_case="style")

    def chords(words: list[str]) -> list[str]:
        return [word for word in words if read_symbol(word, lenient) not in (None, NO_CHORD)]

    likely = (
        words for words in _chord_lines(lines, lenient) if any(w.lower() not in _SUNG_WORDS for w in words)
    )
    found = list(map(chords, likely))
    # In brackets or set off after the words, even a lone `a` is no word.
    marked = chords(
        [w for row in rows if row.role is Role.CHORDS_AFTER or _bracketed(row) for w in _candidates(row)]
    )
    written = {word for words in [*found, marked] for word in words}
    lower = {word for word in written if word[0].islower() and not re.match("b[A-G]", word)}
    upper = written - lower
    minor = {word for word in written if re.search(_MINOR_MARK, word)}
    is_marked = not lower.isdisjoint(marked)
    is_mixed = is_marked or any(len(words) > 1 and not lower.isdisjoint(words) for words in found)
    # Small letters beside `Am` are a run of notes, but small syllables are chords.
    are_chords = len(lower) > 1 and (not upper or lower & minor)
    if are_chords or (is_mixed and minor and dialect.roots == "syllables"):
        reason = "the sheet marks its minor chords" if minor else "all roots are small"
        return "minor" if (upper or not minor) and choices.other_way("small", reason) else "style"
    slips = is_marked and len(minor) < len(lower)  # a few `m` from habit, among many small letters
    if is_mixed and upper and (slips or not minor):
        return "style" if choices.other_way("small", "small and capital letters mix") else "minor"
    return ""


def _foreignness(symbols: set[str], dialect: Dialect) -> int:
    """How badly the chords fit the major key, or its relative minor, that suits them best."""
    chords = {parse_chord(read_symbol(symbol, dialect) or NO_CHORD) for symbol in symbols}
    triads = {(chord.root, chord.triad in ("min", "dim")) for chord in chords if chord.root is not None}
    return min(
        sum((_FOREIGN_MINOR if minor else _FOREIGN_MAJOR)[(root - tonic) % 12] for root, minor in triads)
        for tonic in range(12)
    )


def _b_is_flat(natural: Dialect, symbols: set[str], languages: list[Language]) -> tuple[bool, str]:
    """`B` is B flat for writers who call B natural `H`. Without an `H` to show it, the key decides.

    Also returns the reason, where the answer is in doubt.
    """
    written = " ".join(symbols)
    has_h = bool(re.search(r"(?<![^ /])[Hh]", written))
    if natural.roots != "letters" or re.search("Bb|Bes|bB", written):
        return False, ""
    others = {symbol for symbol in symbols if symbol[0] not in "Hh"}
    # In favour of B flat:
    margin = _foreignness(others, natural) - _foreignness(others, natural._replace(b_is_flat=True))
    if "B7" in symbols and not symbols.isdisjoint(("E", "Em", "Emi", "E7", "e")):
        margin -= _CLEAR_MARGIN  # the dominant of E
    is_european = (
        natural.lower_case == "minor"
        or re.search(r"mi\d*\b|[A-Ga-g]is|H\S", written)
        or any(language.writes_h for language in languages)
    )
    # A plain H in an English sheet may also be a hammer-on.
    if has_h and (is_european or margin >= 0):
        return True, "the sheet also has H"
    if has_h:
        return False, "it suits the key, though the sheet also has H"
    if not is_european:
        doubt = "the sheet seems to be English, though B flat suits its key better"
        return False, doubt if margin >= _CLEAR_MARGIN else ""
    if margin > 0:
        return True, "B flat suits the key, and is written so in this language"
    return (
        False,
        "it suits the key, though this language may write B flat so" if margin > -_CLEAR_MARGIN else "",
    )


def _unless_reversed(meanings: dict[str, str], choices: Choices) -> dict[str, str]:
    reason = "so the sheet's language or other chords suggest"
    return {suffix: meaning for suffix, meaning in meanings.items() if not choices.other_way(suffix, reason)}


def _national_meanings(
    symbols: set[str], dialect: Dialect, languages: list[Language], choices: Choices
) -> dict[str, str]:
    """What the suffixes mean that differ between countries."""
    written = " ".join(symbols)
    meanings = {suffix: meaning for language in languages for suffix, meaning in language.suffixes}
    brazilian_ninths = bool(re.search(r"7\+?[(/]9", written))
    if brazilian_ninths or dialect.roots == "syllables" or re.search(r"5-(?!\d)", written):
        meanings["7+"] = "maj7"
    if brazilian_ninths:
        meanings["9"] = "add9"
    if re.search("(?:dim|°)7", written):
        meanings.pop("°", None)
    is_english_plus = "7+" not in meanings and re.search(r"7\+(?!\d)", written)
    meanings = _unless_reversed(meanings, choices)
    if is_english_plus and choices.other_way("7+", "nothing shows that the sheet is Brazilian or Italian"):
        meanings["7+"] = "maj7"
    return meanings


def _meanings_by_contrast(symbols: set[str], text: str, choices: Choices) -> dict[str, str]:
    """A sheet that has `Csus2` means something else by `C2`, namely `Cadd9`. Likewise for `Δ` and `^`."""
    written, meanings = " ".join(symbols), {}
    if "Δ7" in written:
        meanings["Δ"] = ""
    if "sus2" in written and re.search(r"[A-H#b]2", written):
        meanings["2"] = "add9"
    if "^7" in written or re.search(r"\[[A-G][#b]?\^\]", text):
        meanings["^"] = "maj7"
    return _unless_reversed(meanings, choices)


def _fingered(lines: Sequence[str], dialect: Dialect) -> dict[str, str]:
    """The suffix that each ambiguous symbol stands for, where the sheet gives its frets."""
    meanings = {}
    for line in lines:
        for symbol, notes in read_fingerings(line).items():
            test = _FINGERED.get(normalise(symbol)[1:].lstrip("#b"))
            root = parse_chord(read_symbol(symbol, dialect) or NO_CHORD).root
            if test and root is not None and root in notes:
                meanings[normalise(symbol)] = (
                    test.present if (root + test.semitones) % 12 in notes else test.absent
                )
    return meanings
