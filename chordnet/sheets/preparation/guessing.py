"""A first guess at what is a chord, for use before the sheet's dialect is known."""

import re

from chordnet.harmony.notation import Dialect, read_symbol

SUNG_CHORD = r"\[[A-H][^\]\s]{0,8}\][^\W\d]"  # `[G]word`
_LETTERS = Dialect(lower_case="style", sign_first=True)
_SYLLABLES = Dialect("syllables", lower_case="style")
_CELL = r"[^\s|:,.()\[\]*%-]+"


def could_be_chord(word: str) -> bool:
    """Whether the word is a chord in letters of either case."""
    return read_symbol(word, _LETTERS) is not None


def is_capital_chord(word: str) -> bool:
    """Whether the word is a chord that starts with a capital, in letters or in syllables."""
    return word[:1].isupper() and bool(read_symbol(word, _SYLLABLES))


def count_chords_and_words(text: str) -> tuple[int, int]:
    cells = [cell for cell in re.findall(_CELL, text) if cell[0].isalpha()]
    if len(set(cells)) > 1 and all(read_symbol(cell, _SYLLABLES) for cell in cells):
        return len(cells), 0  # small syllables are words, unless the text has nothing else
    chords = sum(could_be_chord(cell) or is_capital_chord(cell) for cell in cells)
    return chords, len(cells) - chords


def has_chords(text: str) -> bool:
    """Whether the text is mostly chords, or has one in square brackets."""
    chords, words = count_chords_and_words(text)
    return chords > words or any(map(could_be_chord, re.findall(r"\[([^\[\]]{1,24})\]", text)))
