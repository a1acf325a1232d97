"""The names that a path, a web address or a heading may stand for, likeliest first."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import parse_qsl, unquote_plus, urlsplit

from chordnet.matching.cells import CHORD
from chordnet.matching.names import DASH, SHEET_WORDS, Name, is_remark, is_title, main_artist, tidy

# 03, 03., 03 -, 1-03, (03), A1 -
_TRACK_NUMBER = re.compile(r"^(?:[(\[]\d{1,3}[)\]]|(?:\d{1,2}[-.])?\d{1,4}|[A-D]\d{1,2})(?:\s*[-–.)]\s*|\s+)")
_GENERIC_STEMS = ("bothchroma", "chroma", "audio", "mix", "mixture", "sheet", "chords", "index")
_DISC = re.compile(r"(cd|dis[ck]o?|side|vol(ume)?)\W*(\d+|[a-d])", re.IGNORECASE)
_BY = re.compile(rf"(.+?)\s+((?:{SHEET_WORDS})\b.*?\s)?by\s+([^@|]+).*", re.IGNORECASE)
_PAGE_SUFFIX = re.compile(r"\.(s?html?|php|aspx?|txt|crd|cho|pro|chopro|pdf)$", re.IGNORECASE)
# Parts of an address that are neither artist nor title.
_SITE_PART = re.compile(
    rf"{SHEET_WORDS}|songs?|artists?|guitar|index|view|print|imprimir|simplificada|[a-z]|\d{{5,}}|",
    re.IGNORECASE,
)
_PAGE_NUMBER = re.compile(rf"( (guitar )?({SHEET_WORDS}))+( s?\d+)?$| s?\d{{3,}}$|^\d{{3,}} ", re.IGNORECASE)
_STATEMENT = re.compile(r"^[{#\s]*(title|t|song|artist|subtitle|st)\s*:\s*([^}\n]+)", re.IGNORECASE | re.M)
_HEADING_LENGTH = 2000  # characters at the top of a sheet in which its name is sought


def names_in_title(title: str, artists: Sequence[str] = ()) -> list[Name]:
    """`title` may also hold the artist: "Artist - Title", "Title - Artist", "Title chords by Artist".

    `artists` are guesses from elsewhere, such as the folders around a file.
    """
    start, *rest = DASH.split(title)
    parts = [start, *(part for part in rest if not part.isdecimal())] if rest[1:] else [start, *rest]
    names = [Name(artist, title) for artist in artists or [""]]
    if parts[1:]:
        split = [Name(start, " - ".join(parts[1:])), Name(start, parts[-1]), Name(parts[1], start)]
        names = names + split if is_remark(parts[1]) else split + names
    # Where the artist is known, "Stand by Me" is only a title.
    if (by := _BY.fullmatch(title)) and (by[2] or not any(artists[:1])):
        names.append(Name(by[3].strip(), by[1]))
    return usable(names)


def names_in_path(path: Path, root: Path) -> list[Name]:
    """For Artist/Album/03 Title, Artist/Title, Artist - Album/CD1/Title, 03 - Artist - Title and the like."""
    *folders, stem = *path.relative_to(root).parent.parts, path.stem
    if folders and stem.lower() in _GENERIC_STEMS:  # the folder is the song
        stem = folders.pop()
    return names_in_numbered(_spaced(stem), _folder_artists(folders, root))


def names_in_numbered(title: str, artists: Sequence[str]) -> list[Name]:
    """With and without a track number, since the number may belong to the title, as in "99 Luftballons"."""
    bare = _TRACK_NUMBER.sub("", title)
    titles = dict.fromkeys([bare, title]) if is_title(bare) else ()
    return usable(name for each in titles for name in names_in_title(each, artists))


def _folder_artists(folders: Sequence[str], root: Path) -> list[str]:
    around = [folder for folder in folders if not _DISC.fullmatch(folder)][-2:]
    if len(around) < 2:  # the folder that the user gave may be an artist's
        around = [*(around or [""]), root.absolute().name]
    return list(dict.fromkeys(main_artist(DASH.split(_spaced(folder))[0]) for folder in around))


def names_in_url(url: str) -> list[Name]:
    """Sites end their addresses with artist/title or artist-title, and add words and numbers of their own."""
    try:
        address = urlsplit(url.strip())
    except ValueError:
        return []
    query = {key.lower(): value for key, value in parse_qsl(address.query)}
    if title := query.get("title") or query.get("song"):
        return usable([Name(_unslugged(query.get("artist", "")), _unslugged(title))])
    parts = [_unslugged(_PAGE_SUFFIX.sub("", unquote_plus(part))) for part in address.path.split("/")]
    parts = [part for part in parts if not _SITE_PART.fullmatch(part)]
    if not parts:
        return []
    # A number is the page's own, unless it is the title: /artist/1979.
    endings = [parts, [part for part in parts if not part.isdecimal()] or parts]
    return usable(
        Name(_PAGE_NUMBER.sub("", each[-2]) if each[1:] else "", title)
        for each in reversed(endings)
        for title in (_PAGE_NUMBER.sub("", each[-1]), each[-1])
    )


def names_in_text(text: str) -> list[Name]:
    """What the top of a sheet calls it: ChordPro's directives, "Title: ...", or else its first line."""
    top = text[:_HEADING_LENGTH]
    stated = {key.lower(): tidy(value) for key, value in reversed(_STATEMENT.findall(top))}
    title = stated.get("title") or stated.get("t") or stated.get("song")
    artist = stated.get("artist") or stated.get("subtitle") or stated.get("st")
    first_line = tidy(top.strip().partition("\n")[0])
    title = title or (first_line if CHORD.sub("", first_line).strip(" |") else "")
    return usable([Name(artist, title)]) if artist else names_in_title(title)


def usable(names: Iterable[Name]) -> list[Name]:
    """Those that have a title, each once."""
    return list(dict.fromkeys(name for name in names if is_title(name.title)))


def _spaced(name: str) -> str:
    """File names often have underscores for spaces, and then a bare hyphen between artist and title."""
    if " " not in name and "_" in name:
        name = re.sub("_*-_*|__", " - ", name)
    return tidy(name.replace("_", " "))


def _unslugged(slug: str) -> str:
    return tidy(re.sub("[-_]", " ", slug))
