"""Tells a sheet from the other text in a page, a script or a record, before anything is known about it."""

import html
import re
import unicodedata
from itertools import pairwise

from chordnet.sheets.limits import MAX_CHARACTERS, MAX_REMARK_LENGTH
from chordnet.sheets.preparation.guessing import count_chords_and_words, is_capital_chord
from chordnet.sheets.words.headings import find_heading

_CHORD_MARKUP = r"\[ch\]|\[(?:[#b]?[A-H]|Do|R[eé]|Mi|Fa|Sol|La|Si)[^\[\]\s]{0,10}\]"


def clean_text(text: str) -> str:
    """Text out of an escaped string, as a file of it would be decoded."""
    return unicodedata.normalize("NFC", re.sub("\r\n?|[\u2028\u2029]", "\n", text))


def count_chords(line: str) -> int:
    """How many chords a line seems to give: in brackets, or as most of its words."""
    line = line[:MAX_REMARK_LENGTH]
    if marked := sum(m == "[ch]" or is_capital_chord(m[1:-1]) for m in re.findall(_CHORD_MARKUP, line)):
        return marked
    if not re.search(r"(?<![A-Za-z])[A-H]|(?i:\b(?:do|re|mi|fa|sol|la|si))", line):
        return 0
    heading = find_heading(line)
    chords, words = count_chords_and_words(line[heading.end if heading else 0 :])
    return chords if chords > words else 0


def sheet_score(text: str) -> int:
    """How many chords the text has that go with words or bar lines. A mere list of chords has none."""
    text = text[:MAX_CHARACTERS]
    if "<" in text:
        text = re.sub(r">([A-H][^<>\s]{0,10})</", r">[\1]</", text)  # an element that may be a chord
        text = re.sub(r"<[^<>]{0,300}>", " ", re.sub(r"(?i)<(?:br|/p|/div)\b[^<>]{0,9}>", "\n", text))
        text = html.unescape(re.sub(r"&#\d{9,}", "", text))
    lines = [line for line in clean_text(text).split("\n") if line.strip()]
    counts = [count_chords(line) for line in lines]
    score = 0
    for (line, chords), (below, chords_below) in pairwise([*zip(lines, counts, strict=True), ("", 0)]):
        if chords and ("[" in line or "|" in line or ":" in line or (below and not chords_below)):
            score += chords
    return score
