"""What a table's cells hold: a sheet, however the scraper stored it, a capo and a rating."""

import ast
import json
import re
from contextlib import suppress
from itertools import islice

from chordnet.errors import ChordnetError
from chordnet.formats.tables import parse_number
from chordnet.formats.text import decode_text

_SAMPLE_LENGTH = 6000  # characters of a cell in which chords are counted
_FEWEST_CHORDS = 3
_HIGHEST_CAPO = 12
_MISSING = frozenset({"nan", "null", "none", "na", "n/a", "\\n", "#n/a"})  # the last but one is SQL's \N
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
# Only to tell sheets from other text, and quickly. The reader of sheets knows many more spellings.
CHORD = re.compile(
    r"(?<![^\s\[(|>\],'\"])(?:[A-H]|D[Oo]|R[EeÉé]|M[Ii]|F[Aa]|S[Oo][Ll]|L[Aa]|S[Ii])[#b♯♭]?"
    r"(?::?(?:maj|min|dim|aug|sus|add|[mM+°-]|[#b]?\d{1,2})){0,4}(?:/[A-H][#b]?)?(?![^\s\])|<\[,'\"])"
)
_TAG = re.compile(r"</(?:span|b|a|u|i|div|p|pre|strong|font|sup|td|ruby|html)>|<br\s*/?>", re.IGNORECASE)
_OWN_LAYOUT = re.compile(r"<(?:html|body|pre|div|p|table|\?xml|song)[\s>]", re.IGNORECASE)
_LINE_BREAK = re.compile(r"<br\s*/?>\n?", re.IGNORECASE)
_ESCAPES = {"\\r\\n": "\n", "\\n": "\n", "\\r": "\n", "\\t": "\t", "\\xa0": " ", '\\"': '"', "\\/": "/"}


def cell_text(value: object) -> str:
    """Any cell as text. A list or an object, such as a song's lines, gives a line for each part."""
    if isinstance(value, str):
        return "" if len(value) <= 4 and value.lower() in _MISSING else value
    if isinstance(value, bytes):
        with suppress(ChordnetError):
            return decode_text(value)
    if isinstance(value, dict):
        return "\n".join(part for part in map(cell_text, value.values()) if part and not part.isdecimal())
    if isinstance(value, list | tuple):
        return "\n".join(map(cell_text, value))
    if isinstance(value, bool | bytes) or value is None or value != value:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def unpacked(text: str) -> str:
    """A cell with its real line ends, where a scraper wrote a list's `repr`, or `\\n` as two characters."""
    text = text.replace("\0", "").replace("_x000D_", "")  # the second is Excel's carriage return
    if "\n" in text.strip() or "\r" in text:
        return re.sub("\r+\n?", "\n", text)
    if text.startswith(("['", '["', "[{", "b'", 'b"')):
        for parse in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError, RecursionError, MemoryError, TypeError):
                return re.sub("\r+\n?", "\n", cell_text(parse(text)))
    if "\\n" in text:
        for escape, character in _ESCAPES.items():
            text = text.replace(escape, character)
    return text


def count_chords(text: str, most: int) -> int:
    """Roughly, in the start of the sheet. A whole web page has its sheet far down."""
    start = max(text.find("<pre"), text.find("[ch]"), 0)
    sample = re.sub(r"\\[rnt]|&nbsp;|&#\d+;", " ", text[start : start + _SAMPLE_LENGTH])
    return len(list(islice(CHORD.finditer(sample), most)))


def looks_like_sheet(text: str) -> bool:
    return count_chords(text, _FEWEST_CHORDS) >= _FEWEST_CHORDS


def sheet_file(cell: str, capo: int | None) -> tuple[bytes, str]:
    """The content and suffix of a file for this sheet. `capo` is written in, unless the sheet names one."""
    text = unpacked(cell)
    statement = f"Capo {capo}" if capo and "capo" not in text.lower() else ""
    if not _TAG.search(text):
        text = f"{statement}\n\n{text}" if statement else text
        return (text.rstrip() + "\n").encode(errors="replace"), ".txt"
    if not _OWN_LAYOUT.search(text):  # the inside of a <pre>, whose spaces place the chords
        text = "<pre>" + _LINE_BREAK.sub("\n", text) + "</pre>"
    if not re.match(r"\s*<(!doctype|html|\?xml|song)", text, re.IGNORECASE):
        text = f"<html><body>{f'<p>{statement}</p>' if statement else ''}{text}</body></html>\n"
    return text.encode(errors="replace"), ".html"


def capo_fret(cell: str) -> int | None:
    """From "2", "2.0", "2nd fret", "Capo II" and the like."""
    if number := re.search(r"-?\d{1,9}", cell):
        return int(number[0]) if 0 <= int(number[0]) <= _HIGHEST_CAPO else None
    return next((_ROMAN.index(word) + 1 for word in cell.lower().split() if word in _ROMAN), None)


def rating_value(cell: str) -> float:
    """From "4.5", "4,5", "4.5/5", "1,204 votes" or a row of stars; 0 for none."""
    number = re.search(r"\d{1,3}(?:,\d{3})+(?!\d)|\d+(?:[.,]\d+)?", cell)
    if not number:
        return float(cell.count("★") + cell.count("*"))
    return parse_number(re.sub(r",(?=\d{3}(?!\d))", "", number[0])) or 0.0
