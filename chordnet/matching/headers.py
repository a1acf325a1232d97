"""What a column's name says that it holds."""

import re
from functools import lru_cache

from chordnet.matching.names import plain_words

ROLES = ("artist", "title", "text", "capo", "rating", "url")

# For each role, the words that name it surely and those that may. Accents and case do not matter.
_WORDS = {
    "artist": (
        "artist artista artiste artiest artysta interpret interprete interpreter performer singer band banda "
        "cantante cantor chanteur künstler sänger wykonawca zespół előadó sanatçı esittäjä penyanyi "
        "artis casĩ "
        "nghệsĩ исполнитель артист виконавець καλλιτέχνης 歌手 艺术家 藝人 アーティスト 가수 아티스트 ศิลปิน "
        "אמן זמר الفنان",
        "author autor auteur autore автор group groupe grupo gruppo группа composer compositor by subtitle",
    ),
    "title": (
        "title título titre titel titolo tytuł titlu název cím başlık judul tiêuđề tênbàihát название назва "
        "заголовок τίτλος 歌名 曲名 标题 標題 タイトル 제목 곡명 "
        "ชื่อเพลง כותרת العنوان songtitle songname songtitel trackname tracktitle",
        "song track canción música chanson morceau canzone brano lied nummer låt piosenka utwór píseň şarkı "
        "kappale lagu bàihát песня пісня 歌曲 เพลง name nombre nome nom naam nazwa nama имя",
    ),
    "text": (
        "chord chordpro sheet tab tablature tablatura cifra acorde accord accordi akkorde akkoorden ackord "
        "akordy chwyty akor kunci hợpâm аккорды акорди 和弦 吉他谱 コード 코드 คอร์ด "
        "content contenido conteúdo "
        "contenu contenuto inhalt text texto texte testo tekst текст body songtext",
        "lyric letra parole lirik html raw 歌词 歌詞 가사",
    ),
    "capo": (
        "capo capotraste capotasto capodastre cejilla kapo kapodaster капо каподастр 变调夹 カポ 카포",
        "",
    ),
    "rating": (
        "rating star score bewertung valoración puntuación calificación avaliação valutazione ocena "
        "hodnocení рейтинг оценка 评分 評価 평점",
        "vote voto note nota like view hit popularity",
    ),
    "url": ("url link href uri permalink enlace lien ссылка", "slug source path file filename"),
}
# Beside one of these, a word describes something else: artist_id, album_title, song_key.
_OTHER_WORDS = frozenset(
    "id ids uuid album user username uploader genre key type count date year number no image cover "  # noqa: SIM905
    "difficulty tuning language".split()
)
SURE, _POSSIBLE = 2, 1
_KNOWN = {
    role: {
        "".join(plain_words(word)): strength
        for strength, words in ((_POSSIBLE, possible), (SURE, sure))
        for word in words.split()
    }
    for role, (sure, possible) in _WORDS.items()
}


@lru_cache(maxsize=4096)
def name_strength(column: str, role: str) -> float:
    """0 if the name does not suggest the role, about 1 if it may, and about 2 if it surely does."""
    words = plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column[:100]))
    own = _strength(words, role)
    if role in ("artist", "title"):
        rivals = ("url", "capo", "rating", *(["artist"] if role == "title" else []))
        if any(_strength(words, rival) == SURE for rival in rivals) or names_another_thing(column):
            return 0.0
    # Of `title` and `page_title`, the shorter is likelier. Of `song_name` and `name`, the longer.
    unknown = sum(not _strength([word], role) for word in words)
    return own and own + (len(words) - 2 * unknown) / (10 * len(words) + 10)


def names_a_role(column: str) -> bool:
    return any(name_strength(column, role) for role in ROLES)


def names_another_thing(column: str) -> bool:
    return not _OTHER_WORDS.isdisjoint(
        word.removesuffix("s") for word in plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column))
    )


def _strength(words: list[str], role: str) -> int:
    forms = [*words, "".join(words), "".join(words).removesuffix("name")]
    return max(_KNOWN[role].get(each, 0) for form in forms for each in (form, form.removesuffix("s")))
