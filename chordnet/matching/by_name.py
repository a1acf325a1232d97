"""Finding the recordings whose names resemble a sheet's.

The library is indexed, and each sheet is looked up in it, so memory does not grow with the table. A title is
compared only with those that begin or end as it does, and with the titles of its own artist. Other artists'
sheets are gathered once for each title and handed to its recordings at the end, since hundreds of recordings
and thousands of sheets may be called "Home".
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from chordnet.corpus.tracks import Track
from chordnet.matching.candidates import Candidate, Hit, Likeness, gather, shortlist
from chordnet.matching.entries import Entry
from chordnet.matching.names import (
    Artists,
    Name,
    TitleKeys,
    artist_keys,
    title_keys,
    with_typos,
    within_typos,
)

_END_LETTERS = 4
_REMEMBERED_ARTISTS = 200_000
# Between two artists, a short title with one letter changed is another title: "Still" and "Spill".
_SHORTEST_TYPO_ALONE = 9  # letters
_SHORTEST_PART = 5  # letters of a title that may stand for a longer one


class _Reading(NamedTuple):
    """One of a recording's possible names."""

    track: int
    order: int  # among the track's names
    name: Name
    keys: TitleKeys


class _OwnSlot(NamedTuple):
    """Holds the sheets by a recording's own artist."""

    track: int
    likeness: Likeness


class _TitleSlot(NamedTuple):
    """Holds the sheets of one title, by any artist."""

    title: str
    is_full_title: bool  # of the sheet, and not that title without its brackets
    has_artist: bool


_Slot = _OwnSlot | _TitleSlot


def name_candidates(
    names: Mapping[Track, Sequence[Name]], entries: Iterable[Entry], store: Path
) -> dict[Track, list[Candidate]]:
    """The shortlist of each track that has any. `store` is a file to make, for the sheets' texts."""
    readings = [
        [_Reading(track, order, name, title_keys(name.title)) for order, name in enumerate(own)]
        for track, own in enumerate(names.values())
    ]
    index = _NameIndex(reading for own in readings for reading in own)
    kept = gather(((entry, index.hits(entry.names)) for entry in entries), store)
    found = (shortlist(_candidates_of(track, own, kept)) for track, own in enumerate(readings))
    return {track: candidates for track, candidates in zip(names, found, strict=True) if candidates}


def _candidates_of(
    track: int, readings: Sequence[_Reading], kept: Mapping[_Slot, list[Candidate]]
) -> Iterator[Candidate]:
    for likeness in (Likeness.NAME, Likeness.NEAR_NAME, Likeness.PART_OF_TITLE):
        yield from kept.get(_OwnSlot(track, likeness), ())
    seen = set()
    for _, _, name, (full, short, _) in readings:
        # Two titles that agree only without their brackets, as parts 1 and 2 do, are too little alike.
        for title, has_artist in product([(full, True), (full, False), (short, True)], (True, False)):
            if (slot := _TitleSlot(*title, has_artist)) in kept and slot not in seen:
                seen.add(slot)
                likeness = (
                    Likeness.OTHER_ARTIST if has_artist and artist_keys(name.artist) else Likeness.TITLE
                )
                for each in kept[slot]:
                    yield each._replace(hit=Hit(likeness, each.hit.closeness, name, each.hit.sheet_name))


class _Keys:
    """A key is compared only with those that begin or end as it does. One typo seldom changes both."""

    def __init__(self, keys: Iterable[str]) -> None:
        self._blocks: dict[str, list[str]] = defaultdict(list)
        for key in keys:
            for end in self._ends(key):
                self._blocks[end].append(key)

    def near(self, key: str) -> list[str]:
        blocks = (self._blocks.get(end, []) for end in self._ends(key))
        return [block[index] for block in blocks for index in with_typos(key, block)]

    @staticmethod
    def _ends(key: str) -> tuple[str, str]:
        return f"{key[:_END_LETTERS]}-", f"-{key[-_END_LETTERS:]}"


class _NameIndex:
    def __init__(self, readings: Iterable[_Reading]) -> None:
        self._by_title: dict[str, dict[str, list[_Reading]]] = {}  # and then by artist
        self._by_joined: dict[str, list[_Reading]] = defaultdict(list)
        titles_of: dict[str, dict[str, None]] = defaultdict(dict)
        for reading in readings:
            for key in _all_keys(reading.keys):
                self._by_title.setdefault(key, {}).setdefault(reading.name.artist, []).append(reading)
                for artist in artist_keys(reading.name.artist):
                    titles_of[artist][key] = None
            for key in _joined(reading.name, reading.keys):
                self._by_joined[key].append(reading)
        self._titles_of = {artist: list(titles) for artist, titles in titles_of.items()}
        self._artists_of = {title: Artists(by_artist) for title, by_artist in self._by_title.items()}
        # The shorter of two titles may have lost a letter.
        self._long_titles = _Keys(key for key in self._by_title if len(key) >= _SHORTEST_TYPO_ALONE - 1)
        self._artists_near = lru_cache(_REMEMBERED_ARTISTS)(_Keys(self._titles_of).near)

    def hits(self, names: Sequence[Name]) -> dict[_Slot, Hit]:
        """The slots that a sheet of these possible names may go in."""
        hits: dict[_Slot, Hit] = {}
        own: list[tuple[Likeness, _Reading, Name]] = []
        for name in names:
            keys = title_keys(name.title)
            own += [(Likeness.NAME, reading, name) for reading in self._run_together(name, keys)]
            for key in _all_keys(keys):
                for title in self._titles_near(key, name.artist):
                    is_whole = key not in keys.others and within_typos(key, title)
                    for artist in self._artists_of[title].like(name.artist):
                        for each in self._by_title[title][artist]:
                            own.append((_likeness(keys, key, each.keys, title, is_whole), each, name))
                    if is_whole and (key == title or len(key) >= _SHORTEST_TYPO_ALONE):
                        slot = _TitleSlot(title, key == keys.full, bool(artist_keys(name.artist)))
                        hits.setdefault(slot, Hit(Likeness.TITLE, key == title, name, name))
        tracks = set()
        for likeness, reading, name in sorted(own, key=lambda each: (each[0], each[1].order)):
            if reading.track not in tracks:
                tracks.add(reading.track)
                hits[_OwnSlot(reading.track, likeness)] = Hit(likeness, 1, reading.name, name)
        return hits

    def _run_together(self, name: Name, keys: TitleKeys) -> Iterator[_Reading]:
        """One side may join artist and title, as an address does, or have them the other way round."""
        joined = _joined(name, keys)
        for key in (keys.full, *joined):
            yield from self._by_joined.get(key, ())
        for key in joined:
            for readings in self._by_title.get(key, {}).values():
                yield from (each for each in readings if each.keys.full == key)

    def _titles_near(self, key: str, artist: str) -> Iterable[str]:
        titles = [key] if key in self._by_title else []
        titles += self._long_titles.near(key)
        for each in {near: None for own in artist_keys(artist) for near in self._artists_near(own)}:
            block = self._titles_of[each]
            titles += [block[index] for index in with_typos(key, block)]
            titles += [title for title in block if (title in key or key in title) and _is_part(key, title)]
        return dict.fromkeys(titles)


def _likeness(sheet: TitleKeys, key: str, recording: TitleKeys, title: str, is_whole: bool) -> Likeness:
    """Of two names with one artist. `key` is the sheet's key that is like the recording's key `title`."""
    if sheet.full == recording.full:
        return Likeness.NAME
    is_near = is_whole and title not in recording.others and (key == sheet.full or title == recording.full)
    return Likeness.NEAR_NAME if is_near else Likeness.PART_OF_TITLE


def _all_keys(keys: TitleKeys) -> Iterable[str]:
    return dict.fromkeys((keys.full, keys.short, *keys.others))


def _joined(name: Name, keys: TitleKeys) -> list[str]:
    return [key for artist in artist_keys(name.artist) for key in (artist + keys.full, keys.full + artist)]


def _is_part(first: str, second: str) -> bool:
    short, long = sorted((first, second), key=len)
    return len(short) >= _SHORTEST_PART and (long.startswith(short) or long.endswith(short))
