"""What a sheet says in words about itself: capo, tuning, key, title and order."""

import re
from typing import NamedTuple

from chordnet.harmony.chords import pitch_class
from chordnet.harmony.notation import normalise
from chordnet.sheets.fingerings import STANDARD_TUNING
from chordnet.sheets.words.languages import any_word, numbered_words

_HIGHEST_FRET = 12
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_FRETS = numbered_words("ordinals", "numbers") | {numeral: n for n, numeral in enumerate(_ROMAN, 1)}
_FRET = rf"(\d{{1,2}}(?!\d)|(?:{'|'.join(_FRETS)})\b)"
_CAPO = rf"(?<!\bda )\b{any_word('capo')}(?![^\W\d])"
_LINK = rf"(?:\W|\b{any_word('before_fret')}\b){{0,24}}"
_CAPO_AT = rf"(?i){_CAPO}{_LINK}{_FRET}|\b{_FRET}(?:st|nd|rd|th)? fret {_CAPO}"
_NO_CAPO = rf"(?i)\b{any_word('without')}(?: a)? {_CAPO}|{_CAPO}\W+{any_word('without')}\b"
_ADVICE = rf"(?i)\b{any_word('advice')}\b"
_MOST_WORDS_IN_STATEMENT = 12
_MOST_WORDS_BEFORE_CAPO = 2  # "Play with capo 2"

_TUNING = rf"(?i)\b{any_word('tuning')}\b|^\W*drop [a-d]\b"
_STEP = (
    rf"(?i)(?P<three>1 1/2|1\.5|one and a half)|(?P<one>1/2|½|{any_word('half_step')})"
    rf"|(?P<two>{any_word('whole_step')})"
)
_STEPS_ALONE = (
    r"(?i)\W*(?:tune (?:\w+ ){0,3})?(?:down )?(?:a |one )?(?:half|whole|full|1/2|½|1)[ -](?:a )?(?:step|tone)"
    r"(?: down| lower)?\W*"
)
_STRINGS = r"(?<![A-Za-z])" + r"([A-Ha-h][#b]?)[ ,-]{0,3}" * 5 + r"([A-Ha-h][#b]?)(?![A-Za-z])"

# "Original key", "key (capo 2)": not always the key that the chords are written in.
_OTHER_KEY = rf"(?:\w+ ){{0,3}}{any_word('key')}(?: \w+){{0,2}}(?: ?\([^()]*\))?"
_TAG_NAMES = {name: any_word(name) for name in ("title", "artist", "key", "credit")}
_TAG_NAMES |= {"flow": "flow", "other_key": _OTHER_KEY}
_TAG = (
    r"(?i)\W{0,8}(?:"
    + "|".join(f"(?P<{tag}>{names})" for tag, names in _TAG_NAMES.items())
    + ") ?:(?P<value>.*)"
)
_KEY_NAME = r"[\[(]?(?P<value>[A-H][#b♯♭]?(?:[ -]?(?:m|mi|min|minor|major|dur|Dur|moll|Moll))?)\W*"
_KEY_OF = (
    rf"\W{{0,8}}(?:(?i:(?P<other>\w+ )??(?:in the )?{any_word('key')}(?: of| is| [-–=])?) |1 ?= ?){_KEY_NAME}"
)


class Capo(NamedTuple):
    fret: int  # 0 for none
    is_advice: bool  # it is offered as one way to play, in the middle of other words
    is_aside: bool = False  # it is mentioned in passing, or called optional, so it may not apply


class Remark(NamedTuple):
    name: str  # title, artist, key, other_key, flow or credit
    value: str


def mentions_capo(text: str) -> bool:
    return bool(re.search(f"(?i){_CAPO}", text))


def opens_with_capo(text: str) -> bool:
    return bool(re.match(rf"(?i)\W*{_CAPO}", text))


def read_capo(text: str) -> Capo | None:
    """The first fret that `text` names for a capo."""
    at_fret, none = re.search(_CAPO_AT, text), re.search(_NO_CAPO, text)
    match = min(filter(None, (at_fret, none)), key=re.Match.start, default=None)
    if not match:
        return None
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


def read_tuning(text: str) -> int | None:
    """Semitones from standard tuning, or None where `text` is no tuning note. Open tunings count as 0."""
    offset = _string_offset(text)
    if not re.search(_TUNING, text) and not re.fullmatch(_STEPS_ALONE, text):
        # Six bare names could be chords, unless they are the usual strings.
        return (
            offset if offset in (0, -1) and re.fullmatch(_STRINGS, normalise(text).strip(" ()[]")) else None
        )
    if offset is not None:
        return offset
    if (step := re.search(_STEP, text)) and re.search(rf"(?i){any_word('down')}|\bup\b", text):
        size = 3 if step["three"] else 1 if step["one"] else 2
        return size if re.search(r"(?i)\bup\b", text) else -size
    named = re.search(
        r"(?<!open )(?<!drop )\b(eb|d#|d|db|c#) (?:standard|tuning)|tuning: ?(eb)\b", text.lower()
    )
    return pitch_class((named[1] or named[2]).capitalize()) - pitch_class("E") if named else 0


def read_remark(text: str) -> Remark | None:
    """The name and value of a line such as `Key: G` or `Tabbed by: me`."""
    if key := re.fullmatch(_KEY_OF, text):
        return Remark("other_key" if key["other"] else "key", key["value"])
    match = re.fullmatch(_TAG, text) if ":" in text else None
    if not match:
        return None
    return Remark(next(name for name in _TAG_NAMES if match[name]), match["value"].strip())
