"""One chord symbol, in any of the ways people spell it, as a Harte label.

A symbol is a root, a suffix and perhaps a bass. Writers disagree on some of these (`B` is B flat in much of
Europe), so a `Dialect` says how this writer spells. A symbol is read whole or not at all.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from chordnet.harmony.chords import (
    DEGREE_NAMES,
    NO_CHORD,
    NOTE_NAMES,
    UNKNOWN,
    degree_semitones,
    is_label,
    join_label,
    pitch_class,
    portable_label,
    split_label,
)
from chordnet.harmony.suffixes import read_suffix

MAX_SYMBOL_LENGTH = 24
Roots = Literal["letters", "syllables", "chordonomicon", "nashville", "roman"]
LowerCase = Literal["", "minor", "style"]  # what a lower-case root means; empty where it is no chord


class Dialect(NamedTuple):
    """How one sheet spells its chords."""

    roots: Roots = "letters"
    b_is_flat: bool = False
    lower_case: LowerCase = ""
    tonic: int = 0  # of numerals
    minor_scale: bool = False  # the numerals 3, 6 and 7 are flat without a sign
    meanings: tuple[tuple[str, str], ...] = ()  # an ambiguous symbol or suffix, and the suffix it stands for
    sign_first: bool = False  # `#F` and `bB`, as in Chinese sheets
    spaced: bool = False  # a space may stand inside a symbol: `Mi -`, `Sol 7`


# NFKC leaves most of these alone, and would turn º into a letter.
_SIGNS = str.maketrans("♯♭∆△º˚Ø−–‐АВСЕНмасеéÉóòáàÓÁ", "#bΔΔ°°ø---ABCEHmaceeEooaaOA")
_NO_CHORD = re.compile(r"(?i)n\.?c\.?|n/c|tacet")
_SYLLABLES = dict(zip(("do", "re", "mi", "fa", "sol", "la", "si", "ut"), "CDEFGABC", strict=True))
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
_ACCIDENTALS = {"##": "##", "#": "#", "b": "b", "bb": "bb", "♮": "", "": ""}
_GERMAN_ACCIDENTALS = {"iss": "#", "is": "#", "ess": "b", "es": "b"}
_CHORDONOMICON = {"dim7": "m7b5", "dimb7": "dim7", "add13": "6", "minadd13": "m6", "11s": "9#11"}
_BASS = re.compile(r"(.+?)(?:/([^/]+)|\(on([A-H].?)\)|on([A-H].?))")
_VOICING = re.compile(r"_(?:v?\d\d?|[IVX]{1,4}|alt|barr?e?|open|high|low)(?=/|$)")  # `C_2` is a shape of C
_LATE_ACCIDENTAL = re.compile(r"([A-H])(mi?|m?7|maj7|sus[24]?|dim)([#b])")  # `Fm#` for `F#m`
_SILENCE = re.compile(r"(?i)n|none|no[ _-]?chord|silence|&pause")
_QUALITY_WORDS = {"hdim": "m7b5", "hdim7": "m7b5", "dom": "7", "dom7": "7", "dom9": "9"}
ENGLISH = Dialect()


def normalise(symbol: str) -> str:
    """Plain signs and Latin letters in place of their typographic and Cyrillic look-alikes."""
    return symbol if symbol.isascii() else unicodedata.normalize("NFKC", symbol.translate(_SIGNS))


def _note(letter: str, accidental: str) -> str:
    name = letter + accidental
    return name if name in (letter, "Db", "D#", "Gb", "G#", "A#") else NOTE_NAMES[pitch_class(name)]


def _letter_roots(text: str, dialect: Dialect) -> Iterator[tuple[str, str]]:
    letter = text[0].upper()
    if letter not in "ABCDEFGH":
        return
    if dialect.roots == "chordonomicon":
        spellings = {"s": "#"}
    else:
        spellings = _GERMAN_ACCIDENTALS | ({"ss": "b", "s": "b"} if letter in "AE" else {})
    for written, accidental in (spellings | _ACCIDENTALS).items():
        if text.startswith(written, 1):
            flat = letter == "B" and dialect.b_is_flat and not written
            yield _note(letter.replace("H", "B"), "b" if flat else accidental), text[1 + len(written) :]


def _numeral_roots(text: str, dialect: Dialect) -> Iterator[tuple[str, str]]:
    pattern = "([1-7])" if dialect.roots == "nashville" else "(VI{0,2}|IV|I{1,3}|vi{0,2}|iv|i{1,3})"
    if match := re.match(f"([b#]?){pattern}", text):
        sign, numeral = match.groups()
        step = int(numeral) if numeral.isdigit() else _NUMERALS.index(numeral.upper()) + 1
        sign = sign or ("b" if dialect.minor_scale and step in (3, 6, 7) else "")
        yield NOTE_NAMES[(dialect.tonic + degree_semitones(f"{sign}{step}")) % 12], text[match.end() :]


def _roots(text: str, dialect: Dialect) -> Iterator[tuple[str, str]]:
    """Each way to read a note at the start of `text`, likeliest first, with what is left."""
    if dialect.roots in ("nashville", "roman"):
        yield from _numeral_roots(text, dialect)
        return
    if dialect.roots == "syllables" and not text.startswith("Faug"):
        for syllable, letter in _SYLLABLES.items():
            if text.lower().startswith(syllable):
                for written, accidental in _ACCIDENTALS.items():
                    if text.startswith(written, len(syllable)):
                        yield _note(letter, accidental), text[len(syllable) + len(written) :]
    yield from _letter_roots(text, dialect)


def read_note(text: str, dialect: Dialect) -> str | None:
    """The name of a note that stands alone, as a bass or a key does."""
    readings = _roots(normalise(text), dialect) if text else ()
    return next((note for note, rest in readings if not rest), None)


def _without_bass(text: str, dialect: Dialect) -> tuple[str, str, list[str]] | None:
    lower = text.lstrip("b#")[:1].islower() if dialect.roots == "roman" else text[0].islower()
    if lower and not dialect.lower_case and dialect.roots not in ("nashville", "roman"):
        return None
    minor = lower and (dialect.roots == "roman" or dialect.lower_case == "minor")
    meanings = _CHORDONOMICON if dialect.roots == "chordonomicon" else dict(dialect.meanings)
    for root, suffix in _roots(text, dialect):
        suffix = meanings.get(text, meanings.get(suffix, suffix))
        if "7+" in meanings:  # also inside a longer suffix, as in `m7+` and `7+(9)`
            suffix = re.sub(r"7\+(?!5|11)", meanings["7+"], suffix)
        if dialect.roots == "chordonomicon":
            suffix = re.sub(r"11s$", "#11", suffix).replace("13b", "b13").replace("majs9", "maj7#9")
        if minor and not re.match(r"m(?!aj)|-", suffix):
            suffix = "-" + suffix  # not "m", which would make "da" a D major and "for" an F minor
        if quality := read_suffix(suffix):
            return root, *quality
    return None


def with_bass(root: str, quality: str, degrees: list[str], bass: str) -> str:
    """The label of a chord over the note named `bass`."""
    step = (pitch_class(bass) - pitch_class(root)) % 12
    degree = "#5" if (quality, step) == ("aug", 8) else DEGREE_NAMES[step] if step else ""
    return join_label(root, quality, degrees, degree)


@lru_cache(maxsize=16384)
def read_symbol(symbol: str, dialect: Dialect = ENGLISH) -> str | None:
    """The label at written pitch, or None unless the whole symbol is understood."""
    text = normalise(symbol)
    if not 0 < len(text) <= MAX_SYMBOL_LENGTH:
        return None
    if _NO_CHORD.fullmatch(text):
        return NO_CHORD
    if ":" in text:
        return portable_label(text) if is_label(text) else None
    text = _VOICING.sub("", text).replace(" ", "").replace("\\", "/")
    if dialect.sign_first:
        text = re.sub(r"(?<![^/])([#b])([A-G])", r"\2\1", text)
    if not text:
        return None
    label = _whole_symbol(text, dialect)
    if not label and (late := _LATE_ACCIDENTAL.match(text)):
        return _whole_symbol(late.expand(r"\1\3\2") + text[late.end() :], dialect)
    return label


def _whole_symbol(text: str, dialect: Dialect) -> str | None:
    if (slash := _BASS.fullmatch(text)) and (chord := _without_bass(slash[1], dialect)):
        below = slash[2] or slash[3] or slash[4]
        if dialect.roots == "roman" and slash[1] in ("V", "V7"):
            # A secondary dominant: the fifth of the degree after the slash.
            target = read_note(below, dialect)
            if target and below != "I":
                return join_label(NOTE_NAMES[(pitch_class(target) + 7) % 12], *chord[1:])
        if bass := read_note(below, dialect):
            return with_bass(*chord, bass)
    chord = _without_bass(text, dialect)
    return join_label(*chord) if chord else None


@lru_cache(maxsize=16384)
def read_label(written: str, dialect: Dialect = ENGLISH) -> str | None:
    """The Harte label for what a file of timed labels calls a chord; None if it names none.

    Besides Harte's own, that may be a symbol (`Am7`), or a mix of the two (`E:7sus4`, `D:maj/G`).
    """
    text = re.sub(r"[\s\u200b]", "", normalise(written[: 4 * MAX_SYMBOL_LENGTH]))
    if _SILENCE.fullmatch(text):
        return NO_CHORD
    if text.upper() == UNKNOWN:
        return UNKNOWN
    if is_label(text) and not (dialect.b_is_flat and text[0] == "B"):
        return text if ":" in text else join_label(*split_label(text))
    if ":" not in text and (label := read_symbol(text, dialect)):
        return label
    if label := _label_without_bass(text, dialect):
        return label
    upper, _, below = text.rpartition("/")
    if not (label := _label_without_bass(upper, dialect)):
        return None
    if bass := read_note(below, dialect):
        return with_bass(*split_label(label)[:3], bass)
    return f"{label}/{below}" if is_label(f"{label}/{below}") else None


def _label_without_bass(text: str, dialect: Dialect) -> str | None:
    name, colon, quality = text.partition(":")
    if not colon:
        chord = _without_bass(text, dialect) if text else None
        return join_label(*chord) if chord else None
    root = read_note(name, dialect)
    if root and "/" not in quality and is_label(f"{root}:{quality}"):
        return f"{root}:{quality}"
    # After a slash Harte writes the bass, so only the 6/9 chord may have one in its name.
    is_suffix = "/" not in quality.replace("6/9", "")
    suffix = read_suffix(_QUALITY_WORDS.get(quality, quality)) if is_suffix else None
    return join_label(root, *suffix) if root and suffix else None
