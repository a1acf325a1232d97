"""Marks for the hands rather than the harmony: fingerings, tablature and strum patterns."""

import re
from functools import lru_cache

STANDARD_TUNING = (4, 9, 2, 7, 11, 4)  # the pitch classes of a guitar's strings, from the lowest
_FRET = r"(?:[12]?\d|[xX])"
_ROUND_COUNT = "x10000|x[1-9]0{5}|x99999"  # shaped like fingerings, but no chord is played so
FINGERING = (
    rf"(?<![\w#/])(?!{_ROUND_COUNT})"
    rf"(?:[\dxX]{{6,12}}|{_FRET}(?:[-,.]{_FRET}){{5}}|{_FRET}(?: {{1,3}}{_FRET}){{5}})(?!\w)"
)
_DEFINITION = re.compile(
    r"\{(?:define|chord)[: ] *(\S+) +(?:base-fret +(\d\d?) +)?frets((?: +[\dxXN-]{1,2}){6})"
)
_LEGEND_ENTRY = re.compile(rf"(?<!\S)([A-H][^\s:=]{{0,12}})[\s:=(\[-]{{1,12}}({FINGERING})")
_STRING = re.compile(r"\s*(?:[A-Ha-h][#b]?|[1-6])? {0,2}[|:\[]{0,3}[-\dxXhpbrsv/\\~^|()<>*.=—–]{6}")
_DIAGRAM = re.compile(r"(?:EADG[BH][Ee]|[|xXoO\d+●○_= -])+")
_STRUM = re.compile(r"[DUdux↓↑v^\s|/.,()-]+")


@lru_cache(maxsize=1024)  # each stage asks
def is_tablature(text: str) -> bool:
    if re.match(r"\s*[A-Ha-h][#b]? ?\|(?:--|-?\d\d?[-|])", text):
        return True
    dashes = text.count("-") + text.count("—") + text.count("–")
    frets = re.search(r"[-—–][\dxX]|\d[-—–]|^\s*[A-Ha-h][#b]? ?[|:]+-", text[:400])
    silent = not re.search("[A-H]", text.lstrip()[1:])
    return dashes >= 4 and bool(frets or silent) and bool(_STRING.match(text[:400]))


def is_diagram(text: str) -> bool:
    """Whether the line is part of chord diagrams, so that the names above it are a legend."""
    drawn = "EADG" in text or "||||" in text or "| | | | |" in text or re.search(FINGERING, text)
    return bool(drawn) and "--" not in text and bool(_DIAGRAM.fullmatch(text.strip()))


def is_substitution(text: str) -> bool:
    """Whether the line is like `G = A`, which offers another chord or another capo position."""
    return bool(re.fullmatch(r"\s*\(?(?:[A-H]\S{0,12} {0,12})?= {0,12}\(?[A-H]\S{0,12}", text))


def is_list_of_keys(text: str) -> bool:
    """Whether the line is a site's buttons for transposing, which name every note once."""
    names = text.replace("/", " ").replace("♯", "#").replace("♭", "b").split()
    if len(names) < 12 or len(set(names)) < len(names):
        return False
    return (
        all(re.fullmatch("[A-H][#b]?m?", name) for name in names) and names[0][0] in "AC" and "  " not in text
    )


def is_strum(text: str) -> bool:
    return bool(_STRUM.fullmatch(text)) and bool(re.search("[Uu]|(?<![A-H])[↓↑]", text))


def _sounding(frets: list[str], base: int = 1) -> frozenset[int]:
    pressed = zip(STANDARD_TUNING, frets, strict=True)
    return frozenset((s + int(f) + (base - 1) * (int(f) > 0)) % 12 for s, f in pressed if f.isdecimal())


def read_fingerings(text: str) -> dict[str, frozenset[int]]:
    """The pitch classes of each symbol that a legend or a ChordPro definition gives six frets for."""
    if defined := _DEFINITION.search(text):
        return {defined[1]: _sounding(defined[3].split(), int(defined[2] or 1))}
    entries = {
        symbol: list(frets) if frets.isalnum() else re.split(r"[-,. ]+", frets)
        for symbol, frets in _LEGEND_ENTRY.findall(text)
    }
    return {symbol: _sounding(frets) for symbol, frets in entries.items() if len(frets) == 6}
