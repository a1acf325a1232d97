"""Aligning tracks that have true times with right and wrong sheets, to fit the aligner's confidences on."""

from collections.abc import Sequence
from functools import partial
from random import Random

from chordnet.alignment.aligner import Aligner
from chordnet.alignment.fitting.confidences import Observation, observe
from chordnet.corpus.analysing import Analyser, Analysis, for_each_analysis
from chordnet.corpus.sheets import read_chords
from chordnet.corpus.tracks import Track
from chordnet.formats.annotations import read_timeline
from chordnet.parallel import sort_outcomes

FEWEST_SONGS, MOST_SONGS = 20, 100
_MOST_OWN_SHEETS, _FOREIGN_SHEETS = 2, 4  # for each song


def observe_tracks(
    tracks: Sequence[Track], corpus: Sequence[Track], aligner: Aligner, analyser: Analyser, jobs: int | None
) -> dict[str, list[Observation]]:
    """By track name. Wrong sheets come from the rest of the `corpus`."""
    job = partial(_observe, corpus=corpus, aligner=aligner)
    observed, _ = sort_outcomes(for_each_analysis(job, analyser, tracks, jobs, "calibrating"))
    return {track.name: observations for track, observations in observed.items()}


def _observe(analysis: Analysis, corpus: Sequence[Track], aligner: Aligner) -> list[Observation]:
    track, random = analysis.track, Random(analysis.track.name)
    assert track.timeline is not None
    others = [other for other in corpus if other.name != track.name]
    foreign = [path for other in others for path in other.sheets]
    foreign = foreign or [other.timeline for other in others if other.timeline]
    return observe(
        aligner,
        aligner.acoustics.evidence(analysis.frames),
        read_timeline(track.timeline),
        [read_chords(path) for path in track.sheets[:_MOST_OWN_SHEETS]],
        [read_chords(path) for path in random.choices(foreign, k=_FOREIGN_SHEETS)],
        random,
    )
