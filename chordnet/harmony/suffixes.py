"""What follows a chord's root (`m7b5`, `7(9)`, `sus`), as a Harte quality and degrees.

The suffix is cut into parts, each of which changes a major triad: its third, fifth or seventh, or the added
notes. The result is then named by the nearest Harte shorthand, with the rest in brackets.
"""

import re
from dataclasses import dataclass, field

_MINOR = re.compile(r"(?i:minor|min)|mi|m(?!aj|a(?!dd|lt|ug))|-")
_PART = re.compile(
    r"""(?P<gap>[(),/])
    |(?P<major>7(?:M|maj)(?![a-z\d])|(?:(?i:major|maj)|ma(?!dd)|M|Δ|[j^](?=\d))(?:7|9|11|13)?)
    |(?P<dim>(?i:dim)|°|o(?!mit))
    |(?P<half>ø7?|h7)
    |(?P<sus>(?i:sus)[24]?)
    |(?i:add)\(?(?P<add>[#b+-]?(?:11|13|[2469]))
    |(?:no|omit)(?P<omit>[35])(?:rd|th|d)?
    |(?P<alt>alt)
    |(?P<altered>[#b+-](?:11|13|[59])|b6|\#4|5[#b+-](?!\d)|(?<=[(/,])(?:11|13|9)[#b+-](?!\d))
    |(?P<aug>(?i:aug)|\+)
    |(?P<number>11|13|[245679])""",
    re.VERBOSE,
)
_SEVENTH_CHORDS = {
    ("maj", "b7"): ("7", "9", "11", "13"),
    ("maj", "7"): ("maj7", "maj9", None, "maj13"),
    ("min", "b7"): ("min7", "min9", "min11", "min13"),
    ("min", "7"): ("minmaj7",),
    ("dim", "b7"): ("hdim7",),
    ("dim", "bb7"): ("dim7",),
}
_STACK = ("7", "9", "11", "13")


@dataclass
class _Notes:
    third: str = "maj"  # or min, sus2, sus4; 5 where there is none
    fifth: str = "5"
    seventh: str = ""
    height: int = 0  # indexes `_STACK`: the thirds are stacked up to there
    diminished: bool = False
    added: list[str] = field(default_factory=list)

    def stack(self, number: str, seventh: str) -> None:
        self.seventh, self.height = seventh, _STACK.index(number)

    def add(self, written: str) -> None:
        sign = "#" if "#" in written or "+" in written else "b" if "b" in written or "-" in written else ""
        degree = sign + written.strip("#b+-")
        if degree in ("#5", "b5"):
            self.fifth = degree
        else:
            self.added.append(degree)

    def number(self, number: str, apart: bool) -> bool:
        """Take a bare number, which is `apart` after a bracket or slash. False where it makes no sense."""
        plain = not (self.seventh or self.added)
        if number == "5":
            if apart or self != _Notes():
                return False
            self.third = "5"
        elif number == "7" or (number in _STACK and plain and not apart):
            if self.seventh:
                return False
            self.stack(number, "bb7" if self.diminished else "b7")
        elif number in "24" and self.third == "maj":
            self.third = f"sus{number}"
        else:
            self.added.append(number)
        return True

    def take(self, kind: str, text: str, apart: bool) -> bool:
        if kind == "number":
            return self.number(text, apart)
        if kind == "major":
            number = re.sub(r"\D", "", text)
            if number or text == "Δ" or self.third == "min":
                self.stack(number or "7", "7")
        elif kind == "dim":
            if self.seventh:
                self.seventh = "bb7"
            self.third, self.fifth, self.diminished = "min", "b5", True
        elif kind == "half":
            self.third, self.fifth, self.seventh = "min", "b5", "b7"
        elif kind == "sus":
            degree = "2" if text.endswith("2") else "4"
            if self.third == "maj":
                self.third = f"sus{degree}"
            else:
                self.added.append(degree)
        elif kind == "omit":
            self.added.append(f"*{text}")
        elif kind == "alt":
            self.seventh = "b7"
            self.added += ["*5", "b9", "#9", "b13"]
        elif kind != "gap":
            self.add("#5" if kind == "aug" else text)
        return True


def _spell(notes: _Notes) -> tuple[str, list[str]]:
    added = list(dict.fromkeys(notes.added))
    quality = {("min", "b5"): "dim", ("maj", "#5"): "aug"}.get((notes.third, notes.fifth), notes.third)
    if quality == notes.third and notes.fifth != "5":
        added = ["*5", notes.fifth, *added]
    if "*3" in added and notes.third == "min":
        added[added.index("*3")] = "*b3"
    if not notes.seventh:
        if quality == "maj" and added == ["*3"]:
            return "5", []
        if quality in ("maj", "min") and "6" in added:
            return f"{quality}6", [degree for degree in added if degree != "6"]
        return quality, added
    height = max(notes.height, "9" in added)
    added = [degree for degree in added if degree != "9"]
    names = _SEVENTH_CHORDS.get((quality, notes.seventh), ())
    for named in range(min(height, len(names) - 1), -1, -1):
        if name := names[named]:
            return name, list(dict.fromkeys([*_STACK[named + 1 : height + 1], *added]))
    tensions = [step for step in _STACK[1 : height + 1] if (quality, step) != ("sus4", "11")]
    return quality, list(dict.fromkeys([notes.seventh, *tensions, *added]))


def read_suffix(suffix: str) -> tuple[str, list[str]] | None:
    """The quality and bracketed degrees, or None unless every character is understood."""
    if suffix.count("(") != suffix.count(")") or re.search(r"[(,/](?:[),/]|$)|^[),]|[/,]\(|\).*\)\)", suffix):
        return None
    minor = _MINOR.match(suffix)
    notes, position = _Notes("min" if minor else "maj"), minor.end() if minor else 0
    seen = set()
    while position < len(suffix):
        part = _PART.match(suffix, position)
        if not part or not (kind := part.lastgroup) or (kind != "gap" and part[0] in seen):
            return None
        if not notes.take(kind, part[kind], apart=position > 0 and suffix[position - 1] in "(,/"):
            return None
        seen.add(part[0])
        position = part.end()
    return _spell(notes)
