"""A library and a scrape in, a manifest out."""

import logging
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from chordnet.alignment.options import DEFAULT_LYRICS_MODEL
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.recording import is_chroma_path
from chordnet.inference.scorer import Scorer
from chordnet.lyrics.transcriber import Transcriber
from chordnet.matching.by_name import name_candidates
from chordnet.matching.by_words import word_candidates
from chordnet.matching.checking import check, failure, keeping_job
from chordnet.matching.entries import Scrape
from chordnet.matching.headers import ROLES
from chordnet.matching.library import find_library, name_tracks
from chordnet.matching.names import Name
from chordnet.matching.outcomes import Matches, Outcome, Unmatched
from chordnet.matching.report import Folder, can_be_listed
from chordnet.parallel import for_each
from chordnet.sheets.dialect_names import check_dialect
from chordnet.sheets.glossary import Glossary

logger = logging.getLogger(__name__)

Names = Mapping[Track, Sequence[Name]]


def match_library(
    library: Path,
    sheets: Path,
    output: Path,
    model: Scorer,
    *,
    model_name: str = "",
    columns: Mapping[str, str] | None = None,
    table: str | None = None,
    dialect: str = "",
    glossary: Glossary | None = None,
    lyrics: bool = False,
    lyrics_model: str | None = None,
    device: str = "cpu",
    shard: tuple[int, int] = (0, 1),
    jobs: int | None = None,
) -> Matches:
    """`columns` names the table's column for any of `ROLES`. `device` is for the speech model.

    `model_name` is the model as the user named it, by which training knows a shipped model's alignments.
    """
    if unknown := set(columns or ()) - set(ROLES):
        raise ChordnetError(f"columns has no role {min(unknown)!r}; choose from {', '.join(ROLES)}")
    if not 0 <= shard[0] < shard[1]:
        raise ChordnetError(f"shard must be (K, N) with K from 0 to N-1, not {shard}")
    folder, scrape = Folder(output), Scrape(sheets, columns or {}, table, output, jobs)
    folder.claim(sheets)
    keeping = keeping_job(folder, model, model_name, check_dialect(dialect), glossary)
    tracks = find_library(library, output)
    transcriber = (
        Transcriber.load(lyrics_model or DEFAULT_LYRICS_MODEL, device) if lyrics or lyrics_model else None
    )
    entries = scrape.entries()  # a table that cannot be used is refused before any tag is read
    names = name_tracks(tracks[shard[0] :: shard[1]], library, jobs)
    outcomes: dict[Track, Outcome] = {}
    with blaming(None), tempfile.TemporaryDirectory(prefix="chordnet-") as temporary:
        listable = {track: own for track, own in names.items() if can_be_listed(track.recording)}
        by_name = name_candidates(listable, entries, Path(temporary, "by-name"))
        logger.info("%d of %d recordings have candidates by name", len(by_name), len(names))
        try:
            outcomes.update(_without_candidates(names, by_name))
            outcomes.update(check(by_name, "names", folder, model, keeping, jobs))
            left = {t: _first(names[t]) for t, outcome in outcomes.items() if _may_be_heard(t, outcome)}
            if transcriber and (heard := _heard(left, transcriber, outcomes, jobs)):
                by_words = word_candidates(heard, left, scrape.entries(), Path(temporary, "by-words"))
                outcomes.update(check(by_words, "words", folder, model, keeping, jobs))
        finally:  # what an interrupted run has found can be used at once
            pairs, unmatched = folder.write(outcomes, shard, tracks)
    counts = Counter(each.status for each in unmatched)
    others = "".join(f", {count} {status}" for status, count in sorted(counts.items()))
    logger.info(
        "%d matched%s; the manifest is %s", len({p.recording for p in pairs}), others, folder.manifest
    )
    failures = sum(isinstance(each, Unmatched) and each.status == "failed" for each in outcomes.values())
    return Matches(folder.manifest, pairs, unmatched, scrape.columns, failures)


def _without_candidates(names: Names, found: Mapping[Track, object]) -> Iterator[tuple[Track, Unmatched]]:
    for track, own in names.items():
        if not can_be_listed(track.recording):
            cause = (
                "a manifest cannot hold this file's name, which has a line end or is not Unicode; rename it"
            )
            yield track, failure(track, _first(own), ChordnetError(cause))
        elif track not in found:
            status, reason = (
                ("no sheet", "no sheet has a title like this")
                if own
                else ("no name", "no title in its tags or its path; --lyrics finds sheets by the words")
            )
            yield track, Unmatched(track.recording, *_first(own), status, reason)


def _first(names: Sequence[Name]) -> Name:
    return names[0] if names else Name("", "")


def _may_be_heard(track: Track, outcome: Outcome) -> bool:
    return (
        isinstance(outcome, Unmatched) and outcome.status != "failed" and not is_chroma_path(track.recording)
    )


def _heard(
    names: Mapping[Track, Name], transcriber: Transcriber, outcomes: dict[Track, Outcome], jobs: int | None
) -> dict[Track, str]:
    """Each track's transcript. Its outcome is set to what holds if no sheet turns out to have those words."""
    heard, recordings = {}, [track.recording for track in names]
    transcripts = for_each(
        transcriber.words, recordings, 1 if transcriber.on_accelerator else jobs, "listening"
    )
    for track, (_, words) in zip(names, transcripts, strict=True):
        before = outcomes[track]
        if isinstance(words, ChordnetError):
            outcomes[track] = failure(track, names[track], words)
        elif isinstance(before, Unmatched):
            heard[track] = words.text
            more = "no sheet has the words that were heard" if words.text.strip() else "no words were heard"
            outcomes[track] = replace(before, reason=f"{before.reason.partition('; --lyrics')[0]}; {more}")
    return heard
