"""What a sheet says in words about itself: capo, tuning, key, title and order."""

import re

from chordnet.harmony.chords import pitch_class
from chordnet.harmony.notation import normalise

MAX_REMARK_LENGTH = 200
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_CARDINALS = "one two three four five six seven eight nine ten eleven twelve"
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_FRETS = {word: n for words in (_ORDINALS, _CARDINALS, _ROMAN) for n, word in enumerate(words.split(), 1)}
_FRET = rf"(\d{{1,2}}(?!\d)|(?:{'|'.join(_FRETS)})\b)"
_CAPO = r"\b(?:capo(?:traste|dastre|tasto)?|kapo(?:daster)?|cejilla|капо(?:дастр)?)(?![^\W\d])"
_LINK = r"(?:\W|\b(?:on|at|in|the|fret|na|no|en|el|al|sur|la|im|auf|dem|bund|traste|case|casa|на)\b){0,24}"
_CAPO_AT = re.compile(rf"(?i){_CAPO}{_LINK}{_FRET}|\b{_FRET}(?:st|nd|rd|th)? fret {_CAPO}")
_NO_CAPO = re.compile(
    rf"(?i)\b(?:no|without|sem|sin|sans|ohne|kein|без)(?: a)? {_CAPO}|{_CAPO}\W+(?:no|none)\b"
)
_HEDGE = re.compile(r"(?i)\b(?:if|can|could|easier|replace|transpose|relative|instead|or)\b")
_TUNING = re.compile(
    r"(?i)\b(?:tuning|tuned|afina[çc](?:ão|ión)|stimmung|accordage|строй)\b|^\W*drop [a-d]\b"
)
_STEP = re.compile(
    r"(?i)(?P<three>1 1/2|1\.5|one and a half)|(?P<one>half|1/2|½|semi-?tone|meio tom|medio tono)"
    r"|(?P<two>(?:whole|full|one|1|a)[ -](?:step|tone)|um tom)"
)
_STEPS_ALONE = re.compile(
    r"(?i)\W*(?:tune (?:\w+ ){0,3})?(?:down )?(?:a |one )?(?:half|whole|full|1/2|½|1)[ -](?:a )?(?:step|tone)"
    r"(?: down| lower)?\W*"
)
_STRINGS = re.compile(r"(?<![A-Za-z])" + r"([A-Ha-h][#b]?)[ ,-]{0,3}" * 5 + r"([A-Ha-h][#b]?)(?![A-Za-z])")
STANDARD_TUNING = (4, 9, 2, 7, 11, 4)
_TAG_NAMES = {
    "title": "title|song|t[ií]tulo",
    "artist": "artist|author|band|artista",
    "key": "key|tom|tono|tonalidad|tonalità|tonart|тональность",
    "flow": "flow",
    "other": "from|to|date|subject|newsgroups|path|message-id|organization|reply-to|sender|lines|album|tempo"
    "|time|bpm|ccli|copyright|keywords|difficulty|(?:tabbed|transcribed|words|music) by",
}
_TAG = re.compile(
    r"(?i)\W{0,8}(?:" + "|".join(f"(?P<{tag}>{names})" for tag, names in _TAG_NAMES.items()) + r") ?:(.*)"
)
_KEY_OF = re.compile(
    r"\W{0,8}(?:(?i:(?:in the )?key(?: of)?) |1 ?= ?)([A-H][#b♯♭]?(?: ?(?:m|minor|major))?)\W*"
)


def mentions_capo(text: str) -> bool:
    return bool(re.search(rf"(?i){_CAPO}", text)) and not re.search(r"(?i)\bda capo", text)


def read_capo(text: str) -> int | None:
    """The fret that `text` states, 0 for none. Advice on another way to play states nothing."""
    found = [match for match in (_CAPO_AT.search(text), _NO_CAPO.search(text)) if match]
    if not found:
        return None
    match = min(found, key=re.Match.start)
    if re.search(r"[^\W\d]", text[: match.start()]) and (len(text.split()) > 12 or _HEDGE.search(text)):
        return None
    if match.re is _NO_CAPO:
        return 0
    written = (match[1] or match[2]).lower()
    fret = int(written) if written.isdigit() else _FRETS.get(written)
    return fret if fret is not None and fret <= 12 else None


def _string_offset(text: str) -> int | None:
    """Semitones from standard tuning, where six strings are named and all but the lowest moved together."""
    strings = _STRINGS.search(normalise(text))
    if not strings:
        return None
    notes = [pitch_class(name.capitalize().replace("H", "B")) for name in strings.groups()]
    lowest, *rest = ((note - usual + 6) % 12 - 6 for note, usual in zip(notes, STANDARD_TUNING, strict=True))
    return rest[0] if len(set(rest)) == 1 and rest[0] - lowest in (0, 2) else None


def read_tuning(text: str) -> int | None:
    """Semitones from standard tuning, or None where `text` is no tuning note. Open tunings count as 0."""
    offset = _string_offset(text)
    if not _TUNING.search(text) and not _STEPS_ALONE.fullmatch(text):
        # Six bare names could be chords, unless they are the usual strings.
        return offset if offset in (0, -1) and _STRINGS.fullmatch(normalise(text).strip(" ()[]")) else None
    if offset is not None:
        return offset
    if (step := _STEP.search(text)) and re.search(r"(?i)down|lower|flat|abaixo|abajo|\bup\b", text):
        size = 3 if step["three"] else 1 if step["one"] else 2
        return size if re.search(r"(?i)\bup\b", text) else -size
    named = re.search(
        r"(?<!open )(?<!drop )\b(eb|d#|d|db|c#) (?:standard|tuning)|tuning: ?(eb)\b", text.lower()
    )
    return pitch_class((named[1] or named[2]).capitalize()) - 4 if named else 0


def read_tag(text: str) -> tuple[str, str] | None:
    """The name and value of a line such as `Key: G`. Mail headers and credits are named `other`."""
    if key := _KEY_OF.fullmatch(text):
        return "key", key[1]
    match = _TAG.fullmatch(text)
    return (
        (next(tag for tag in _TAG_NAMES if match[tag]), match[len(_TAG_NAMES) + 1].strip()) if match else None
    )
