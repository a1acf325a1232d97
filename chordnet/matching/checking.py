"""Aligning each recording with its candidates, to keep the sheets that are really its own."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from chordnet.alignment.aligner import Aligner
from chordnet.alignment.evidence import Evidence
from chordnet.corpus.aligning import align_analysis
from chordnet.corpus.alignment_job import AlignmentJob, TrackAlignment
from chordnet.corpus.analysing import Analysis, FileAnalyser, for_each_analysis
from chordnet.corpus.ledger import kept_beside
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_bytes
from chordnet.formats.receipts import Work
from chordnet.inference.scorer import Scorer
from chordnet.matching.candidates import Candidate, Likeness
from chordnet.matching.names import Name, artist_key, main_artist, plain_words
from chordnet.matching.outcomes import Outcome, Pair, Unmatched
from chordnet.matching.report import Folder
from chordnet.parallel import attempt, sort_outcomes
from chordnet.sheets.glossary import Glossary
from chordnet.sheets.reader import decode_sheet

logger = logging.getLogger(__name__)

MOST_SHEETS = 3  # of one recording; no more than these vote in the aligner
# The aligner's confidence assumes even odds. Where the names leave doubt, more is asked of the sound.
# `python -m benchmarks.matching DATA WORK thresholds` shows what each level keeps.
_DOUBTFUL_NAME_CONFIDENCE = 0.65
_CONVINCING_TRIPLES = 10  # of words, shared with the transcript
_LONGEST_STEM = 80  # characters

# What is noted in a recording's receipt. `tried` has, by each candidate's digest, its confidence or why it
# could not be aligned; `chosen` has the digests of those that were kept.
Verdict = dict[str, Any]


def keeping_job(
    folder: Folder, model: Scorer, model_name: str, dialect: str, glossary: Glossary | None
) -> AlignmentJob:
    """How to align, and to keep the results where `align` and `train` look when given the manifest."""
    return AlignmentJob(
        Aligner.for_model(model),
        kept_beside(folder.manifest),
        dialect=dialect,
        glossary=glossary,
        writers={},
        reusable=True,
        model_name=model_name,
        fingerprint=model.fingerprint,
    )


def check(
    shortlists: Mapping[Track, Sequence[Candidate]],
    stage: str,
    folder: Folder,
    model: Scorer,
    keeping: AlignmentJob,
    jobs: int | None,
) -> Iterator[tuple[Track, Outcome]]:
    """Each track's outcome: first those that were checked before, then the others as they finish."""
    aligner, settings, waiting = keeping.aligner, [repr(keeping.made_with), keeping.dialect], {}
    for track, candidates in shortlists.items():
        choices = (repr((_file_name(c), c.hit.likeness, _needed(c, candidates, aligner))) for c in candidates)
        work = Work(folder.receipt(track, stage), [*settings, *choices], [track.recording])
        if work.is_done():
            yield track, _outcome(track, candidates, work.notes, folder, keeping)
        else:
            waiting[track] = work
    if done := len(shortlists) - len(waiting):
        logger.info("%d of %d recordings with candidates are already checked", done, len(shortlists))
    job, analyser = _Job(keeping, folder, shortlists, waiting), FileAnalyser(model, aligner.acoustics.wanted)
    for track, verdict in for_each_analysis(job, analyser, list(waiting), jobs, "checking"):
        if isinstance(verdict, ChordnetError):
            yield track, failure(track, shortlists[track][0].hit.recording_name, verdict)
        else:
            yield track, _outcome(track, shortlists[track], verdict, folder, keeping)


def failure(track: Track, name: Name, error: ChordnetError) -> Unmatched:
    logger.error("%s", error.about(track.recording))
    reason = error.cause if error.path in (None, track.recording) else str(error)
    return Unmatched(track.recording, *name, "failed", reason)


@dataclass(frozen=True)
class _Job:
    keeping: AlignmentJob
    folder: Folder
    shortlists: Mapping[Track, Sequence[Candidate]]
    works: Mapping[Track, Work]

    @property
    def aligner(self) -> Aligner:
        return self.keeping.aligner

    def __call__(self, analysis: Analysis) -> Verdict:
        track = analysis.track
        tried, chosen = self._choose(analysis)
        paths = tuple(self.folder.sheets / _file_name(each) for each in chosen)
        for path, candidate in zip(paths, chosen, strict=True):
            content = candidate.text.read()
            if not path.is_file() or path.read_bytes() != content:  # another recording may be reading it
                write_bytes(path, content)
        if chosen:
            paired = replace(track, sheets=paths)
            result = align_analysis(
                analysis._replace(track=paired),
                self.aligner,
                False,
                self.keeping.dialect,
                self.keeping.glossary,
            )
            self.works[track].confirm_inputs()
            TrackAlignment(self.keeping, paired).finish(result)
        verdict = {"tried": tried, "chosen": [each.text.digest for each in chosen]}
        self.works[track].finish(paths, verdict)
        return verdict

    def _choose(self, analysis: Analysis) -> tuple[dict[str, float | str], list[Candidate]]:
        """The candidates of the best likeness that has any which fit. Weaker ones are then not tried."""
        evidence, tried = self.aligner.acoustics.evidence(analysis.frames), dict[str, float | str]()
        shortlist = self.shortlists[analysis.track]
        for _, alike in groupby(shortlist, lambda each: each.hit.likeness):
            outcomes = {
                each: attempt(partial(self._fit, evidence, analysis.duration), each) for each in alike
            }
            fits, refused = sort_outcomes(outcomes.items())
            tried |= {each.text.digest: error.cause for each, error in refused.items()}
            tried |= {each.text.digest: confidence for each, (_, confidence) in fits.items()}
            accepted = [
                each for each, (_, sure) in fits.items() if sure >= _needed(each, shortlist, self.aligner)
            ]
            if accepted:
                return tried, _of_one_song(sorted(accepted, key=lambda each: -fits[each][0]))
        return tried, []

    def _fit(self, evidence: Evidence, duration: float, candidate: Candidate) -> tuple[float, float]:
        """The log likelihood of the sheet's path, and the confidence that the sheet is the recording's."""
        sheet = decode_sheet(
            candidate.text.read(),
            Path(_file_name(candidate)),
            dialect=self.keeping.dialect,
            words=self.keeping.glossary,
        )
        searched = self.aligner.candidate(sheet, evidence)
        return searched.path.fit, self.aligner.confidence(searched, duration)


def _of_one_song(ranked: list[Candidate]) -> list[Candidate]:
    """The best, and its other versions. A second artist's sheet may be another song with the same chords."""
    best = ranked[0].hit
    if best.likeness > Likeness.NEAR_NAME:
        ranked = [
            each
            for each in ranked
            if artist_key(each.hit.sheet_name.artist) == artist_key(best.sheet_name.artist)
        ]
    return ranked[:MOST_SHEETS]


def _needed(candidate: Candidate, shortlist: Sequence[Candidate], aligner: Aligner) -> float:
    """The confidence at which this candidate is kept.

    Of n artists' songs with one title, at most one is the recording's, so its odds must be n times as high.
    """
    likeness, closeness, *_ = candidate.hit
    is_convincing = likeness is Likeness.WORDS and closeness >= _CONVINCING_TRIPLES
    if likeness <= Likeness.NEAR_NAME or is_convincing:
        return aligner.acoustics.reject_below
    alone = aligner.acoustics.reject_below if likeness is Likeness.TITLE else _DOUBTFUL_NAME_CONFIDENCE
    rivals = {artist_key(each.hit.sheet_name.artist) for each in shortlist if each.hit.likeness is likeness}
    odds = len(rivals) * alone / (1 - alone)
    return odds / (1 + odds)


def _file_name(candidate: Candidate) -> str:
    """Only ASCII letters and digits come from the table. The digest keeps versions, and shards, apart."""
    stem = "-".join(plain_words(" ".join(candidate.hit.sheet_name)))[:_LONGEST_STEM].rstrip("-")
    return f"{stem or 'sheet'}-{candidate.text.digest[:12]}{candidate.text.suffix}"


def _outcome(
    track: Track, candidates: Sequence[Candidate], verdict: Verdict, folder: Folder, keeping: AlignmentJob
) -> Outcome:
    by_digest, tried = {each.text.digest: each for each in candidates}, verdict["tried"]
    if chosen := [by_digest[digest] for digest in verdict["chosen"]]:
        _, _, own, written = chosen[0].hit
        artist = own.artist if main_artist(own.artist) else written.artist
        return [
            Pair(
                track.recording,
                folder.sheets / _file_name(each),
                artist,
                own.title,
                tried[each.text.digest],
                str(each.hit.likeness),
                each.source,
                keeping.dialect,
            )
            for each in chosen
        ]
    aligned = [each for each in candidates if not isinstance(tried[each.text.digest], str)]
    best = max(aligned, key=lambda each: tried[each.text.digest], default=candidates[0])
    which = f"{' - '.join(filter(None, best.hit.sheet_name))} ({best.source})"
    if aligned:
        reason = (
            f"probably another song: the best of {len(aligned)}, {which}, has confidence "
            f"{tried[best.text.digest]:.2f} and needs {_needed(best, candidates, keeping.aligner):.2f}"
        )
    else:
        reason = f"no candidate can be read: {which}: {tried[best.text.digest]}"
    return Unmatched(track.recording, *best.hit.recording_name, "rejected", reason)
