"""Text as the letters a to z, in which words are compared.

One alphabet makes spaces, case, accents and script count for nothing: `Straße` equals `strasse`, traditional
Chinese equals simplified, and a sheet in Latin letters can match words that the model writes in Cyrillic.
"""

import re
import unicodedata
from functools import lru_cache

from anyascii import anyascii

# Thai, Lao, Myanmar, Khmer, kana and Han, which are written with no spaces.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff"
_PIECE = re.compile(f"[{_UNSPACED}]|[^\\s{_UNSPACED}]+")


@lru_cache(maxsize=8192)
def _spelt(character: str) -> str:
    if unicodedata.category(character)[0] not in "LM":
        return ""
    return re.sub("[^a-z]", "", anyascii(character).lower())


def letters(text: str) -> str:
    return "".join(map(_spelt, text))


def word_spans(text: str) -> list[tuple[int, int]]:
    """Where each word starts and stops. In a script with no spaces, each character is a word.

    Marks and punctuation stay with the word that they touch.
    """
    spans: list[tuple[int, int]] = []
    for piece in _PIECE.finditer(text):
        stands_alone = any(character.isalnum() for character in piece[0])
        if spans and spans[-1][1] == piece.start() and not stands_alone:
            spans[-1] = (spans[-1][0], piece.end())
        else:
            spans.append(piece.span())
    return spans
