"""What a sheet says in words about its pitch: capo, tuning and changes of key."""

import re
from typing import NamedTuple

from chordnet.harmony.chords import pitch_class
from chordnet.harmony.notation import normalise
from chordnet.sheets.fingerings import STANDARD_TUNING
from chordnet.sheets.words.counts import COUNT
from chordnet.sheets.words.headings import names_section
from chordnet.sheets.words.languages import any_word, numbered_words, spaced

_HIGHEST_FRET = 12
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_FRETS = numbered_words("ordinals", "numbers") | {numeral: n for n, numeral in enumerate(_ROMAN, 1)}
_FRET = rf"(\d{{1,2}}(?!\d)|(?:{'|'.join(_FRETS)})\b)"
_CAPO = rf"(?<!\bda )\b{any_word('capo')}(?![^\W\d])"
_LINK = rf"(?:\W|\b{any_word('before_fret')}(?![^\W\d])){{0,24}}"
_CAPO_AT = rf"(?i){_CAPO}{_LINK}{_FRET}|\b{_FRET}(?:st|nd|rd|th)? fret {_CAPO}"
_NO_CAPO = rf"(?i)\b{any_word('without')}(?: a)? +{_CAPO}|{_CAPO}\W+{any_word('without')}(?!\w)"
_ADVICE = rf"(?i)\b{any_word('advice')}\b"
# `2`, `2nd`, `2.`, `2-й` and `II`, but not part of `1/2`, `2:30` or `A7`.
_LONE_NUMBER = r"(?<![\w/.#-])(1[0-2]|[1-9])(?![\d/]|[.:,-]\d)|\b(I{2,3}|IV|VI{1,3})\b"
_NUMBERED_THING = rf"(?i)\b(?:{any_word('measures', 'numbered')})(?![^\W\d])"
_MOST_WORDS_IN_STATEMENT = 12
_MOST_WORDS_IN_LABEL = 6  # "put the capo on 2", in any language
_MOST_WORDS_BEFORE_CAPO = 2  # "Play with capo 2"

_TUNE = r"(?:de-?)?tune\W+(?:\w+ ){0,2}(?:down|up|guitar|strings?|half|1/2|to [a-g][#b]?)"
_TUNING = rf"(?i)\b{any_word('tuning')}(?![^\W\d])|^\W*(?:drop [a-d]|{_TUNE}|(?:eb|d#?) standard)\b"
_STEP = (
    r"(?i)(?P<three>1 1/2|1[.,]5|one and a half|(?:3|three) (?:semi|half))|(?P<four>(?:2|two) (?:whole|full))"
    r"|(?P<two_halves>(?<!/)(?:2|two) (?:semi|half|frets))"
    rf"|(?P<one>1/2|½|\bhalf\b|(?:1|one) fret|{any_word('half_step')})|(?P<two>{any_word('whole_step')})"
)
_STEP_SIZES = {"one": 1, "two": 2, "two_halves": 2, "three": 3, "four": 4}
_STEPS_ALONE = (
    r"(?i)\W*(?:down )?(?:a |one )?(?:half|whole|full|1/2|½|1)[ -](?:a )?(?:step|tone)(?: down| lower)?\W*"
)
_STRINGS = r"(?<![A-Za-z])" + r"([A-Ha-h][#b]?)[ ,-]{0,3}" * 5 + r"([A-Ha-h][#b]?)(?![A-Za-z])"
_PITCH_TERMS = rf"(?i)^\W*(?:{_CAPO}|{any_word('tuning')})|\b(?:standard|normal|regular|drop|open|guitar)"
_MODULATION = rf"(?i:\W*{any_word('modulation')})\W+(?:(?i:to|in|up to|of) )?(?P<rest>.{{1,30}})"


class Capo(NamedTuple):
    fret: int  # 0 for none
    is_advice: bool  # it is offered as one way to play, in the middle of other words
    is_aside: bool = (
        False  # it is mentioned in passing, called optional or in unknown words, so may not apply
    )


def mentions_capo(text: str) -> bool:
    return bool(re.search(f"(?i){_CAPO}", spaced(text)))


def opens_with_capo(text: str) -> bool:
    return bool(re.match(rf"(?i)\W*{_CAPO}", spaced(text)))


def is_about_pitch(text: str) -> bool:
    """Whether a line with a word for capo or tuning is a statement, and no lyric that happens to have one."""
    if read_capo(text) or read_tuning(text) or read_loose_tuning(text) or _string_offset(text) is not None:
        return True
    return bool(re.search(_PITCH_TERMS, spaced(text)) or re.fullmatch(_STEPS_ALONE, text))


def lone_fret(text: str) -> int | None:
    """The one small number among a few words, unless they show that it is no fret."""
    text = spaced(text)
    numbers = list(re.finditer(_LONE_NUMBER, text))
    if len(numbers) != 1 or len(re.findall(r"\d+", text)) > 1 or len(text.split()) > _MOST_WORDS_IN_LABEL:
        return None
    words = re.sub(_LONE_NUMBER, "", text)
    if (
        not re.search(r"[^\W\d]{2}", words)
        or re.search(f"{_NUMBERED_THING}|{COUNT}", text)
        or names_section(text)
    ):
        return None
    is_list_item = re.match(r"\W*\d+[.)]|\*", text) and not mentions_capo(text)
    return None if is_list_item else int(numbers[0][1] or _FRETS[numbers[0][2].lower()])


def read_capo(text: str) -> Capo | None:
    """The first fret that `text` names for a capo."""
    text = spaced(text)
    at_fret, none = re.search(_CAPO_AT, text), re.search(_NO_CAPO, text)
    match = min(filter(None, (at_fret, none)), key=re.Match.start, default=None)
    if not match:
        fret = lone_fret(text) if mentions_capo(text) else None
        return Capo(fret, bool(re.search(_ADVICE, text)), is_aside=True) if fret else None
    follows_words = bool(re.search(r"[^\W\d]", text[: match.start()]))
    is_advice = follows_words and (
        len(text.split()) > _MOST_WORDS_IN_STATEMENT or bool(re.search(_ADVICE, text))
    )
    if match is none:
        return Capo(0, is_advice)
    written = match[1] or match[2]
    spelt = (fret for word, fret in _FRETS.items() if re.fullmatch(f"(?i){word}", written))
    fret = int(written) if written.isdecimal() else next(spelt)
    is_aside = (
        bool(re.search(_ADVICE, text))
        or len(re.findall(r"\w+", text[: match.start()])) > _MOST_WORDS_BEFORE_CAPO
    )
    return Capo(fret, is_advice, is_aside) if fret <= _HIGHEST_FRET else None


def _string_offset(text: str) -> int | None:
    """Semitones from standard tuning, where six strings are named and all but the lowest moved together."""
    strings = re.search(_STRINGS, normalise(text))
    if not strings:
        return None
    notes = [pitch_class(name.capitalize().replace("H", "B")) for name in strings.groups()]
    lowest, *rest = ((note - usual + 6) % 12 - 6 for note, usual in zip(notes, STANDARD_TUNING, strict=True))
    return rest[0] if len(set(rest)) == 1 and rest[0] - lowest in (0, 2) else None


def _steps(text: str) -> int | None:
    """The semitones in "half a step down" or "up a tone"."""
    step, is_up = re.search(_STEP, text), re.search(r"(?i)\b(?:up|higher)\b", text)
    if not step or not (is_up or re.search(f"(?i){any_word('down')}|drop", text)):
        return None
    return _STEP_SIZES[step.lastgroup or ""] * (1 if is_up else -1)


def read_tuning(text: str) -> int | None:
    """Semitones from standard tuning, or None where `text` is no tuning note. Open tunings count as 0."""
    text = spaced(text)
    offset = _string_offset(text)
    if not re.search(_TUNING, text) and not re.fullmatch(_STEPS_ALONE, text):
        # Six bare names could be chords, unless they are the usual strings.
        return (
            offset if offset in (0, -1) and re.fullmatch(_STRINGS, normalise(text).strip(" ()[]")) else None
        )
    if offset is not None:
        return offset
    if steps := _steps(text):
        return steps
    if number := re.search(r": ?(-[1-4])\W*$", text):
        return int(number[1])
    named = re.search(
        r"(?<!open )(?<!drop )\b(eb|d#|d|db|c#) (?:standard|tuning)|(?::|\bto|\bin) ?(eb)(?![\w#])",
        normalise(text).lower().replace("e flat", "eb").replace("e-flat", "eb"),
    )
    return pitch_class((named[1] or named[2]).capitalize()) - pitch_class("E") if named else 0


def read_loose_tuning(text: str) -> int | None:
    """The semitones of a few words such as "medio tono abajo", which do not say what is lowered."""
    text = spaced(text)
    has_unit = re.search(rf"(?i){any_word('half_step', 'whole_step')}|(?:1/2|½) ?[^\W\d]", text)
    steps = _steps(text) if has_unit and len(text.split()) <= _MOST_WORDS_IN_LABEL + 2 else None
    return steps if steps and steps < 0 and not re.search(_ADVICE, text) else None


def read_modulation(text: str) -> tuple[str, int] | None:
    """The new key of "Modulate to D", or else the semitones of "Key change: up a half step"."""
    match = re.fullmatch(_MODULATION, text)
    if not match:
        return None
    if key := re.fullmatch(r"(?:key of )?([A-H][#b]?(?: ?m\w*)?)\W*", normalise(match["rest"])):
        return key[1], 0
    steps = _steps(match["rest"])
    return ("", steps) if steps else None
