"""Finding the recordings in which a sheet's words were heard.

A speech model mishears many sung words, but a run of three right ones is rare by chance. So a sheet is scored
by the triples of words that it shares with the transcript.
"""

import html
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from anyascii import anyascii

from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.formats.text import decode_text
from chordnet.matching.candidates import Candidate, Hit, Likeness, gather
from chordnet.matching.cells import CHORD
from chordnet.matching.entries import Entry
from chordnet.matching.names import Name
from chordnet.parallel import attempt

_FEWEST_SHARED = 4  # triples
_MARKUP = re.compile(r"\[ch\].*?\[/ch\]|\[[^\[\]\n]{0,40}\]|</?[a-z][^<>]{0,500}>|['’`]", re.IGNORECASE)
_LINE_BREAK = re.compile(r"<br ?/?>|</(?:p|div)>|\\r|\\n")
# Chinese, Japanese and Thai are written without spaces, so there a character stands for a word.
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u4e00-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|[^\W\d_{_UNSPACED}]+")


def _triples(text: str) -> np.ndarray:
    """A hash of each distinct run of three words, sorted. Chords and markup are passed over."""
    text = _MARKUP.sub("", _LINE_BREAK.sub("\n", html.unescape(text)))
    words = _WORD.findall(CHORD.sub("", text).lower())
    if not text.isascii():
        words = list(map(anyascii, words))
    words = [word for word in words if word != "a"]  # which may have been taken for a chord on one side
    return np.unique(np.fromiter(map(hash, zip(words, words[1:], words[2:], strict=False)), np.int64))


class _WordIndex:
    """Its hashes differ from one process to the next, so it is never stored."""

    def __init__(self, heard: Mapping[Track, str], names: Mapping[Track, Name]) -> None:
        self._tracks, self._names = list(heard), names
        triples = [_triples(text) for text in heard.values()]
        owners = np.repeat(np.arange(len(triples)), [len(each) for each in triples])
        everything = np.concatenate(triples)
        order = np.argsort(everything)
        self._triples, self._owners = everything[order], owners[order]

    def hits(self, entry: Entry) -> dict[Track, Hit]:
        text = attempt(lambda each: decode_text(each.file()[0]), entry)
        triples = _triples("" if isinstance(text, ChordnetError) else text)
        firsts, stops = (np.searchsorted(self._triples, triples, side) for side in ("left", "right"))
        found = [self._owners[first:stop] for first, stop in zip(firsts, stops, strict=True) if stop > first]
        if len(found) < _FEWEST_SHARED:
            return {}
        name = entry.names[0] if entry.names else Name("", "")
        owners, counts = np.unique(np.concatenate(found), return_counts=True)
        shared = {self._tracks[owner]: int(count) for owner, count in zip(owners, counts, strict=True)}
        return {
            track: Hit(Likeness.WORDS, count, self._names[track] if self._names[track].title else name, name)
            for track, count in shared.items()
            if count >= _FEWEST_SHARED
        }


def word_candidates(
    heard: Mapping[Track, str], names: Mapping[Track, Name], entries: Iterable[Entry], store: Path
) -> dict[Track, list[Candidate]]:
    """The shortlist of each track that has any. `heard` holds transcripts, and `store` is a file to make."""
    index = _WordIndex(heard, names)
    found = gather(((entry, index.hits(entry)) for entry in entries), store)
    return {track: _near_the_best(found[track]) for track in heard if track in found}


def _near_the_best(candidates: list[Candidate]) -> list[Candidate]:
    """Those that share at least half as much as the best. The rest have only a common phrase."""
    most = max(each.hit.closeness for each in candidates)
    return [each for each in candidates if 2 * each.hit.closeness >= most]
