"""Stage 3: settle, once for a sheet, the spellings that mean different things to different writers.

The evidence is the sheet's other chords, its language and its fingerings. Each choice that rests on less
than a statement is returned as a `Guess`, so that the reader can report it.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import NO_CHORD, parse_chord, pitch_class
from chordnet.harmony.notation import Dialect, Roots, normalise, read_symbol
from chordnet.sheets.fingerings import is_strum, is_tablature, read_fingerings
from chordnet.sheets.items import Role, Row, Source
from chordnet.sheets.words.counts import COUNT
from chordnet.sheets.words.headings import find_heading
from chordnet.sheets.words.languages import LANGUAGES, Language

_ANY_CASE = Dialect(lower_case="style")
_FILLER = rf"{COUNT}|[\s|:,;%*.]+|(?<!\S)[-/]+(?!\S)|(?<=\w)-(?=[A-H])"
_SUNG_WORDS = ("a", "am", "as", "es", "do", "go", "e", "la", "his")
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


class _Key(NamedTuple):
    tonic: int
    is_minor: bool


class Guess(NamedTuple):
    """A choice that could have gone the other way."""

    other: Dialect
    reason: str
    is_open: bool = False  # the other way is likely enough to try against a recording


def detect_dialect(source: Source) -> tuple[Dialect, list[Guess]]:
    if source.dialect:
        return source.dialect, []
    rows = [row for row in source.rows if row.role is not Role.VERBATIM]
    # Where a site has tagged the chords, nothing else is one.
    tagged = [row for row in rows if row.tagged and row.role is not Role.CHORDS_AFTER]
    lines = [words for row in tagged or rows if (words := _candidates(row))]
    key = source.tags.get("key") or source.tags.get("other_key")
    dialect = _roots(lines, key.value if key else "")
    if key and dialect.roots in ("nashville", "roman"):
        as_stated = dialect._replace(tonic=_stated_key(key.value).tonic, minor_scale=True)
        guess = Guess(as_stated, "no chord is 1m, so the numbers count from the relative major")
        return dialect, [guess] if dialect.tonic != as_stated.tonic else []
    dialect = _with_lower_case(dialect, lines, rows)
    symbols = {
        word
        for words in lines
        if 2 * sum(bool(read_symbol(word, dialect)) for word in words) > len(words)
        for word in words
        if read_symbol(word, dialect) and word.lower() not in _WORDS_WITH_H
    }
    text = "\n".join(source.lines)
    languages = [
        language
        for language in LANGUAGES
        if language.telltale and re.search(f"(?i){language.telltale}", text)
    ]
    fingered = _fingered(source.lines, dialect)
    meanings = _meanings(symbols, text, dialect, languages) | fingered
    dialect, guesses = _with_b(dialect._replace(meanings=tuple(meanings.items())), symbols, languages)
    if dialect.lower_case == "minor":
        guesses.append(Guess(dialect._replace(lower_case="style"), "small and capital letters mix"))
    for suffix in sorted(meanings.keys() - fingered.keys()):
        others = tuple(meaning for meaning in dialect.meanings if meaning[0] != suffix)
        guesses.append(
            Guess(dialect._replace(meanings=others), "so the sheet's language or other chords suggest")
        )
    return dialect, guesses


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
        words = re.split(_FILLER, row.text[heading.end if heading else 0 :])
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


def _roots(lines: list[list[str]], key: str) -> Dialect:
    """Letters, unless syllables or numerals explain more lines."""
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


def _stated_key(key: str) -> _Key:
    match = re.match(r"\W*([A-H][#b]?) ?(m(?!aj)|-(?![Dd]ur))?", normalise(key))
    if not match:
        raise ChordnetError("the chords are numerals, but no key is stated: add a line such as 'Key: G'")
    return _Key(pitch_class(match[1].replace("H", "B")), is_minor=bool(match[2]))


def _numerals(roots: Roots, symbols: set[str], key: str) -> Dialect:
    tonic, is_minor = _stated_key(key)
    if not is_minor:
        return Dialect(roots, tonic=tonic)
    if not any(re.match(r"1[m-]|Im|i(?![iv])", symbol) for symbol in symbols):
        return Dialect(roots, tonic=(tonic + 3) % 12)  # numbered from the relative major, with 6m as home
    return Dialect(roots, tonic=tonic, minor_scale=not any(symbol[0] == "b" for symbol in symbols))


def _with_lower_case(dialect: Dialect, lines: list[list[str]], rows: Sequence[Row]) -> Dialect:
    """Small letters are minor chords beside capitals with no `m`; otherwise a style, or no chords."""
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
    lower = {word for words in [*found, marked] for word in words if word[0].islower()}
    upper = {word for words in [*found, marked] for word in words if word[0].isupper()}
    minor = {word for word in lower | upper if re.search(r"(?<=.)(?<!di)(?<!o)m(?!aj|a7)", word)}
    if len(lower) > 1 and (not upper or lower & minor):
        return lenient
    is_marked = not lower.isdisjoint(marked)
    mixed = is_marked or any(len(words) > 1 and not lower.isdisjoint(words) for words in found)
    slips = is_marked and len(minor) < len(lower)  # a few `m` from habit, among many small letters
    return dialect._replace(lower_case="minor") if mixed and upper and (slips or not minor) else dialect


def _foreignness(symbols: set[str], dialect: Dialect) -> int:
    """How badly the chords fit the major key, or its relative minor, that suits them best."""
    chords = {parse_chord(read_symbol(symbol, dialect) or NO_CHORD) for symbol in symbols}
    triads = {(chord.root, chord.triad in ("min", "dim")) for chord in chords if chord.root is not None}
    return min(
        sum((_FOREIGN_MINOR if minor else _FOREIGN_MAJOR)[(root - tonic) % 12] for root, minor in triads)
        for tonic in range(12)
    )


def _with_b(natural: Dialect, symbols: set[str], languages: list[Language]) -> tuple[Dialect, list[Guess]]:
    """`B` is B flat for writers who call B natural `H`. Without an `H` to show it, the key decides."""
    written = " ".join(symbols)
    flat = natural._replace(b_is_flat=True)
    has_h = bool(re.search(r"(?<![^ /])[Hh]", written))
    if natural.roots != "letters" or re.search("Bb|Bes", written):
        return natural, []
    others = {symbol for symbol in symbols if symbol[0] not in "Hh"}
    margin = _foreignness(others, natural) - _foreignness(others, flat)  # in favour of flat
    if "B7" in symbols and not symbols.isdisjoint(("E", "Em", "Emi", "E7", "e")):
        margin -= _CLEAR_MARGIN  # the dominant of E
    is_european = (
        natural.lower_case == "minor"
        or re.search(r"mi\d*\b|[A-Ga-g]is|H\S", written)
        or any(language.writes_h for language in languages)
    )
    # A plain H in an English sheet may also be a hammer-on.
    if has_h and (is_european or margin >= 0):
        return flat, [Guess(natural, "the sheet also has H", is_open=margin < 0)]
    if has_h:
        return natural, [Guess(flat, "it suits the key, though the sheet also has H", is_open=True)]
    if not is_european:
        doubt = Guess(flat, "the sheet seems to be English, though B flat suits its key better", is_open=True)
        return natural, [doubt] if margin >= _CLEAR_MARGIN else []
    if margin > 0:
        return flat, [
            Guess(natural, "B flat suits the key, and is written so in this language", is_open=True)
        ]
    doubt = Guess(flat, "it suits the key, though this language may write B flat so", is_open=True)
    return natural, [doubt] if margin > -_CLEAR_MARGIN else []


def _meanings(symbols: set[str], text: str, dialect: Dialect, languages: list[Language]) -> dict[str, str]:
    """What the ambiguous suffixes mean. Who spells one meaning otherwise intends the other."""
    written = " ".join(symbols)
    meanings = {suffix: meaning for language in languages for suffix, meaning in language.suffixes}
    brazilian_ninths = bool(re.search(r"7\(9\)|7/9", written))
    if brazilian_ninths or dialect.roots == "syllables" or re.search(r"5-(?!\d)", written):
        meanings["7+"] = "maj7"
    if brazilian_ninths:
        meanings["9"] = "add9"
    if re.search("(?:dim|°)7", written):
        meanings.pop("°", None)
    if "Δ7" in written:
        meanings["Δ"] = ""
    if "sus2" in written:
        meanings["2"] = "add9"
    if "^7" in written or re.search(r"\[[A-G][#b]?\^\]", text):
        meanings["^"] = "maj7"
    return meanings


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
