"""Viterbi training of the vMF aligner over a corpus (Wu et al. 2019, section III-B).

Align every song with the present parameters, estimate them again from those alignments, and repeat until the
likelihood settles. It needs no timed label, so it can start from plain chord templates.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from chordnet.alignment import search
from chordnet.alignment.acoustics import VmfAcoustics, vmf_input
from chordnet.alignment.vmf import Statistics, VonMisesFisher
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.chunks import Frames
from chordnet.parallel import for_each, sort_outcomes
from chordnet.sheets.sheet import Sheet

logger = logging.getLogger(__name__)

Item = TypeVar("Item")

MAX_SONGS = 200  # the few hundred parameters need no more, and every shard can afford the same sample
MAX_ROUNDS = 20
_ROWS = {"chroma": 2, "deep_chroma": 3}
_CONVERGED = 0.003  # nats a frame


class _Contribution(NamedTuple):
    feature: str
    statistics: Statistics
    likelihood: float  # nats, summed over the path's frames


def vmf_sample(tracks: Sequence[Item]) -> Sequence[Item]:
    return tracks[:: max(1, -(-len(tracks) // MAX_SONGS))]


def flat_start(smoothed: bool) -> VmfAcoustics:
    """Emissions that are only chord templates, and were fitted on nothing."""
    return VmfAcoustics({name: VonMisesFisher.from_templates(rows) for name, rows in _ROWS.items()}, smoothed)


def train_vmf(
    acoustics: VmfAcoustics, songs: Mapping[str, tuple[Frames, Sheet]], strict: bool, jobs: int | None
) -> VmfAcoustics:
    """Re-estimates means, concentrations and transitions."""
    names, previous = list(songs), -float("inf")
    for number in range(1, MAX_ROUNDS + 1):
        totals: dict[str, Statistics] = {}
        job = partial(_contribution, songs=songs, acoustics=acoustics, strict=strict)
        # A song that is refused here is reported by the alignment that follows.
        found = sort_outcomes(for_each(job, names, jobs, f"vMF round {number}"))[0]
        for feature, statistics, _ in found.values():
            totals[feature] = totals[feature] + statistics if feature in totals else statistics
        frames = sum(total.frames.sum() for total in totals.values())
        names, mean = list(found), sum(each.likelihood for each in found.values()) / max(1, frames)
        updated = {name: acoustics.emissions[name].updated(total) for name, total in totals.items()}
        acoustics = replace(acoustics, emissions={**acoustics.emissions, **updated})
        if mean - previous < _CONVERGED:
            break
        previous = mean
    logger.info("vMF training stopped after %d rounds on %d tracks", number, len(names))
    return acoustics


def _contribution(
    name: str, songs: Mapping[str, tuple[Frames, Sheet]], acoustics: VmfAcoustics, strict: bool
) -> _Contribution:
    frames, sheet = songs[name]
    evidence, feature = acoustics.evidence(frames), vmf_input(frames)
    if strict or sheet.is_sequence:
        path = search.strict_path(sheet, evidence)
    else:
        coarse = search.coarse_path(sheet, search.coarsened(evidence), search.shift_costs(sheet))
        steps = np.arange(len(evidence.triads)) // search.COARSE
        path = search.SheetPath(coarse.positions[steps], coarse.shifts[steps], coarse.fit)
    written = np.array([*map(TRIAD_VOCABULARY.index, sheet.labels), -1])[path.positions]
    is_chord = (written >= 0) & (written != TRIAD_VOCABULARY.no_chord)
    classes = np.where(is_chord, written - written % 12 + (written + path.shifts) % 12, written)
    likelihoods = acoustics.emissions[feature].log_likelihoods(frames[feature])[
        np.arange(len(classes)), classes
    ]
    return _Contribution(
        feature, Statistics.of(frames[feature], classes), float(likelihoods[classes >= 0].sum())
    )
