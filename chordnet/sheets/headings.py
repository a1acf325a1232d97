"""Section headings, repeat counts, and instructions to play a section again."""

import re
from dataclasses import dataclass

from chordnet.sheets.limits import MAX_PLAYS, check_limit

_WORDS = {
    "prechorus": r"pre[- ]?(?:chorus|coro|refrain|estribillo)|pr[ée][- ]?refr(?:ão|ao|ain)|предприпев",
    "other": r"post[- ]?chorus|tag|vamp|turnaround|(?:primeira|segunda|terceira) parte",
    "chorus": r"chorus|refrain|refr[ãa]o|refr[eé]ng?|ref|coro|estribillo|ritornello|hook|припев|サビ",
    "verse": r"verse|verso|vers|strophe|strofa|estrofa|couplet|zwrotka|куплет",
    "intro": r"intro(?:duction|dução|ducción)?|вступление|イントロ",
    "bridge": r"bridge|middle (?:8|eight)|ponte|puente|pont|бридж",
    "solo": r"solo|instrumental|interlude|interl[uú]dio|break|riff|проигрыш|соло|間奏",
    "outro": r"outro|ending|coda|final|кода|концовка",
}
_SECTION = "|".join(_WORDS.values())
_KIND = re.compile(r"(?i)\b(?:" + "|".join(f"(?P<{k}>{v})" for k, v in _WORDS.items()) + r")(?![^\W\d])")
_TIMES = {"twice": 2, "bis": 2, "two times": 2, "three times": 3, "four times": 4}
COUNT = (
    r"(?i:(?<![^\W\d])[x×х] ?[1-9]\d{0,8}(?!\w)"
    r"|(?<![\w#])[1-9]\d{0,8} ?(?:[x×х]|times|vezes|veces|mal|fois|раза?)(?!\w)"
    rf"|\b(?:{'|'.join(_TIMES)})\b)"
)
_COUNT = re.compile(COUNT)
_NAME = (
    rf"(?:(?:\d(?:st|nd|rd|th|\.)?|first|second|third|last|final|guitar|piano|sax|bass) )?(?:{_SECTION})"
    r"(?: (?:solo|break|riff))?"
    r"(?: ?#?\d{1,2}(?! ?(?:[x×]|times))| (?:one|two|three|i{1,3}|iv)"
    r"| [a-f](?=:)|(?<=riff) [a-f](?!#))?(?!\w)"
)
_BRACKETED = re.compile(r"[\s*=#_-]{0,40}\[([^\[\]]{1,80})\]:?")
_NAMED = re.compile(
    rf"(?i)[\s*=#_(<{{-]{{0,40}}({_NAME}(?: \(?{COUNT}\)?(?=:))?)(?P<end>[ .]{{0,2}}[:)>}}*=_-]{{0,40}})"
)
_LABEL = re.compile(r"\s{0,40}([^\W\d_][\w ]{0,20})(?<! ):")
_RECALL = re.compile(
    r"(?i)\W{0,40}(?:then )?(?:repeat|repete|repetir|play|back to|(?:chords )?(?:same )?(?:chords )?as|like)"
    rf":? (?:the |in )?(?={_NAME})"
)
_ENDLESS = re.compile(r"(?i)\brepeat\b.{0,30}\b(?:fade|end)")


@dataclass(frozen=True)
class Heading:
    name: str
    plays: int = 1
    source: str = ""  # the section whose chords it takes, where it names one


def section_kind(name: str) -> str:
    """The `Section.kind` that a heading's name suggests."""
    match = _KIND.search(name)
    if not match or match["other"] or (match["chorus"] and name[: match.start()].endswith("-")):
        return ""
    later = _KIND.search(name, match.end()) if match[0].lower() == "final" else None
    return (later or match).lastgroup or ""


def read_count(text: str) -> int | None:
    """The total number of plays that `text` asks for, as in `x2` or `twice`."""
    match = _COUNT.search(text)
    if not match:
        return None
    digits = re.sub(r"\D", "", match[0])
    plays = int(digits) if digits else _TIMES.get(match[0].lower(), 1)
    check_limit(plays, MAX_PLAYS, "plays of one repeat")
    return plays


def is_endless(text: str) -> bool:
    """Whether `text` asks to repeat until the song fades."""
    return bool(_ENDLESS.search(text))


def read_recalls(text: str) -> list[Heading]:
    """The sections named by an instruction such as `Repeat verse 1 and chorus x2`."""
    match = _RECALL.match(text)
    if not match:
        return []
    rest = text[match.end() :]
    if len(re.findall(r"[^\W\d]{2,}", re.sub(f"(?i){_NAME}|{COUNT}", "", rest))) > 3:
        return []
    names = list(re.finditer(rf"(?i)\b{_NAME}", rest))
    ends = [name.start() for name in names[1:]] + [len(rest)]
    return [
        Heading(name[0].capitalize(), read_count(rest[name.end() : end]) or 1, name[0])
        for name, end in zip(names, ends, strict=False)
    ]


def read_heading(name: str, remark: str = "") -> Heading:
    """A heading from its name and the words after it, which may count plays or name a section to copy."""
    recalls = read_recalls(name) or read_recalls(remark)
    plays = read_count(f"{name} {remark}") or 1
    name = recalls[0].name if read_recalls(name) else _COUNT.sub("", name).replace("()", "").strip(" :")
    return Heading(name, plays, recalls[0].source if recalls else "")


def find_heading(text: str) -> tuple[str, int, bool] | None:
    """A heading's name at the start of `text`, where it ends, and whether its form alone proves it one."""
    if match := _BRACKETED.match(text):
        return match[1].strip(), match.end(), True
    if match := _NAMED.match(text):
        return match[1], match.end(), ":" in match["end"]
    if match := _LABEL.match(text):
        return match[1].strip(), match.end(), bool(_KIND.search(match[1])) and len(match[1].split()) < 4
    return None
