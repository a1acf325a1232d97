"""Rocher et al. (2012) on Billboard's chroma, by the paper's scoring.

A frame is judged at its centre, frames with no major or minor chord are dropped, and songs are averaged.
Billboard names tonics but no modes, so a key is right if its tonic is.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from benchmarks.keys import read_song
from benchmarks.papers.shared import files, print_table
from chordnet.baselines.chords_and_keys import (
    FILTER_ORDER,
    FRAME_SECONDS,
    STEP,
    best_chords,
    cheapest_path,
    chord_candidates,
    joint_path,
    key_candidates,
    post_smooth,
)
from chordnet.baselines.pitch_space import (
    CHORD_EXPONENT,
    KEY_EXPONENT,
    SCALES,
    chord_levels,
    fifths_apart,
    new_pitches,
)
from chordnet.formats.chroma import read_chroma
from chordnet.formats.lab import read_lab
from chordnet.harmony.vocabulary import MAJMIN_VOCABULARY

SPLITS = ("val", "test")
_LONG_WINDOW_HOPS = 9  # base frames that together span 32,768 samples


def _share(hits: np.ndarray, judged: np.ndarray) -> float:
    return 100 * hits[judged].mean() if judged.any() else np.nan


def song_figures(folder: Path) -> Iterator[tuple[str, float]]:
    bass, treble = np.hsplit(read_chroma(folder / "bothchroma.csv"), 2)
    centres = np.arange(len(treble[::STEP])) * FRAME_SECONDS
    labels = read_lab(folder / "majmin.lab")
    truth = np.array([*map(MAJMIN_VOCABULARY.index, labels.labels), -1])[labels.index_at(centres)]
    judged = (truth >= 0) & (truth != MAJMIN_VOCABULARY.no_chord)
    chord_options, key_options = chord_candidates(treble), key_candidates(treble)
    chords, keys = joint_path(chord_options, key_options)
    random = np.random.default_rng(0)
    distinct = [np.unique(row) for row in chord_options]
    averaged = uniform_filter1d(treble, _LONG_WINDOW_HOPS, axis=0)[::STEP]
    both = bass + treble
    estimates = {
        **{f"Templates, median of {n}": best_chords(treble[::STEP], n) for n in (1, 3, 5, 7, 9, 11)},
        "A random candidate": np.array([row[random.integers(len(row))] for row in distinct]),
        "Joint path": chords,
        "Joint path, post-smoothed": post_smooth(chords),
        "Path of chords alone, post-smoothed": post_smooth(cheapest_path(chord_options, _chord_distances())),
        "Templates on the mean of 9 base frames": best_chords(averaged),
        "The same, median of 9": best_chords(averaged, FILTER_ORDER),
        "Whole system on bass plus treble": post_smooth(
            joint_path(chord_candidates(both), key_candidates(both))[0]
        ),
    }
    yield from ((name, _share(estimate == truth, judged)) for name, estimate in estimates.items())
    yield "Recall of the candidates", _share((chord_options == truth[:, None]).any(1), judged)
    yield "Distinct candidates in 100 frames", 100 * float(np.mean([len(row) for row in distinct]))

    rooted, tonics = read_song(folder)
    tonic = np.append(tonics, -1)[rooted.index_at(centres)]
    paths = {
        "templates": key_options[:, 0],
        "path of keys alone": cheapest_path(key_options, _key_distances()),
        "joint path": keys,
        "joint path, given the true chords": joint_path(
            np.where(judged, truth, chords)[:, None], key_options
        )[1],
    }
    for name, found in paths.items():
        above = (found - tonic) % 12
        kinds = {
            "correct": above == 0,
            "relative": above == np.where(found < 12, 3, 9),
            "neighbour": np.isin(above, (5, 7)),
        }
        yield from ((f"Keys, {name}: {kind}", _share(hits, tonic >= 0)) for kind, hits in kinds.items())


def _chord_distances() -> np.ndarray:
    """Section III-E: without keys, only the chord's own levels of the basic space are left."""
    return fifths_apart() ** CHORD_EXPONENT + new_pitches(chord_levels())


def _key_distances() -> np.ndarray:
    return fifths_apart() ** KEY_EXPONENT + new_pitches(SCALES)


def paper_tables(billboard: Path) -> None:
    splits = [[dict(song_figures(folder)) for folder in files(billboard / name, "*")] for name in SPLITS]
    print_table(
        "Rocher, tables III to VII (%)",
        ["", *(f"{name} ({len(songs)} songs)" for name, songs in zip(SPLITS, splits, strict=True))],
        ([row, *(np.nanmean([song[row] for song in songs]) for songs in splits)] for row in splits[0][0]),
    )
