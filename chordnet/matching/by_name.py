"""Finding the recordings whose names resemble a sheet's.

The library is indexed, and each sheet is looked up in it, so memory does not grow with the table. A title is
compared only with those that begin or end as it does, of which one typo leaves at least one, and with the
titles of its own artist.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from chordnet.corpus.tracks import Track
from chordnet.matching.candidates import Hit, Likeness
from chordnet.matching.names import (
    Name,
    TitleKeys,
    allowed_typos,
    artist_keys,
    same_artist,
    title_keys,
    within_typos,
)

_END_LETTERS = 4
# Between two artists, a short title with one letter changed is another title: "Still" and "Spill".
_SHORTEST_TYPO_ALONE = 9  # letters
_SHORTEST_PART = 5  # letters of a title that may stand for a longer one


class _Reading(NamedTuple):
    track: Track
    order: int  # among the track's names
    name: Name
    keys: TitleKeys


class NameIndex:
    def __init__(self, names: Mapping[Track, Sequence[Name]]) -> None:
        self._by_title: dict[str, list[_Reading]] = defaultdict(list)
        self._by_joined: dict[str, list[_Reading]] = defaultdict(list)
        by_artist: dict[str, dict[str, list[_Reading]]] = defaultdict(lambda: defaultdict(list))
        for track, own in names.items():
            for order, name in enumerate(own):
                reading = _Reading(track, order, name, title_keys(name.title))
                for key in _all_keys(reading.keys):
                    self._by_title[key].append(reading)
                    for artist in artist_keys(name.artist):
                        by_artist[artist][key].append(reading)
                for key in _joined(name, reading.keys):
                    self._by_joined[key].append(reading)
        self._by_artist = {artist: (list(titles), titles) for artist, titles in by_artist.items()}
        self._by_end: dict[str, list[str]] = defaultdict(list)
        for key in self._by_title:
            for end in _ends(key):
                self._by_end[end].append(key)

    def hits(self, names: Sequence[Name]) -> dict[Track, Hit]:
        """For a sheet of these possible names, each track that it may belong to."""
        best: dict[Track, tuple[tuple[Likeness, int], Hit]] = {}
        for name in names:
            for reading, likeness, is_exact in self._compared(name, title_keys(name.title)):
                rank = likeness, reading.order
                if reading.track not in best or rank < best[reading.track][0]:
                    best[reading.track] = rank, Hit(likeness, is_exact, reading.name, name)
        return {track: hit for track, (_, hit) in best.items()}

    def _compared(self, name: Name, keys: TitleKeys) -> Iterator[tuple[_Reading, Likeness, bool]]:
        # One side may run artist and title together, as an address does, or have them the other way round.
        joined = _joined(name, keys)
        for key in (keys.full, *joined):
            yield from ((each, Likeness.NAME, True) for each in self._by_joined.get(key, ()))
        for key in joined:
            yield from ((each, Likeness.NAME, True) for each in self._by_title.get(key, ()))
        for key in _all_keys(keys):
            for title, readings in self._near(key, name.artist):
                for each in readings:
                    if (likeness := _likeness(name, keys, key, each, title)) is not None:
                        yield each, likeness, key == title

    def _near(self, key: str, artist: str) -> Iterator[tuple[str, list[_Reading]]]:
        """Indexed titles that may be this one, each with the readings to try."""
        titles = {key} if key in self._by_title else set()
        for end in _ends(key):
            titles.update(_with_typos(key, self._by_end.get(end, [])))
        yield from ((title, self._by_title[title]) for title in sorted(titles))
        for each in artist_keys(artist):
            own, readings = self._by_artist.get(each, ([], {}))
            parts = [title for title in own if (title in key or key in title) and _is_part(key, title)]
            yield from ((t, readings[t]) for t in (*_with_typos(key, own), *parts) if t not in titles)


def _likeness(name: Name, keys: TitleKeys, key: str, reading: _Reading, title: str) -> Likeness | None:
    """`key` is one of the sheet's `keys`, and `title` one of the reading's."""
    is_whole = (
        (key == keys.full or title == reading.keys.full)
        and key not in keys.others
        and title not in reading.keys.others
        and within_typos(key, title)
    )
    has_artists = artist_keys(name.artist) and artist_keys(reading.name.artist)
    if has_artists and same_artist(name.artist, reading.name.artist):
        if not is_whole:
            return Likeness.PART_OF_TITLE
        return Likeness.NAME if keys.full == reading.keys.full else Likeness.NEAR_NAME
    if not is_whole or (key != title and len(key) < _SHORTEST_TYPO_ALONE):
        return None
    return Likeness.OTHER_ARTIST if has_artists else Likeness.TITLE


def _all_keys(keys: TitleKeys) -> list[str]:
    return list(dict.fromkeys((keys.full, keys.short, *keys.others)))


def _joined(name: Name, keys: TitleKeys) -> list[str]:
    return [key for artist in artist_keys(name.artist) for key in (artist + keys.full, keys.full + artist)]


def _ends(key: str) -> tuple[str, ...]:
    return (f"{key[:_END_LETTERS]}-", f"-{key[-_END_LETTERS:]}") if len(key) > _END_LETTERS else ()


def _with_typos(key: str, titles: list[str]) -> list[str]:
    if not titles:
        return []
    most = allowed_typos(key + " ")  # the other title may be a letter longer
    near = process.extract(key, titles, scorer=OSA.distance, score_cutoff=most, limit=None)
    return [title for title, _, _ in near if within_typos(key, title)]


def _is_part(first: str, second: str) -> bool:
    short, long = sorted((first, second), key=len)
    return len(short) >= _SHORTEST_PART and (long.startswith(short) or long.endswith(short))
