"""How often to play: `x2`, `3 times`, `два раза`, `repeat and fade`.

Like the other large patterns of the reader, these are strings, which `re` compiles at their first use.
"""

import re

from chordnet.sheets.fingerings import FINGERING
from chordnet.sheets.items import Repeat
from chordnet.sheets.limits import MAX_PLAYS, check_limit
from chordnet.sheets.words.languages import UNSPACED_LETTER, any_word, narrow, numbered_words, spaced

_NUMBERS = numbered_words("numbers")
_SPELT_PLAYS = {any_word("twice"): 2, any_word("thrice"): 3} | _NUMBERS
TIMES = rf"(?:[x×х]|{any_word('times')})"
COUNT_IN_DIGITS = (
    rf"(?i:(?=[x×х1-9])(?!{FINGERING})"
    rf"(?:(?:(?<![^\W\d])|(?<={UNSPACED_LETTER}))[x×х] ?[1-9]\d{{0,8}}"
    rf"|(?:(?<![\w#])|(?<={UNSPACED_LETTER}))[1-9]\d{{0,8}}[ -]?{TIMES})(?!\w))"
)
_COUNT_IN_WORDS = (
    rf"(?i:\b(?:{any_word('twice', 'thrice')}|(?:{'|'.join(_NUMBERS)}) ?{any_word('times')})(?!\w))"
)
COUNT = f"(?:{COUNT_IN_DIGITS}|{_COUNT_IN_WORDS})"
REPEAT = rf"(?i:\b{any_word('repeat')}\b)"

_ENDLESS = rf"{REPEAT}.{{0,30}}\b(?i:{any_word('fade')})"
_VERB = rf"(?:{REPEAT}|(?i:play))\W{{0,3}}"
_ONLY_COUNT = (
    rf"\W{{0,40}}(?:{_VERB})?(?:{COUNT}|{REPEAT})(?:(?:['’]s)?\W{{0,40}}| \(.*\)|\W.{{0,14}}(?i:fade).*)"
    rf"|\W{{0,8}}(?:{_VERB}|\(){COUNT_IN_DIGITS}[^\[\]]{{0,30}}"  # "(x3, softer each time)"
)
_LAST_COUNT = (
    r"(?P<lead>(?:[-–—/|}(\[]\s?|\s\s|\t){0,3})"
    rf"(?P<count>(?:{REPEAT} )?{COUNT}|(?<=[(\[]){REPEAT}(?=[)\]]))"
    r"(?: ?[)\]]?\W{0,3}|(?P<remark>[ ,][^()]{1,20})\)|\)?\s{0,8}\([^()]{1,30}\))$"
)
_LAST_COUNT_REACH = 60  # characters from the end of the line


def read_count(text: str) -> int | None:
    """The total number of plays that `text` asks for, as in `x2` or `twice`."""
    match = re.search(COUNT, text)
    if not match:
        return None
    if digits := re.sub(r"\D", "", match[0]):
        check_limit(int(digits), MAX_PLAYS, "plays of one repeat")
        return int(digits)
    spellings = ((rf"(?i){word} ?{TIMES}?", plays) for word, plays in _SPELT_PLAYS.items())
    return next(
        (plays for pattern, plays in spellings if re.compile(pattern).fullmatch(text, *match.span())), 1
    )


def read_repeat(text: str, line: int = 0) -> Repeat | None:
    """The instruction of a line that says only how often to play."""
    text = spaced(text)
    endless = bool(re.match(rf"\W{{0,40}}{_ENDLESS}", text))
    if not (endless or re.fullmatch(_ONLY_COUNT, text)):
        return None
    plays = read_count(text)
    return Repeat(line, plays or 2, endless=endless and not plays)


def last_fade(text: str) -> int | None:
    """Where a closing `(repeat and fade)` starts, on a line that also has something else."""
    fade = re.search(rf"(?<=\S)(?:\s{{0,80}}[(\[]|\s{{2,80}}| - ){_ENDLESS}[^\[]{{0,30}}$", text)
    return (
        fade.start() if fade and not read_count(fade[0]) and re.search(r"\w", text[: fade.start()]) else None
    )


def without_last_count(words: str) -> tuple[str, int]:
    """A line's words without a closing `x2`, and the number of plays."""
    match = re.compile(_LAST_COUNT).search(narrow(words), max(len(words) - _LAST_COUNT_REACH, 0))
    if not match or re.search(r"\d{3}", match["count"]):  # three digits are a fingering or a size
        return words, 1
    # "I told you twice" and "20 times" are sung, unless a bracket, a dash or a gap sets them off.
    could_be_sung = not re.search(r"(?i)[x×х] ?\d|\d ?[x×х]|^\d\D", match["count"])
    is_in_remark = words.count("(", 0, match.start()) > words.count(")", 0, match.start())
    if (could_be_sung and not match["lead"]) or (is_in_remark and (could_be_sung or match["remark"])):
        return words, 1
    return words[: match.start()], read_count(match["count"]) or 2
