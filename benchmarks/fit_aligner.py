"""Fitting the aligner's numbers for a model: vMF emissions, the trust in sheets, and the confidences.

The last two must see the mistakes that a network makes on songs that it never learnt. So they are fitted on
validation songs, and on the songbooks' training songs as heard by a network that was trained without them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from chordnet.alignment.acoustics import NeuralAcoustics, VmfAcoustics
from chordnet.alignment.aligner import Aligner, voted
from chordnet.alignment.trust import Trust
from chordnet.alignment.vmf import VonMisesFisher
from chordnet.corpus.aligning import analyses
from chordnet.corpus.analysing import Analysis, FileAnalyser, for_each_analysis
from chordnet.corpus.calibrating import calibrate, frame_classes, observe_tracks
from chordnet.corpus.sheets import read_chords, read_sheets
from chordnet.corpus.tracks import Track, find_corpus
from chordnet.corpus.vmf_training import train_vmf
from chordnet.errors import ChordnetError
from chordnet.features.front_end import FEATURE_SHAPES
from chordnet.formats.annotations import read_timeline
from chordnet.inference.scorer import Scorer

_UNITS, _STEPS, _BATCH, _RIDGE = 12, 1500, 1024, 3e-3
_EVERY = 6  # frames; neighbours say the same


class Heard(NamedTuple):
    """Songs with true times, and a model that never learnt them."""

    model: Scorer
    tracks: list[Track]


def with_sheets(data: Path, name: str) -> list[Track]:
    """A set of DATA/input, with Billboard's labels."""
    return [
        replace(
            track, name=f"{name}/{track.name}", timeline=next(data.glob(f"billboard/*/{track.name}/full.lab"))
        )
        for track in find_corpus(data / "input" / name).tracks
    ]


def with_chords(folder: Path, most: int) -> list[Track]:
    tracks = [track for track in find_corpus(folder).tracks if track.timeline]
    spread = tracks[:: max(1, len(tracks) // most)]
    return [track for track in spread if len(set(read_timeline(track.timeline).labels)) > 2]


def outcomes(job, model: Scorer, wanted: frozenset[str], tracks: Sequence[Track], doing: str) -> list:
    found = for_each_analysis(job, FileAnalyser(model, wanted), tracks, None, doing)
    return [outcome for _, outcome in found if not isinstance(outcome, ChordnetError)]


def fit_vmf(model: Scorer, corpora: Sequence[list[Track]]) -> VmfAcoustics:
    """Viterbi training from templates, on label sequences."""
    flat = {
        name: VonMisesFisher.from_templates(FEATURE_SHAPES[name][0]) for name in ("chroma", "deep_chroma")
    }
    acoustics = VmfAcoustics(flat, smoothed=False)
    for tracks in corpora:
        found = analyses(tracks, FileAnalyser(model, acoustics.wanted), None).values()
        songs = {track.name: (frames, read_chords(track.timeline)) for track, frames, _ in found}
        acoustics = train_vmf(acoustics, songs, True, None)
    return replace(acoustics, smoothed=True)


def trust_examples(analysis: Analysis, aligner: Aligner) -> tuple[np.ndarray, np.ndarray]:
    """The features of each frame's choices, and which is right, for the frames in which one is."""
    evidence = aligner.acoustics.evidence(analysis.frames)
    candidates = [aligner.candidate(sheet, evidence) for sheet in read_sheets(analysis.track)]
    _, choices = voted(sorted(candidates, key=lambda each: -each.path.fit)[:3], evidence)
    truth = frame_classes(read_timeline(analysis.track.timeline), len(evidence.triads))
    right = (choices.classes == truth[:, None])[::_EVERY]
    return choices.features[::_EVERY][right.any(1)], right[right.any(1)].argmax(1)


def fit_trust(examples: Sequence[tuple[np.ndarray, np.ndarray]]) -> Trust:
    features, right = (torch.from_numpy(np.concatenate(parts)) for parts in zip(*examples, strict=True))
    mean, spread = features.mean((0, 1)), features.std((0, 1)) + 1e-6
    torch.manual_seed(0)
    shapes = ((len(mean),), (len(mean), _UNITS), (_UNITS,), (_UNITS,))
    direct, hidden, biases, output = weights = [(0.1 * torch.randn(each)).requires_grad_() for each in shapes]
    optimiser = torch.optim.Adam(weights, 0.03)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0, _STEPS)
    for _ in range(_STEPS):
        rows = torch.randint(len(right), (_BATCH,))
        batch = (features[rows] - mean) / spread
        scores = batch @ direct + (batch @ hidden + biases).tanh() @ output
        ridge = _RIDGE * sum(each.square().sum() for each in (direct, hidden, output))
        optimiser.zero_grad()
        (torch.nn.functional.cross_entropy(scores, right[rows]) + ridge).backward()
        optimiser.step()
        schedule.step()
    raw = (direct / spread, hidden / spread[:, None], biases - (mean / spread) @ hidden, output)
    return Trust(*(each.detach().numpy() for each in raw))


def fit_confidences(aligner: Aligner, groups: Sequence[Heard]) -> dict[str, list[float]]:
    seen = []
    for model, tracks in groups:
        observed = observe_tracks(
            tracks, tracks, aligner, FileAnalyser(model, aligner.acoustics.wanted), None
        )
        seen += [each for name in sorted(observed) for each in observed[name]]
    return {name: list(logistic.weights) for name, logistic in calibrate(seen).items()}


def _sheet_sets(model: Scorer, held_out: Scorer, data: Path) -> list[Heard]:
    """`held_out` never learnt the songs of DATA/input/songbooks-train."""
    models = {"sheets-val": model, "songbooks-val": model, "songbooks-train": held_out}
    return [Heard(own, with_sheets(data, name)) for name, own in models.items()]


def _neural(model: Scorer) -> Aligner:
    return Aligner(NeuralAcoustics(model.decoder.language.seconds), {})


def fit_emissions_and_trust(model: Scorer, held_out: Scorer, data: Path, renders: Path) -> dict:
    """Of `model` this needs only the chroma network and the extractor."""
    sheets, neural = _sheet_sets(model, held_out, data), _neural(model)
    job, wanted = partial(trust_examples, aligner=neural), neural.acoustics.wanted
    trust = fit_trust(
        [each for own, tracks in sheets for each in outcomes(job, own, wanted, tracks, "trust")]
    )
    vmf = fit_vmf(model, [with_chords(data / "billboard/train", 100), with_chords(renders / "train", 300)])
    validation = [sheets[0], Heard(model, with_chords(renders / "val/billboard", 18))]
    return {
        "vmf": {name: each.to_json() for name, each in vmf.emissions.items()},
        "trust": trust.to_json(),
        "calibration": {"vmf": fit_confidences(Aligner(vmf, {}), validation)},
    }


def with_neural_confidences(
    parameters: dict, model: Scorer, held_out: Scorer, data: Path, renders: Path
) -> dict:
    audio = [Heard(model, with_chords(renders / "val" / name, 18)) for name in ("rwc", "billboard")]
    aligner = replace(_neural(model), trust=Trust.from_json(parameters["trust"]))
    fitted = fit_confidences(aligner, _sheet_sets(model, held_out, data) + audio)
    return parameters | {"calibration": parameters["calibration"] | {"neural": fitted}}
