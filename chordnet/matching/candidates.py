"""The few sheets that are worth aligning with each recording. Their texts wait on disk."""

import hashlib
import logging
from collections.abc import Hashable, Iterable, Mapping
from enum import IntEnum
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeVar

from chordnet.errors import ChordnetError, Fault, blaming
from chordnet.matching.cells import looks_like_sheet
from chordnet.matching.entries import Entry
from chordnet.matching.names import Name, artist_key

logger = logging.getLogger(__name__)

Slot = TypeVar("Slot", bound=Hashable)

MOST_OF_A_KIND = 8  # for one recording; each costs a coarse search
_MOST_BY_ONE_COVER_ARTIST = 2  # or the versions of one famous song would crowd out all others of its title


class Likeness(IntEnum):
    """Why a sheet is a candidate, from the best reason to the weakest."""

    NAME = 0
    NEAR_NAME = 1
    TITLE = 2  # one of the two has no artist
    PART_OF_TITLE = 3
    OTHER_ARTIST = 4
    WORDS = 5

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


class Hit(NamedTuple):
    """A sheet's likeness to one recording."""

    likeness: Likeness
    closeness: float  # orders hits of one likeness; higher is better
    recording_name: Name
    sheet_name: Name


class Text(NamedTuple):
    """A sheet's bytes, as a part of a larger file."""

    store: Path
    offset: int
    size: int
    suffix: str
    digest: str
    has_chords: bool  # at a glance

    def read(self) -> bytes:
        with self.store.open("rb") as file:
            file.seek(self.offset)
            return file.read(self.size)


class Candidate(NamedTuple):
    hit: Hit
    rating: float
    source: str
    text: Text


def gather(found: Iterable[tuple[Entry, Mapping[Slot, Hit]]], store: Path) -> dict[Slot, list[Candidate]]:
    """The best hits for each slot, which is whatever the hits are keyed by. `store` is a file to make."""
    kept: dict[Slot, list[Candidate]] = {}
    with blaming(store), store.open("wb") as file:
        for entry, hits in found:
            hits = {
                slot: hit for slot, hit in hits.items() if _may_enter(kept.get(slot, []), hit, entry.rating)
            }
            content, suffix = _file_of(entry) if hits else (b"", "")
            if not content:
                continue
            digest, has_chords = (
                hashlib.sha256(content).hexdigest(),
                looks_like_sheet(content.decode("latin-1")),
            )
            text, is_wanted = Text(store, file.tell(), len(content), suffix, digest, has_chords), False
            for slot, hit in hits.items():
                kept[slot] = _best([*kept.get(slot, []), Candidate(hit, entry.rating, entry.source, text)])
                is_wanted |= any(each.text is text for each in kept[slot])
            if is_wanted:
                file.write(content)
    return kept


def shortlist(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Of one recording's candidates, the best of each likeness, in the order in which to try them."""
    distinct: dict[str, Candidate] = {}
    for each in sorted(candidates, key=lambda each: each.hit.likeness):
        distinct.setdefault(each.text.digest, each)
    return [
        each for _, alike in groupby(distinct.values(), lambda c: c.hit.likeness) for each in _best(alike)
    ]


def _file_of(entry: Entry) -> tuple[bytes, str]:
    try:
        return entry.file()
    except Fault:
        raise
    except ChordnetError as error:
        logger.warning("%s", error)
        return b"", ""


def _rank(candidate: Candidate) -> tuple[bool, float, float]:
    return not candidate.text.has_chords, -candidate.hit.closeness, -candidate.rating


def _may_enter(kept: list[Candidate], hit: Hit, rating: float) -> bool:
    """Told before the sheet's text is looked at, which saves most of the work for a common title."""
    return len(kept) < MOST_OF_A_KIND or (False, -hit.closeness, -rating) < _rank(kept[-1])


def _best(candidates: Iterable[Candidate]) -> list[Candidate]:
    best: dict[str, Candidate] = {}
    cover_artists: list[str] = []
    for each in sorted(candidates, key=_rank):
        is_cover = each.hit.likeness in (Likeness.TITLE, Likeness.OTHER_ARTIST)
        artist = artist_key(each.hit.sheet_name.artist) if is_cover else ""
        if each.text.digest not in best and cover_artists.count(artist) < _MOST_BY_ONE_COVER_ARTIST:
            best[each.text.digest] = each
            cover_artists += [artist] if artist else []
    return list(best.values())[:MOST_OF_A_KIND]
