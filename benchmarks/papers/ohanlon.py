"""The grids of O'Hanlon et al. (2017) and O'Hanlon and Sandler (2019), scored by majmin.

The papers report each cell at its best settings. Here those are chosen on every second validation render,
and the other renders are held out.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import get_args

import numpy as np
import torch
from torch import Tensor

from benchmarks.papers.shared import RECORDED_SETS, files, link, print_table, recorded_set, trained
from chordnet.baselines.crp import Chroma, ChromaSettings, Variant
from chordnet.baselines.frames import (
    BINARY_TEMPLATES,
    SAMPLE_RATE,
    chord_timeline,
    extract,
    in_all_keys,
    silent_frames,
)
from chordnet.baselines.reassigned import reassigned_pitches
from chordnet.baselines.templates import STEP, synthesised_pitches, template_scores
from chordnet.decoding.free import smooth
from chordnet.evaluation.scores import pooled, score_track
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import atomic_path
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.receipts import file_digest
from chordnet.formats.recording import read_recording
from chordnet.harmony.timeline import Timeline
from chordnet.harmony.vocabulary import MAJMIN_VOCABULARY

SETS = (*RECORDED_SETS, "renders")
PENALTIES = 2.0 ** np.arange(-4, 7)
SYNTHESES = list(product((4, 10, 20), (0.4, 0.5, 0.6, 0.7, 0.8)))
_GMM_SONG_STRIDE = 8  # of the training renders

Scorer = Callable[[Tensor], np.ndarray]  # pitches, (frames, 120), to log scores, (frames, 24)


@dataclass(frozen=True)
class Song:
    pitches: Tensor  # (2, frames, 120): from the CQT, and reassigned
    silent: np.ndarray
    reference: Timeline


def read_song(path: Path, reference: Timeline, cache: Path) -> Song:
    recording = read_recording(path, SAMPLE_RATE)

    def compute() -> np.ndarray:
        plain = extract(recording, "pitch")["pitch"][::STEP, 0]
        return np.stack([plain, reassigned_pitches(torch.from_numpy(recording.audio))])

    stored = cache / f"{file_digest(path)}.npy"
    if not stored.exists():
        with atomic_path(stored) as temporary, temporary.open("wb") as file:
            np.save(file, compute())
    pitches = torch.from_numpy(np.load(stored))
    return Song(pitches, silent_frames(recording, STEP, pitches.shape[1]), reference)


class Grid:
    def __init__(self, data: Path, renders: Path, work: Path) -> None:
        held = [(path, read_timeline(path.with_suffix(".lab"))) for path in files(renders, "val/**/*.flac")]
        sets = {name: recorded_set(data, name) for name in RECORDED_SETS} | {"renders": held[1::2]}
        read = partial(read_song, cache=work / "pitches")
        self.sets = {name: [read(*pair) for pair in pairs] for name, pairs in sets.items()}
        tuning = [read(*pair) for pair in held[::2]]
        self.tuning_pitches = torch.cat([song.pitches for song in tuning], 1)
        self.tuning_classes = np.concatenate([_frame_classes(song) for song in tuning])

    def best_penalty(self, scores: np.ndarray) -> tuple[int, float]:
        """The most tuning frames that any penalty gets right, and that penalty."""
        return max((int((smooth(scores, p) == self.tuning_classes).sum()), float(p)) for p in PENALTIES)

    def majmin(self, scorer: Scorer, reassigned: bool = False, smoothed: bool = True) -> np.ndarray:
        """Percent for each of `SETS`."""
        penalty = self.best_penalty(scorer(self.tuning_pitches[int(reassigned)]))[1] if smoothed else 0.0

        def estimate(song: Song) -> Timeline:
            chords = smooth(scorer(song.pitches[int(reassigned)]), penalty)
            return chord_timeline(chords, STEP, song.silent, len(chords) * STEP * CHROMA_FRAME_SECONDS)

        scores = ([score_track(s.reference, estimate(s)) for s in self.sets[name]] for name in SETS)
        return np.array([pooled(tracks)["majmin"] for tracks in scores])


def _frame_classes(song: Song) -> np.ndarray:
    classes = np.array([*map(MAJMIN_VOCABULARY.index, song.reference.labels), -1])
    return classes[song.reference.index_at(np.arange(len(song.silent)) * STEP * CHROMA_FRAME_SECONDS)]


def template_scorer(chroma: Chroma, templates: np.ndarray = BINARY_TEMPLATES) -> Scorer:
    return lambda pitches: template_scores(chroma(pitches).numpy(), templates, chroma.paper)


def _joined(figures: Iterable[float]) -> str:
    return " / ".join(f"{figure:.1f}" for figure in figures)


def _grid_table(title: str, rows: Mapping[str, Sequence[np.ndarray]]) -> None:
    """Each row holds several systems' figures for all the sets."""
    print_table(
        title, ["Chroma", *SETS], ([name, *map(_joined, np.transpose(row))] for name, row in rows.items())
    )


def _claim_table(claims: Mapping[str, Sequence[np.ndarray]]) -> None:
    """Each claim comes with its gains, one array over the sets for each pair of cells that tests it."""
    print_table(
        "Mean gain in points, and the pairs of cells with a gain",
        ["Claim", *SETS],
        (
            [claim, *(f"{own.mean():+.1f} ({(own > 0).sum()}/{len(own)})" for own in np.transpose(gains))]
            for claim, gains in claims.items()
        ),
    )


def crp_table(grid: Grid) -> None:
    rows = {
        variant: [
            grid.majmin(template_scorer(Chroma(ChromaSettings(variant=variant, weighted=w))), smoothed=hmm)
            for w, hmm in product((False, True), repeat=2)
        ]
        for variant in get_args(Variant)
    }
    _grid_table("2017, table 1: frames / HMM / weighted frames / weighted HMM", rows)
    hmm = {variant: np.array(row[1::2]) for variant, row in rows.items()}
    best = ("crp35", "crp-s", "crp-cs")
    _claim_table(
        {
            "CRP (35, S, CS) over log": [gain for variant in best for gain in hmm[variant] - hmm["log"]],
            "CRP(35) over CRP(55)": hmm["crp35"] - hmm["crp55"],
            "Log over additive": hmm["log"] - hmm["additive"],
            "Compositional over log": hmm["compositional"] - hmm["log"],
            "Weighted over unweighted": [weighted - plain for plain, weighted in hmm.values()],
        }
    )


def gmm_corpus(training: Path, work: Path) -> Path:
    corpus = work / "corpora" / "renders"
    for path in files(training, "**/*.flac")[::_GMM_SONG_STRIDE]:
        for source in (path, path.with_suffix(".lab")):
            link(corpus / source.relative_to(training), source)
    return corpus


def gmm_table(grid: Grid, training: Path, work: Path) -> None:
    corpus, rows = gmm_corpus(training, work), {}
    for variant in (name for name in get_args(Variant) if name not in ("additive", "compositional")):
        model = trained("crp-gmm", corpus, work, f"gmm-{variant}", {"network.chroma.variant": variant})
        scorer = partial(_gmm_scores, model.networks[0])
        templates = grid.majmin(template_scorer(Chroma(ChromaSettings(variant=variant))))
        rows[variant] = [grid.majmin(scorer, smoothed=False), grid.majmin(scorer), templates]
    _grid_table("2017, table 2: GMM, weighted frames / weighted HMM", {k: row[:2] for k, row in rows.items()})
    _claim_table(
        {
            "GMM over templates": [gmm - templates for _, gmm, templates in rows.values()],
            "CRP over log, with the GMM": [row[1] - rows["log"][1] for k, row in rows.items() if k != "log"],
        }
    )


@torch.inference_mode()
def _gmm_scores(network: torch.nn.Module, pitches: Tensor) -> np.ndarray:
    return network({"pitch": pitches[None, :, None]})["triads"][0, :, : MAJMIN_VOCABULARY.no_chord].numpy()


def reassigned_table(grid: Grid) -> None:
    variants = ("additive", "log", "crp15", "crp35", "crp55")
    cells = np.zeros((2, len(variants), 2, 2, len(SETS)))  # weighted, variant, reassigned, synthesised, set
    for reassigned in (False, True):
        chords = [synthesised_pitches(*synthesis, reassigned=reassigned) for synthesis in SYNTHESES]
        for weighted, (number, variant) in product((False, True), enumerate(variants)):
            chroma = Chroma(ChromaSettings(variant=variant, weighted=weighted, paper=2019))
            tuning = chroma(grid.tuning_pitches[int(reassigned)]).numpy()
            synthesised = max(
                (in_all_keys(chroma(pitches).numpy()) for pitches in chords),
                key=lambda templates, tuning=tuning: grid.best_penalty(
                    template_scores(tuning, templates, 2019)
                ),
            )
            cells[int(weighted), number, int(reassigned)] = [
                grid.majmin(template_scorer(chroma, templates), reassigned)
                for templates in (BINARY_TEMPLATES, synthesised)
            ]
    names = [prefix + variant for prefix in ("", "weighted ") for variant in variants]
    _grid_table(
        "2019, table 1: CQT binary / CQT synthesised / reassigned binary / reassigned synthesised",
        dict(zip(names, cells.reshape(len(names), 4, -1), strict=True)),
    )
    gains = {
        "Reassigned over plain": cells[:, :, 1] - cells[:, :, 0],
        "Synthesised over binary": cells[:, :, :, 1] - cells[:, :, :, 0],
        "Weighted over unweighted": cells[1] - cells[0],
        "CRP (15, 35) over log, unweighted": cells[0, 2:4] - cells[0, 1],
        "CRP (15, 35) over log, weighted": cells[1, 2:4] - cells[1, 1],
    }
    _claim_table({claim: gain.reshape(-1, len(SETS)) for claim, gain in gains.items()})
