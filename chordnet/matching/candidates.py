"""The few sheets that are worth aligning with each recording. Their texts wait on disk."""

import hashlib
import logging
from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, blaming
from chordnet.matching.cells import looks_like_sheet
from chordnet.matching.entries import Entry
from chordnet.matching.names import Name, artist_key
from chordnet.parallel import attempt

logger = logging.getLogger(__name__)

MOST_OF_A_KIND = 8  # for one recording; each costs a coarse search, about a twentieth of a second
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


def _rank(candidate: Candidate) -> tuple[bool, float, float]:
    return not candidate.text.has_chords, -candidate.hit.closeness, -candidate.rating


def shortlists(found: Iterable[tuple[Entry, dict[Track, Hit]]], store: Path) -> dict[Track, list[Candidate]]:
    """The best of the hits for each track that has any, best first. `store` is a file to make."""
    best: dict[tuple[Track, Likeness], list[Candidate]] = defaultdict(list)
    with blaming(store), store.open("wb") as file:
        for entry, hits in found:
            outcome = attempt(lambda each: each.file(), entry) if hits else None
            if isinstance(outcome, ChordnetError):
                logger.warning("%s", outcome.about(entry.source))
            if not isinstance(outcome, tuple):
                continue
            content, suffix = outcome
            digest, has_chords = (
                hashlib.sha256(content).hexdigest(),
                looks_like_sheet(content.decode("latin-1")),
            )
            text = Text(store, file.tell(), len(content), suffix, digest, has_chords)
            candidates = (
                (track, Candidate(hit, entry.rating, entry.source, text)) for track, hit in hits.items()
            )
            if sum(_offer(best[track, each.hit.likeness], each) for track, each in candidates):
                file.write(content)
    by_track: dict[Track, dict[str, Candidate]] = defaultdict(dict)
    for (track, _), kept in sorted(best.items(), key=lambda item: item[0][1]):
        for candidate in kept:
            by_track[track].setdefault(candidate.text.digest, candidate)
    return {track: list(kept.values()) for track, kept in by_track.items()}


def _offer(kept: list[Candidate], new: Candidate) -> bool:
    """Put `new` among those `kept` if it is good enough, and say whether it was."""
    if len(kept) == MOST_OF_A_KIND and _rank(new) >= _rank(kept[-1]):
        return False
    if any(each.text.digest == new.text.digest for each in kept):
        return False
    ranked, by_artist = sorted([*kept, new], key=_rank), Counter[str]()
    kept.clear()
    for each in ranked:
        artist = artist_key(each.hit.sheet_name.artist)
        by_artist[artist] += 1
        is_cover = artist and each.hit.likeness in (Likeness.TITLE, Likeness.OTHER_ARTIST)
        if len(kept) < MOST_OF_A_KIND and not (is_cover and by_artist[artist] > _MOST_BY_ONE_COVER_ARTIST):
            kept.append(each)
    return any(each is new for each in kept)
