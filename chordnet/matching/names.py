"""Artists and titles, reduced to keys that are the same however a tagger or a site wrote them."""

import html
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from anyascii import anyascii
from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

MAX_NAME_LENGTH = 200  # characters; the rest of a longer name is ignored

# What sites call a sheet, after transliteration.
SHEET_WORDS = (
    r"chords?|tabs?|crd|lyrics|ukulele|acordes|cifras?|letra|accordi|testo|accords|paroles|tablatur[ae]"
    r"|akkorde|akkoorden|ackord|akk?ord[iy]|chwyty|akor|kunci gitar|chordpro|hop am"
)
# What shops and taggers say of a release.
_RELEASE_WORDS = (
    r"re-?master\w*|remasteriz\w+|version|versao|versione|ver\.? ?\d+|v\d+|mono|stereo|live|ao vivo|en vivo"
    r"|edit|(re)?mix|acoustic|acustic[ao]|unplugged|demo|bonus|deluxe|explicit|single|official|video|audio"
    r"|hd|hq|cover|capo|simplificada|soundtrack|(19|20)\d\d"
)
_REMARK = re.compile(rf"\b({SHEET_WORDS}|{_RELEASE_WORDS})\b|^\W*(\d+\W*$|(feat|ft|featuring|with|from)\b)")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)(?:[)\]}]|$)")
_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f\ud800-\udfff]")  # with a terminal's colours
_GUEST = re.compile(r"[\s(\[]+(feat|ft|featuring)\b\.?\s.*", re.IGNORECASE)
_SHEET_PREFIX = re.compile(r"^((chords?|kunci gitar|chord gitar|lirik|lagu|acordes de|cifra|hop am) )+")
_SHEET_SUFFIX = re.compile(
    rf"( ((guitar|piano|bass) )?({SHEET_WORDS})| ver(sion)? ?\d+| v\d+"
    r"|( \d{4})? remaster(ed)?( \d{4})?)+$"
)
_CO_ARTIST = re.compile(r"\s*[,;/&+]\s*|\s(?:and|with|x|vs\.?|y|e|et|und)\s", re.IGNORECASE)
DASH = re.compile(r"\s+[-–—~|/]+\s+|\s*[–—]\s*|--+")
# Left out of keys, since one writer has them where another has a sign or nothing.
_OPTIONAL_WORDS = frozenset({"the", "and", "n"})
_SPELLINGS = {"pt": "part", "ii": "2", "iii": "3", "mister": "mr", "saint": "st", "okay": "ok"}

_NO_ARTIST = re.compile(
    r"various( artists?)?|va|v a|unknown( artist)?|no artist|artist|compilations?|soundtracks?|ost"
    r"|misc( \w+)?|varios( artistas)?|artisti vari|verschiedene( interpreten)?|artiste inconnu"
    r"|artista desconocido|unbekannter (interpret|kunstler)|none|null|nan|n a|"
)
_NO_TITLE = re.compile(
    r"((audio ?)?track|piste|pista|titel|traccia|faixa|spur|trek|untitled|unknown( title)?|no title|audio"
    r"|(new )?recording|voice( memo)?|rec|null|nan)[ \d]*|0[ \d]*|"
)

_SAME_ARTIST_WORDS = 90  # of rapidfuzz's 100; one name's words being among the other's gives 100
_LETTERS_PER_TYPO = 8
_SHORTEST_WITH_TYPO = 4  # letters


class Name(NamedTuple):
    """One way to read a recording's or a sheet's name. Either part may be empty."""

    artist: str
    title: str


class TitleKeys(NamedTuple):
    """For "I Got You (I Feel Good) [Live]": igotyouifeelgood, igotyou, and ifeelgood as another name."""

    full: str
    short: str
    others: tuple[str, ...]


def tidy(text: str) -> str:
    """A name on one line, without a web page's entities and tags, or control characters."""
    text = unicodedata.normalize("NFC", text[:MAX_NAME_LENGTH])
    if "&" in text or "<" in text:
        text = html.unescape(re.sub(r"</?[a-z][^<>]*>", "", text))
    return " ".join((text if text.isprintable() else _CONTROL.sub(" ", text)).split())


def plain_words(text: str) -> list[str]:
    """Lower-case ASCII words. Other scripts are transliterated, as they are in web addresses."""
    return re.findall(r"[a-z0-9]+", re.sub("['`]", "", anyascii(text).lower()))


def _key_words(text: str) -> list[str]:
    words = [_SPELLINGS.get(word, word) for word in plain_words(text)]
    return [word for word in words if word not in _OPTIONAL_WORDS] or words


def _title_key(text: str) -> str:
    words = " ".join(_key_words(_GUEST.sub("", text)))
    return _SHEET_SUFFIX.sub("", _SHEET_PREFIX.sub("", words)).replace(" ", "")


@lru_cache(maxsize=64)  # the readings of one name share their titles
def title_keys(title: str) -> TitleKeys:
    text = anyascii(title).lower()
    start, *endings = DASH.split(text)
    text = " ".join([start, *(f"({ending})" for ending in endings)])
    asides = [aside for aside in _BRACKETS.findall(text) if not is_remark(aside)]
    short = _title_key(_BRACKETS.sub(" ", text))
    if not short:  # all brackets or signs, as in "(Untitled)" and "?"
        whole = _title_key(text) or text.strip()
        return TitleKeys(whole, whole, ())
    if not asides:
        return TitleKeys(short, short, ())
    full = _title_key(_BRACKETS.sub(lambda aside: f" {aside[1]} " if aside[1] in asides else " ", text))
    return TitleKeys(full, short, tuple(filter(None, map(_title_key, asides))))


def is_remark(text: str) -> bool:
    """Whether this part of a title speaks of the release or the sheet, as "2009 Remaster" does."""
    return bool(_REMARK.search(anyascii(text).lower()))


def is_title(text: str) -> bool:
    """False for what a ripper or a recorder writes when it knows nothing, such as "Track 03"."""
    words = " ".join(plain_words(text))
    return not _NO_TITLE.fullmatch(words) if words else bool(text.strip())


def main_artist(artist: str) -> str:
    """The artist without guests; empty for "Various Artists" and the like."""
    return _GUEST.sub("", artist).strip() if _artist_words(artist) else ""


@lru_cache(maxsize=2**18)
def _artist_words(artist: str) -> str:
    if _NO_ARTIST.fullmatch(" ".join(plain_words(artist))):
        return ""
    artist = _GUEST.sub("", artist)
    return " ".join(_key_words(_BRACKETS.sub(" ", artist)) or _key_words(artist))


@lru_cache(maxsize=2**18)
def artist_key(artist: str) -> str:
    return _artist_words(artist).replace(" ", "")


@lru_cache(maxsize=2**18)
def artist_keys(artist: str) -> tuple[str, ...]:
    """The keys of the whole name and of its leader, so that "Tom Petty & the Heartbreakers" has both."""
    return tuple(filter(None, dict.fromkeys(map(artist_key, (artist, _CO_ARTIST.split(artist)[0])))))


class Artists:
    """Some artists' names, to be compared with another all at once."""

    __slots__ = ("_keys", "_names", "_owners", "_words")

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(filter(artist_keys, names))
        self._words = list(map(_artist_words, self._names))
        self._keys = [key for name in self._names for key in artist_keys(name)]
        self._owners = [name for name in self._names for _ in artist_keys(name)]

    def like(self, artist: str) -> list[str]:
        """Those that differ from `artist` only by typos, by co-artists, or by the order of their words."""
        alike = process.extract(
            _artist_words(artist),
            self._words,
            scorer=fuzz.token_set_ratio,
            score_cutoff=_SAME_ARTIST_WORDS,
            limit=None,
        )
        names = [self._names[index] for _, _, index in alike]
        names += [self._owners[index] for key in artist_keys(artist) for index in with_typos(key, self._keys)]
        return list(dict.fromkeys(names))


def with_typos(key: str, others: Sequence[str]) -> list[int]:
    """The indices of the `others` that are `within_typos` of `key`."""
    most = _allowed_typos(key + " ")  # the other may be a letter longer
    near = process.extract(key, others, scorer=OSA.distance, score_cutoff=most, limit=None) if others else []
    return [index for other, _, index in near if within_typos(key, other)]


def _allowed_typos(key: str) -> int:
    """None under 4 letters, one up to 15, two up to 23, and so on. Two letters swapped are one typo."""
    return max(1, len(key) // _LETTERS_PER_TYPO) if len(key) >= _SHORTEST_WITH_TYPO else 0


def within_typos(first: str, second: str) -> bool:
    """Another number is no typo: "Psalm 23" is not "Psalm 25"."""
    if first == second:
        return True
    most = _allowed_typos(max(first, second, key=len))
    if OSA.distance(first, second, score_cutoff=most) > most:
        return False
    numbers = [re.sub(r"\D", "", key) for key in (first, second)]
    return numbers[0] == numbers[1] or not all(numbers)
