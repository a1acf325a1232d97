"""Fitting the aligner's confidences, on songs whose true chords are known.

Each song is aligned with its own sheets and with wrong ones: another song's, stock progressions, and its own
chords shuffled. One logistic regression then learns to tell those apart, and others learn the chance that a
placed chord is right.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from chordnet.alignment.aligner import Aligner, Placement, track_odds
from chordnet.alignment.evidence import Evidence
from chordnet.alignment.fitting.made_sheets import outline, shuffled, stock_sheet
from chordnet.alignment.parameters import Logistic
from chordnet.alignment.segments import segment_features
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.timeline import Timeline
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.sheets.reader import sheet_from_labels
from chordnet.sheets.sheet import Sheet

_CERTAIN = 30.0  # log odds
_FEWEST_TO_SHUFFLE = 5  # fewer chords have few orders that are wrong
_WRONG_SHEET_WEIGHT = 0.1  # of its segments, since most wrong sheets are rejected


class SegmentOutcomes(NamedTuple):
    features: np.ndarray  # (segments, features)
    right: np.ndarray  # the share of each one's frames
    weights: np.ndarray


class Observation(NamedTuple):
    """One song against one sheet."""

    match: np.ndarray
    is_own: bool
    duration: float
    segments: dict[str, SegmentOutcomes]  # by the kind of placement


def frame_classes(timeline: Timeline, frames: int) -> np.ndarray:
    """Each frame's triad class, or -1."""
    classes = np.array([*map(TRIAD_VOCABULARY.index, timeline.labels), -1])
    return classes[timeline.index_at(np.arange(frames) * CHROMA_FRAME_SECONDS)]


def observe(
    aligner: Aligner,
    evidence: Evidence,
    chords: Timeline,
    own: Sequence[Sheet],
    foreign: Sequence[Sheet],
    random: Random,
) -> list[Observation]:
    """A song with the true `chords` against its `own` sheets, other songs', and made ones."""
    truth, sequence = frame_classes(chords, len(evidence.triads)), sheet_from_labels(chords.labels)
    duration = len(truth) * CHROMA_FRAME_SECONDS
    first = own[0] if own else sequence
    bare = outline(first)

    def observed(sheet: Sheet, is_own: bool, *placers: Aligner) -> Observation:
        candidate, weight = aligner.candidate(sheet, evidence), 1 if is_own else _WRONG_SHEET_WEIGHT
        placements = [each.place(candidate, evidence) for each in placers]
        segments = {each.kind: _outcomes(each, evidence, truth, weight) for each in placements}
        return Observation(candidate.match, is_own, duration, segments)

    strict = replace(aligner, strict=True)
    observations = [
        observed(sequence, True, aligner, strict),
        *(observed(sheet, True, aligner, strict) for sheet in own[:1]),
        *(observed(sheet, True) for sheet in own[1:]),
        observed(foreign[0], False, strict),
        *(observed(sheet, False) for sheet in foreign[1:]),
        observed(stock_sheet(random), False, aligner),
        observed(stock_sheet(random), False),
    ]
    if bare:
        observations.append(observed(bare, True) if own else observed(bare, True, aligner))
    if bare and len(set(bare.labels)) >= _FEWEST_TO_SHUFFLE:
        observations.append(observed(shuffled(bare, random), False))
    return observations


def _outcomes(placement: Placement, evidence: Evidence, truth: np.ndarray, weight: float) -> SegmentOutcomes:
    parts = [part[part >= 0] for part in np.split(truth, [span.first for span in placement.spans[1:]])]
    known = np.array([len(part) for part in parts])
    right = [
        np.sum(part == TRIAD_VOCABULARY.index(s.label))
        for part, s in zip(parts, placement.spans, strict=True)
    ]
    features = segment_features(placement.spans, placement.posteriors, evidence.triads, 0.0)
    return SegmentOutcomes(features, right / known.clip(1), known * weight)


def calibrate(seen: Sequence[Observation]) -> dict[str, Logistic]:
    is_own = np.array([each.is_own for each in seen], float)
    if len(set(is_own)) < 2:
        return {}
    # Even odds beforehand, however many wrong pairs were made up.
    balance = np.where(is_own, 1 / is_own.mean(), 1 / (1 - is_own.mean()))
    fitted = {"track": Logistic.fitted(np.array([each.match for each in seen]), is_own, balance)}
    by_kind = defaultdict(list)
    for each in seen:
        for kind, outcomes in each.segments.items():
            outcomes.features[:, -1] = np.arcsinh(track_odds(fitted["track"], each.match, each.duration))
            by_kind[kind].append(outcomes)
    for kind, parts in by_kind.items():
        fitted[kind] = Logistic.fitted(*map(np.concatenate, zip(*parts, strict=True)))
    return fitted


def without_fitted_numbers(aligner: Aligner) -> Aligner:
    """One that owes nothing to timed labels: it accepts every sheet, and is sure of every chord."""
    sure = {
        name: Logistic((0.0,) * (len(each.weights) - 1) + (_CERTAIN,))
        for name, each in aligner.calibration.items()
    }
    return replace(aligner, calibration=sure, trust=None)
