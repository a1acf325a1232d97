"""The aligner: features and sheets in, an alignment with confidences out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from torch import Tensor

from chordnet.alignment import search
from chordnet.alignment.belonging import belonging_evidence, uncovered_share
from chordnet.alignment.evidence import Evidence
from chordnet.alignment.parameters import Logistic, probability, shipped_calibration, shipped_vmf
from chordnet.alignment.segments import Piece, as_played, as_written, segment_evidence, to_segments
from chordnet.alignment.vmf import Statistics, VonMisesFisher, by_class
from chordnet.errors import ChordnetError
from chordnet.features.framing import moving_average
from chordnet.features.front_end import Features
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.models.model import Model
from chordnet.results import Alignment
from chordnet.sheets.sheet import Sheet

METHODS = ("vmf", "neural")
REJECT_BELOW = 0.2
_VMF_TEMPERATURE = 2.5  # the emissions are far too sure of themselves
_VMF_RADIUS = 6  # frames
_VMF_UNCOVERED_FIT = 0.05  # lower than a network's, since even the right chord often fits poorly
_ENOUGH_SECONDS = 30.0
# Nats a step that a sequence must gain with any departures, or with a few jumps, to be incomplete.
_INCOMPLETE = {"neural": (0.8, 0.42), "vmf": (3.0, 0.7)}


@dataclass(frozen=True)
class Candidate:
    """A sheet after the coarse search; `signs` are its `belonging_evidence`."""

    sheet: Sheet
    walk: search.Walk
    signs: np.ndarray


@dataclass(frozen=True)
class Aligner:
    """With `vmf`, `model` only supplies the features: deep chroma for audio, or a chroma file's own."""

    model: Model
    method: str = "neural"
    strict: bool = False
    vmf: Mapping[str, VonMisesFisher] = field(default_factory=shipped_vmf)

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise ChordnetError(f"unknown method {self.method!r}; choose {' or '.join(METHODS)}")

    @property
    def inputs(self) -> frozenset[str]:
        if self.method == "neural":
            return self.model.inputs
        return frozenset({"deep_chroma" if self.model.extractor else "chroma"})

    def evidence(self, features: Features) -> Evidence:
        if self.method == "neural":
            scores = self.model.scores(features)
            stay = 1 - CHROMA_FRAME_SECONDS / self.model.language.seconds
            return Evidence(
                np.exp(scores["triads"]),
                stay,
                scores.get("sevenths"),
                scores.get("bass"),
                features["chroma"].numpy(),
            )
        name = vmf_input(features)
        chroma = features[name] if self.strict else _smoothed(features[name])
        scores = self.vmf[name].log_likelihoods(chroma.numpy()) / _VMF_TEMPERATURE
        likelihoods = np.exp(scores - scores.max(1, keepdims=True))
        return Evidence(
            likelihoods / likelihoods.sum(1, keepdims=True),
            by_class(self.vmf[name].stay),
            chroma=features[name].numpy(),
            uncovered_fit=_VMF_UNCOVERED_FIT,
        )

    def candidate(self, sheet: Sheet, evidence: Evidence) -> Candidate:
        search.check_fits(sheet, evidence)
        coarse = search.coarsened(evidence)
        shifts = {0: 0.0} if self.strict else search.shift_costs(sheet)
        walk = search.coarse_walk(sheet, coarse, shifts)
        return Candidate(sheet, walk, belonging_evidence(sheet, coarse, walk))

    def place(
        self, candidate: Candidate, evidence: Evidence
    ) -> tuple[str, search.Walk, list[Piece], np.ndarray]:
        """The kind of alignment made, its path, its pieces, and each triad's posterior at each frame."""
        sheet, coarse = candidate.sheet, candidate.walk
        if self.strict:
            walk = search.strict_walk(sheet, evidence)
            return "strict", walk, as_written(sheet, walk, evidence.triads), evidence.triads
        shift = _complete_shift(candidate, evidence, *_INCOMPLETE[self.method])
        if shift is not None:
            walk, posteriors = search.complete_walk(sheet, evidence, shift)
            return "sequence", walk, as_written(sheet, walk, posteriors), posteriors
        costs = search.shift_costs(sheet)
        walk, posteriors = search.flexible_walk(
            sheet, evidence, {shift: costs[shift] for shift in coarse.used_shifts}
        )
        return "sheet", walk, as_played(sheet, walk, posteriors), posteriors

    def align(
        self, features: Features, sheets: Sequence[Sheet], duration: float, source: Path | None = None
    ) -> Alignment:
        """Align the best fitting of one song's `sheets`; `duration` is in seconds."""
        evidence, calibration = self.evidence(features), shipped_calibration(self.method)
        candidates = [self.candidate(sheet, evidence) for sheet in sheets]
        odds = [track_odds(calibration["track"], each.signs, duration) for each in candidates]
        best, best_odds = max(
            zip(candidates, odds, strict=True),
            key=lambda pair: (probability(pair[1]) >= REJECT_BELOW, pair[0].walk.fit),
        )
        kind, walk, pieces, posteriors = self.place(best, evidence)
        chances = probability(
            calibration[kind].odds(segment_evidence(pieces, posteriors, evidence.triads, best_odds))
        )
        segments, confidence = (
            to_segments(pieces, chances, posteriors, duration),
            float(probability(best_odds)),
        )
        return Alignment(
            segments,
            sheet=best.sheet,
            confidence=confidence,
            accuracy=float(np.average(chances, weights=[segment.duration for segment in segments])),
            transpose=walk.shift,
            reason=_reason(best) if confidence < REJECT_BELOW and not self.strict else "",
            source=source,
            chroma=features["chroma"].flatten(1).numpy(),
            frame_seconds=CHROMA_FRAME_SECONDS,
        )

    def statistics(self, features: Features, sheet: Sheet) -> tuple[Statistics, float]:
        """One song's part in a round of Viterbi training, and its path's mean log likelihood."""
        evidence, name = self.evidence(features), vmf_input(features)
        if self.strict or sheet.is_sequence:
            walk = search.strict_walk(sheet, evidence)
        else:
            coarse = search.coarse_walk(sheet, search.coarsened(evidence), search.shift_costs(sheet))
            frames = np.arange(len(evidence.triads)) // search.COARSE
            walk = search.Walk(coarse.positions[frames], coarse.shifts[frames], coarse.fit)
        written = np.array([*map(TRIAD_VOCABULARY.index, sheet.labels), -1])[walk.positions]
        is_chord = (written >= 0) & (written != TRIAD_VOCABULARY.no_chord)
        classes = np.where(is_chord, written - written % 12 + (written + walk.shifts) % 12, written)
        chroma = features[name].numpy()
        likelihoods = self.vmf[name].log_likelihoods(chroma)[np.arange(len(classes)), classes]
        return Statistics.of(chroma, classes), float(likelihoods[classes >= 0].sum())


def _complete_shift(
    candidate: Candidate, evidence: Evidence, free_gain: float, jump_gain: float
) -> int | None:
    """The key in which a label sequence is played through once, or None if the music departs from it."""
    sheet, free = candidate.sheet, candidate.walk
    if not sheet.is_sequence:
        return None
    coarse, costs = search.coarsened(evidence), search.shift_costs(sheet)
    if len(sheet.chords) > len(coarse.triads):
        return 0
    fits = {
        shift: search.coarse_complete_walk(sheet, coarse, shift).fit - costs[shift]
        for shift in {0, *free.used_shifts}
    }
    shift = max(fits, key=fits.__getitem__)
    steps = len(coarse.triads)
    departs = (
        free.fit - fits[shift] > free_gain * steps
        or search.jump_gain(sheet, coarse, shift) > jump_gain * steps
    )
    return None if departs else shift


def track_odds(calibration: Logistic, signs: np.ndarray, duration: float) -> float:
    """Log odds that the sheet belongs. A clip of a few seconds is too little to convict or clear it."""
    return float(calibration.odds(signs)) * min(1.0, duration / _ENOUGH_SECONDS)


def _smoothed(chroma: Tensor) -> Tensor:
    """A path that is free to leave the sheet would otherwise follow every passing note."""
    return moving_average(chroma.flatten(1)[None], _VMF_RADIUS)[0].reshape(chroma.shape)


def vmf_input(features: Features) -> str:
    return "deep_chroma" if "deep_chroma" in features else "chroma"


def _reason(candidate: Candidate) -> str:
    share = uncovered_share(candidate.walk)
    if share > 0.5:
        return (
            f"probably another song: in its best key the sheet leaves {share:.0%} of the recording uncovered"
        )
    return "probably another song: its chords are not heard in the order or the proportions written"
