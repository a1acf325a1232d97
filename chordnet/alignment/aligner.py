"""The aligner: a recording's scores and its sheets in, an alignment with confidences out.

Each sheet is first searched coarsely, in all keys, which tells how well it matches the recording. The best
one is then placed finely, and every chord gets the chance that it is right.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chordnet.alignment import search
from chordnet.alignment.acoustics import Acoustics, CompletenessTest, NeuralAcoustics, VmfAcoustics
from chordnet.alignment.evidence import Evidence
from chordnet.alignment.match import match_features, uncovered_share
from chordnet.alignment.parameters import Calibration, Logistic, calibration, probability, vmf_emissions
from chordnet.alignment.segments import Span, as_played, as_written, segment_features, to_segments
from chordnet.errors import ChordnetError
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.inference.chunks import Frames
from chordnet.inference.scorer import Scorer
from chordnet.results import Alignment
from chordnet.sheets.sheet import Sheet

METHODS = ("vmf", "neural")
REJECT_BELOW = 0.2
_ENOUGH_SECONDS = 30.0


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
        return cls(acoustics, calibration(own, method), strict)

    def candidate(self, sheet: Sheet, evidence: Evidence) -> Candidate:
        search.check_fits(sheet, evidence)
        coarse = search.coarsened(evidence)
        shifts = {0: 0.0} if self.strict else search.shift_costs(sheet)
        path = search.coarse_path(sheet, coarse, shifts)
        return Candidate(sheet, path, match_features(sheet, coarse, path))

    def place(self, candidate: Candidate, evidence: Evidence) -> Placement:
        sheet, coarse = candidate.sheet, candidate.path
        if self.strict:
            path = search.strict_path(sheet, evidence)
            return Placement("strict", path, as_written(sheet, path, evidence.triads), evidence.triads)
        shift = _complete_shift(candidate, evidence, self.acoustics.completeness)
        if shift is not None:
            path, posteriors = search.complete_path(sheet, evidence, shift)
            return Placement("sequence", path, as_written(sheet, path, posteriors), posteriors)
        costs = search.shift_costs(sheet)
        path, posteriors = search.flexible_path(
            sheet, evidence, {shift: costs[shift] for shift in coarse.used_shifts}
        )
        return Placement("sheet", path, as_played(sheet, path, posteriors), posteriors)

    def align(
        self, frames: Frames, sheets: Sequence[Sheet], duration: float, source: Path | None = None
    ) -> Alignment:
        """Align the best fitting of one song's `sheets`; `duration` is in seconds."""
        evidence = self.acoustics.evidence(frames)
        candidates = [self.candidate(sheet, evidence) for sheet in sheets]
        odds = [track_odds(self.calibration["track"], each.match, duration) for each in candidates]
        best, best_odds = max(
            zip(candidates, odds, strict=True),
            key=lambda pair: (probability(pair[1]) >= REJECT_BELOW, pair[0].path.fit),
        )
        kind, path, spans, posteriors = self.place(best, evidence)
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
            reason=_reason(best) if confidence < REJECT_BELOW and not self.strict else "",
            source=source,
            chroma=frames["chroma"].reshape(-1, 24),
            frame_seconds=CHROMA_FRAME_SECONDS,
        )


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
    shift = max(fits, key=fits.__getitem__)
    steps = len(coarse.triads)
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
