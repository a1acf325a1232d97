"""Telling legacy code pages apart, in text that may hold only a few letters beyond ASCII.

Each reading costs bits: for its letters, by their rank in the one language that suits them best, and for
neighbours that words seldom have. The cheapest reading wins.
"""

import math
import re
import unicodedata
from collections import Counter
from functools import lru_cache

# Each language's letters beyond ASCII, commonest first.
_WESTERN = ("éàèêçùôîâûœëï", "áíóéñúü", "ãéçáêóíõúâàô", "üäöß", "àèùòìé", "äåöé", "åøæé")
_CENTRAL = ("łęążóśćńź", "íáěýžéčřšůúňťď", "áíýčžšéúľťôňäďó", "éáöőóüíúű", "čšžćđ", "ăîşţâ")
_CYRILLIC = ("оеаинтсрвлкмдпуяыьгзбчйхжшюцщэёфъ", "оаниівтерсклудмпязьбгчхйжюшцїєщфґ")
_CODE_PAGES: dict[str, tuple[float, tuple[str, ...]]] = {  # cost of its rarity, and its languages
    "cp1252": (0, _WESTERN),
    "cp1250": (2, _CENTRAL),
    "iso8859_2": (5, _CENTRAL),
    "cp1251": (3, _CYRILLIC),
    "mac_roman": (4, _WESTERN),
    "koi8_r": (4, _CYRILLIC),
    "cp932": (4, ("",)),
    "gb18030": (7, ("",)),
    "cp949": (7, ("",)),
    "cp950": (8, ("",)),
    "cp1254": (5, ("ıüşçğöâİ",)),
    "cp850": (7, _WESTERN),
    "cp866": (7, _CYRILLIC),
    "cp874": (6, ("านรอกเ่งม้ยัวลดีทติสหะไปคบแจขใพุชื็ูโึ์ำถซผญศษฉณธภฟฮฝ๊ๆ๋ฐฏฤฆฎฒฬฑฌฯ",)),
    "cp1253": (7, ("αοτεινσρπκμυλςηάίέόγδωήύχθφώβξζψ",)),
}
_COMMON_SYLLABLES = {  # the first and last code of each standard's everyday characters, and their cost
    "cp932": (b"\x88\x9f", b"\x98\x72", 11.0),
    "gb18030": (b"\xb0\xa1", b"\xd7\xf9", 11.5),
    "cp949": (b"\xb0\xa1", b"\xc8\xfe", 10.5),
    "cp950": (b"\xa4\x40", b"\xc6\x7e", 12.0),
}
_RANK_DECAY = 0.88
_STRANGE = 16.0
_UNLIKELY = 8.0
_MARK_COSTS = {"’": 2.0, **dict.fromkeys("‘“”„–—…«»°ºª¿¡´\xa0", 5.0), **dict.fromkeys("©®•·×½€£§№", 7.0)}
_OPENING_MARKS = "‘“„«¿¡©•€£§№"
_CLOSING_MARKS = "”»°ºª®…"
_OUT_OF_PLACE = re.compile(r"[àìòù]\w|œ[^ui]|û\W|õ[^e]|ã[^oes\W]")  # in the languages that have them
_SAMPLE_BYTES = 4000
_POOR_BITS_PER_BYTE = 7.5
_BYTES_FOR_STATISTICS = 40


def decode_legacy(content: bytes) -> str:
    return content.decode(likeliest_code_page(content), "replace")


def likeliest_code_page(content: bytes) -> str:
    """The codec for bytes that are not Unicode."""
    lines = [line for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    costs = {name: _reading_cost(sample.decode(name, "replace"), name) for name in _CODE_PAGES}
    best = min(costs, key=costs.__getitem__)
    high_bytes = sum(byte > 127 for byte in sample)
    if high_bytes >= _BYTES_FOR_STATISTICS and costs[best] > _POOR_BITS_PER_BYTE * high_bytes:
        from charset_normalizer import from_bytes

        if match := from_bytes(b"\n".join(lines)).best():
            best = match.encoding
    return best


def _reading_cost(text: str, code_page: str) -> float:
    cost, languages = _CODE_PAGES[code_page]
    contexts = Counter(re.findall(r"(?=([\s\S][^\0-\x7f][\s\S]))", f" {text} "))
    characters: Counter[str] = Counter()
    for context, count in contexts.items():
        characters[context[1]] += count
        cost += count * _context_cost(*context)
    return cost + min(
        sum(count * _character_cost(c, language, code_page) for c, count in characters.items())
        for language in languages
    )


@lru_cache(maxsize=4096)
def _character_cost(character: str, language: str, code_page: str) -> float:
    rank = max(language.find(character), language.find(character.lower()))
    if rank >= 0:
        share = _RANK_DECAY**rank * (1 - _RANK_DECAY) / (1 - _RANK_DECAY ** len(language))
        return -math.log2(share)
    if "\u3000" <= character <= "\u30ff" or "\uff01" <= character <= "\uff5e" or character in "♭♯♪△":
        return 6.0 if code_page == "cp932" or not character.isalpha() else _STRANGE
    if code_page in _COMMON_SYLLABLES:
        first, last, cost = _COMMON_SYLLABLES[code_page]
        code = character.encode(code_page, "replace")
        is_common = first <= code <= last and (code[1] > 0xA0 or code_page in ("cp932", "cp950"))
        return cost if is_common else _MARK_COSTS.get(character, 2 * _STRANGE)
    return 2 * _STRANGE if character == "\ufffd" else _MARK_COSTS.get(character, _STRANGE)


def _context_cost(before: str, character: str, after: str) -> float:
    script = _script(character)
    if not script:
        misplaced = (character in _OPENING_MARKS and before.isalpha()) or (
            character in _CLOSING_MARKS and after.isalpha()
        )
        splits_word = before.isalpha() and after.isalpha() and character not in "´\xa0"
        if character == "’":  # contractions and elisions
            splits_word &= after.lower() not in "stdmlrv" and before.lower() not in "cdjlmnostu"
        return _UNLIKELY * misplaced + _UNLIKELY / 2 * splits_word
    late_capital = (before.islower() and character.isupper()) or (character.islower() and after.isupper())
    cost = _UNLIKELY * late_capital
    cost += character.isupper() and not before.isupper()
    for neighbour in filter(_script, (before, after)):
        if "LATIN" not in (script, _script(neighbour)):
            continue
        if _script(neighbour) != script:
            cost += _UNLIKELY
        else:  # accents seldom come in runs, and vowels tend to alternate with consonants
            cost += 2 * (not neighbour.isascii()) + (_is_vowel(neighbour) == _is_vowel(character))
    if _OUT_OF_PLACE.match(character + after):
        cost += _UNLIKELY / 2
    return cost


@lru_cache(maxsize=4096)
def _script(character: str) -> str:
    """LATIN, CYRILLIC and so on for a letter; empty for anything else."""
    is_letter = character.isalpha() and character not in _MARK_COSTS
    return unicodedata.name(character, "").partition(" ")[0] if is_letter else ""


def _is_vowel(letter: str) -> bool:
    return unicodedata.normalize("NFD", letter.lower())[0] in "aeiouyøæœı"
