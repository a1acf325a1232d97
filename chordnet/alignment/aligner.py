"""The aligner: a recording's scores and its sheets in, an alignment with confidences out.

Each sheet is first searched coarsely, in all keys, which tells how well it matches the recording. Those
that match are searched finely, and weighed against the ear to settle the chords (`trust`). The best one then
gives the place in the words (`order`), and every chord gets the chance that it is right.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chordnet.alignment import search
from chordnet.alignment.acoustics import Acoustics, CompletenessTest, NeuralAcoustics, VmfAcoustics
from chordnet.alignment.evidence import Evidence
from chordnet.alignment.match import match_features, uncovered_share
from chordnet.alignment.order import sung_path
from chordnet.alignment.parameters import (
    Calibration,
    Logistic,
    calibration,
    probability,
    trust,
    vmf_emissions,
)
from chordnet.alignment.segments import (
    Span,
    as_played,
    as_written,
    in_the_words,
    segment_features,
    to_segments,
)
from chordnet.alignment.trust import Choices, Trust, choices
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.inference.chunks import Frames
from chordnet.inference.scorer import Scorer
from chordnet.results import Alignment
from chordnet.sheets.sheet import Sheet

METHODS = ("vmf", "neural")
_ENOUGH_SECONDS = 30.0
_MOST_VOTERS = 3
_VOTE_SHARPNESS = 5.0  # for each nat a step by which a sheet fits better
_OTHER_READING_COST = 3.0  # nats
_WRONG_KEY_GAIN = 0.15  # nats a step that another key must gain before a sequence is moved to it


class Candidate(NamedTuple):
    """A sheet after the coarse search."""

    sheet: Sheet
    path: search.SheetPath
    match: np.ndarray  # its `match_features`


class Placement(NamedTuple):
    kind: str  # `strict`, `sequence` or `sheet`; each has a calibration of its own
    path: search.SheetPath
    spans: list[Span]
    posteriors: np.ndarray  # of each triad, given the sheet and the recording, shape (frames, 73)


@dataclass(frozen=True)
class Aligner:
    acoustics: Acoustics
    calibration: Calibration
    strict: bool = False
    trust: Trust | None = None  # without it, the best sheet has a fixed weight against the ear

    @classmethod
    def for_model(cls, model: Scorer, method: str = "neural", strict: bool = False) -> "Aligner":
        """With `vmf`, the model supplies only the features and the fitted parameters."""
        if method not in METHODS:
            raise ChordnetError(f"unknown method {method!r}; choose {' or '.join(METHODS)}")
        own = model.aligner_parameters
        acoustics: Acoustics = (
            VmfAcoustics(vmf_emissions(own), not strict)
            if method == "vmf"
            else NeuralAcoustics(model.decoder.language.seconds)
        )
        return cls(acoustics, calibration(own, method), strict, trust(own) if method == "neural" else None)

    def candidate(self, sheet: Sheet, evidence: Evidence) -> Candidate:
        """Where its text has several readings, the recording chooses."""
        search.check_fits(sheet, evidence)
        coarse = search.coarsened(evidence)
        with blaming(sheet.path):
            path = search.coarse_path(sheet, coarse, {0: 0.0} if self.strict else search.shift_costs(sheet))
            for other in () if self.strict else sheet.other_readings:
                rival = search.coarse_path(other, coarse, search.shift_costs(other))
                if rival.fit > path.fit + _OTHER_READING_COST and len(other.chords) <= len(evidence.triads):
                    sheet, path = replace(other, path=sheet.path), rival
            return Candidate(sheet, path, match_features(sheet, coarse, path))

    def place(self, candidate: Candidate, evidence: Evidence, others: Sequence[Candidate] = ()) -> Placement:
        """The song's `others` vote on the chords."""
        sheet = candidate.sheet
        if self.strict:
            path = search.strict_path(sheet, evidence)
            return Placement("strict", path, as_written(sheet, path, evidence.triads), evidence.triads)
        shift = _complete_shift(candidate, evidence, self.acoustics.completeness)
        if shift is not None:
            path, _, posteriors = search.complete_path(sheet, evidence, shift)
            return Placement("sequence", path, as_written(sheet, path, posteriors), posteriors)
        if self.trust:
            path, plausible = voted([candidate, *others], evidence)
            posteriors = self.trust.posteriors(plausible)
        else:
            path, _, posteriors = _followed(candidate, evidence)
        spans = as_played(sheet, path, posteriors, evidence.change)
        if any(chord.lyric.strip() for chord in sheet.chords):
            spans = in_the_words(sheet, spans, sung_path(sheet, path, posteriors))
        return Placement("sheet", path, spans, posteriors)

    def ranked(self, sheets: Sequence[Sheet], evidence: Evidence, duration: float) -> list[Candidate]:
        """The best fitting of the sheets that are accepted, or else only the best of all."""
        candidates = sorted((self.candidate(s, evidence) for s in sheets), key=lambda each: -each.path.fit)
        odds = (track_odds(self.calibration["track"], each.match, duration) for each in candidates)
        accepted = [
            each
            for each, own in zip(candidates, odds, strict=True)
            if probability(own) >= self.acoustics.reject_below
        ]
        return accepted[:_MOST_VOTERS] or candidates[:1]

    def align(
        self, frames: Frames, sheets: Sequence[Sheet], duration: float, source: Path | None = None
    ) -> Alignment:
        """Align the best fitting of one song's `sheets`; `duration` is in seconds."""
        evidence = self.acoustics.evidence(frames)
        best, *others = self.ranked(sheets, evidence, duration)
        best_odds = track_odds(self.calibration["track"], best.match, duration)
        with blaming(best.sheet.path):
            kind, path, spans, posteriors = self.place(best, evidence, others)
        chances = probability(
            self.calibration[kind].odds(segment_features(spans, posteriors, evidence.triads, best_odds))
        )
        segments, confidence = (
            to_segments(spans, chances, posteriors, duration),
            float(probability(best_odds)),
        )
        return Alignment(
            segments,
            sheet=best.sheet,
            confidence=confidence,
            accuracy=float(np.average(chances, weights=[segment.duration for segment in segments])),
            transpose=path.shift,
            reason=_reason(best) if confidence < self.acoustics.reject_below and not self.strict else "",
            source=source,
            chroma=frames["chroma"].reshape(-1, 24),
            frame_seconds=CHROMA_FRAME_SECONDS,
        )


def _followed(candidate: Candidate, evidence: Evidence) -> search.Following:
    costs = search.shift_costs(candidate.sheet)
    used = {shift: costs[shift] for shift in candidate.path.used_shifts}
    return search.flexible_path(candidate.sheet, evidence, used)


def voted(candidates: Sequence[Candidate], evidence: Evidence) -> tuple[search.SheetPath, Choices]:
    """The first sheet's path, and the chords that all of them and the ear make plausible."""
    followings = [_followed(each, evidence) for each in candidates]
    fits = np.array([each.path.fit / len(each.path.positions) for each in candidates])
    weights = np.exp(_VOTE_SHARPNESS * (fits - fits.max()))
    return followings[0].path, choices(evidence, followings, weights / weights.sum())


def _complete_shift(candidate: Candidate, evidence: Evidence, test: CompletenessTest) -> int | None:
    """The key in which a label sequence is played through once, or None if the music departs from it."""
    sheet, free = candidate.sheet, candidate.path
    if not sheet.is_sequence:
        return None
    coarse, costs = search.coarsened(evidence), search.shift_costs(sheet)
    if len(sheet.chords) > len(coarse.triads):
        return 0
    fits = {
        shift: search.coarse_complete_path(sheet, coarse, shift).fit - costs[shift]
        for shift in {0, *free.used_shifts}
    }
    steps = len(coarse.triads)
    shift = max(fits, key=lambda each: fits[each] - (_WRONG_KEY_GAIN * steps if each else 0))
    departs = (
        free.fit - fits[shift] > test.with_any_edits * steps
        or search.jump_gain(sheet, coarse, shift) > test.with_few_jumps * steps
    )
    return None if departs else shift


def track_odds(regression: Logistic, match: np.ndarray, duration: float) -> float:
    """Log odds that the sheet is the recording's. A few seconds are too little to tell either way."""
    return float(regression.odds(match)) * min(1.0, duration / _ENOUGH_SECONDS)


def _reason(candidate: Candidate) -> str:
    share = uncovered_share(candidate.path)
    if share > 0.5:
        return (
            f"probably another song: in its best key the sheet leaves {share:.0%} of the recording uncovered"
        )
    return "probably another song: its chords are not heard in the order or the proportions written"
