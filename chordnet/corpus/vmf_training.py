"""Viterbi training of the vMF aligner over a corpus (Wu et al. 2019, section III-B)."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from chordnet.alignment.aligner import Aligner, vmf_input
from chordnet.alignment.vmf import Statistics
from chordnet.corpus.cache import FeatureCache
from chordnet.corpus.sheets import read_sheets
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.parallel import for_each

logger = logging.getLogger(__name__)

MAX_SONGS = 200  # the few hundred parameters need no more, and every shard can afford the same sample
MAX_ROUNDS = 20
_CONVERGED = 0.003  # nats a frame


def train_vmf(aligner: Aligner, tracks: Sequence[Track], cache: FeatureCache, jobs: int | None) -> Aligner:
    """Align, re-estimate means, concentrations and transitions, and repeat until the likelihood settles."""
    sample = list(tracks[:: -(-len(tracks) // MAX_SONGS)]) if tracks else []
    previous = -float("inf")
    for number in range(1, MAX_ROUNDS + 1):
        totals: dict[str, Statistics] = {}
        usable, likelihood = [], 0.0
        job = partial(_statistics, aligner=aligner, cache=cache)
        for track, outcome in for_each(job, sample, jobs, f"vMF round {number}"):
            if not isinstance(outcome, ChordnetError):  # the alignment that follows reports it
                name, statistics, song_likelihood = outcome
                totals[name] = totals[name] + statistics if name in totals else statistics
                likelihood += song_likelihood
                usable.append(track)
        sample, mean = usable, likelihood / max(1, sum(total.frames.sum() for total in totals.values()))
        updated = {name: aligner.vmf[name].updated(total) for name, total in totals.items()}
        aligner = replace(aligner, vmf={**aligner.vmf, **updated})
        if mean - previous < _CONVERGED:
            break
        previous = mean
    logger.info("vMF training stopped after %d rounds on %d tracks", number, len(sample))
    return aligner


def _statistics(track: Track, aligner: Aligner, cache: FeatureCache) -> tuple[str, Statistics, float]:
    sheet = read_sheets(track)[0]
    features, _ = cache.load(track.recording, aligner.inputs)
    return vmf_input(features), *aligner.statistics(features, sheet)
