"""Section headings, and instructions to play a section again."""

import re
from functools import lru_cache
from typing import NamedTuple

from chordnet.sheets.items import Heading
from chordnet.sheets.words.counts import COUNT, TIMES, read_count
from chordnet.sheets.words.languages import any_word, narrow, spaced

# Longer names first: a pre-chorus is no chorus.
_KINDS = ("prechorus", "other_section", "chorus", "verse", "intro", "bridge", "solo", "outro")
_KIND = r"(?i)\b(?:" + "|".join(f"(?P<{kind}>{any_word(kind)})" for kind in _KINDS) + r")(?![^\W\d])"
_SHORT_CHORUS = rf"{any_word('short_chorus')} ?\d?"
SECTION_NAME = (
    rf"(?:(?:\d(?:st|nd|rd|th|\.|-?й)?|{any_word('qualifier')}) )?{any_word(*_KINDS)}"
    r"(?: (?:solo|break|riff))?"
    rf"(?:\.? ?#?\d{{1,2}}(?! ?{TIMES}(?!\w))| (?:one|two|three|i{{1,3}}|iv)(?! times)"
    r"| [a-f](?=:)|(?<=riff) [a-f](?!#))?(?!\w)"
)
CHORUS_NAME = rf"{any_word('chorus')}(?: ?\d)?(?![^\W\d])"
_BRACKETED = r"[\s*=#_-]{0,40}\[([^\[\]]{1,80})\]:?"
_NAMED = (
    rf"(?i)[\s*=#_(<{{-]{{0,40}}((?:{SECTION_NAME}|{_SHORT_CHORUS}(?=[:.]))(?: \(?{COUNT}\)?(?=:))?)"
    r"(?P<end>[ .]{0,2}[:)>}*=_-]{0,40})"
)
_LABEL = r"\s{0,40}([^\W\d_][\w \u0e31-\u0e4e]{0,20})(?<! ) {0,2}:(?![|/,])"  # Thai vowels are no `\w`
_AGAIN = any_word("repeat", "same_as")
_RECALL = rf"(?i)\W{{0,40}}(?:then )?{_AGAIN}(?: {{0,2}}:| ) *(?:the |in )?(?={SECTION_NAME})"
_RECALL_AFTER = rf"(?i)\W{{0,40}}({SECTION_NAME}) +{any_word('repeat')}\W*"  # where the verb comes last
_MOST_OTHER_WORDS = 3  # in an instruction; with more it is a sentence
_ABBREVIATIONS = {"V": "Verse", "C": "Chorus", "B": "Bridge", "P": "Pre-chorus", "PC": "Pre-chorus"}
_ABBREVIATIONS |= {"I": "Intro", "T": "Tag", "E": "Ending", "O": "Outro"}


class FoundHeading(NamedTuple):
    name: str
    end: int  # where the rest of the line starts
    certain: bool  # its form alone proves it a heading


@lru_cache(maxsize=4096)
def section_kind(name: str) -> str:
    """The `Section.kind` that a heading's name suggests."""
    if re.fullmatch(f"(?i){_SHORT_CHORUS}", name):
        return "chorus"
    match = re.search(_KIND, name)
    if not match or match["other_section"] or (match["chorus"] and name[: match.start()].endswith("-")):
        return ""
    later = re.compile(_KIND).search(name, match.end()) if match[0].lower() == "final" else None
    return (later or match).lastgroup or ""


def names_section(text: str) -> bool:
    """Whether `text` holds a word for a section, of a known kind or not."""
    return bool(section_kind(text) or re.search(_KIND, text))


def full_name(abbreviation: str) -> str:
    """`Verse 1` for `V1`, as OpenSong and OnSong abbreviate; other names are left alone."""
    match = re.fullmatch(r"([A-Z]+)(\d*)", abbreviation.upper())
    is_known = match and match[1] in _ABBREVIATIONS
    return f"{_ABBREVIATIONS[match[1]]} {match[2]}".strip() if match and is_known else abbreviation


def read_recalls(text: str) -> list[Heading]:
    """The sections named by an instruction such as `Repeat verse 1 and chorus x2`."""
    text = spaced(text)
    if after := re.fullmatch(_RECALL_AFTER, text):
        return [Heading(after[1].capitalize(), 1, after[1])]
    match = re.match(_RECALL, text)
    if not match:
        return []
    rest = text[match.end() :]
    if len(re.findall(r"[^\W\d]{2,}", re.sub(f"(?i){SECTION_NAME}|{COUNT}", "", rest))) > _MOST_OTHER_WORDS:
        return []
    names = list(re.finditer(rf"(?i)\b{SECTION_NAME}", rest))
    ends = [name.start() for name in names[1:]] + [len(rest)]
    return [
        Heading(name[0].capitalize(), read_count(rest[name.end() : end]) or 1, name[0])
        for name, end in zip(names, ends, strict=False)
    ]


def read_heading(name: str, remark: str = "") -> Heading:
    """A heading from its name and the words after it, which may count plays or name a section to copy."""
    in_name = read_recalls(name)
    recalls = in_name or read_recalls(remark)
    plays = read_count(f"{name}, {remark}") or 1
    name = in_name[0].name if in_name else re.sub(COUNT, "", name).replace("()", "").strip(" :-")
    return Heading(name, plays, recalls[0].source if recalls else "")


@lru_cache(maxsize=1024)
def find_heading(text: str) -> FoundHeading | None:
    """What may be a heading at the start of `text`."""
    text = narrow(text)
    if match := re.match(_BRACKETED, text):
        return FoundHeading(match[1].strip(), match.end(), certain=True)
    match, named = re.match(_LABEL, text), re.match(_NAMED, text)
    if named and match and named.end() < match.end(1) and text[match.end() :].strip():
        return FoundHeading(match[1].strip(), match.end(), certain=False)  # "Puente musical: C G"
    if named:
        return FoundHeading(named[1], named.end(), certain=":" in named["end"])
    if match:
        return FoundHeading(
            match[1].strip(), match.end(), names_section(match[1]) and len(match[1].split()) < 4
        )
    return None
