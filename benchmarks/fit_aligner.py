"""Fit checkpoints/aligner.json: vMF parameters on training songs, and calibration on validation songs."""

import json
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from chordnet.corpus.cache import FeatureCache
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from benchmarks.common import frame_classes, parser
from chordnet.alignment.aligner import METHODS, Aligner, track_odds
from chordnet.alignment.parameters import PARAMETERS_FILE, Logistic
from chordnet.alignment.segments import segment_evidence
from chordnet.alignment.vmf import VonMisesFisher
from chordnet.corpus.sheets import read_chords
from chordnet.corpus.tracks import Track, find_corpus
from chordnet.corpus.vmf_training import train_vmf
from chordnet.errors import ChordnetError
from chordnet.features.front_end import FEATURE_SHAPES
from chordnet.formats.annotations import read_timeline
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.models.checkpoint import load_model
from chordnet.parallel import for_each


def fit_logistic(evidence: np.ndarray, truth: np.ndarray, weights: np.ndarray) -> Logistic:
    """Weighted logistic regression with a ridge on the standardised evidence."""
    mean, spread = evidence.mean(0), evidence.std(0) + 1e-9
    design, weights = np.c_[(evidence - mean) / spread, np.ones(len(truth))], weights / weights.mean()

    def loss(slopes: np.ndarray) -> tuple[float, np.ndarray]:
        odds, ridge = design @ slopes, np.r_[slopes[:-1], 0]
        value = ridge @ ridge / 2 - weights @ (truth * log_expit(odds) + (1 - truth) * log_expit(-odds))
        return value, ridge + design.T @ (weights * (expit(odds) - truth))

    slopes = minimize(loss, np.zeros(design.shape[1]), jac=True).x
    return Logistic(tuple(np.r_[slopes[:-1] / spread, slopes[-1] - slopes[:-1] @ (mean / spread)].round(5)))


def observe(pair: tuple[Track, list[Path]], aligner: Aligner, cache: FeatureCache) -> list[dict]:
    """One song against its own sheets, its own sequence, and those of other songs."""
    track, others = pair
    features, duration = cache.load(track.recording, aligner.inputs)
    evidence, observations = aligner.evidence(features), []
    truth = frame_classes(read_timeline(track.timeline), len(evidence.triads))
    for path in (*track.sheets, track.timeline, *others):
        candidate = aligner.candidate(read_chords(path), evidence)
        seen = {"signs": candidate.signs, "belongs": path not in others, "duration": duration, "segments": {}}
        placers = [aligner] + [replace(aligner, strict=True)] * (path in (*track.sheets[:1], track.timeline))
        for placer in placers if path not in others[1:] else ():
            kind, _, pieces, posteriors = placer.place(candidate, evidence)
            parts = np.split(truth, [first for first, _, _ in pieces[1:]])
            known = np.array([np.sum(part >= 0) for part in parts])
            right = [
                np.sum(part[part >= 0] == TRIAD_VOCABULARY.index(p[1]))
                for part, p in zip(parts, pieces, strict=True)
            ]
            rows = segment_evidence(pieces, posteriors, evidence.triads, 0.0)
            seen["segments"][kind] = (rows, right / known.clip(1), known * (1 if seen["belongs"] else 0.1))
        observations.append(seen)
    return observations


def calibrate(
    aligner: Aligner, corpora: list[list[Track]], cache: FeatureCache, jobs: int | None
) -> dict[str, list[float]]:
    random, pairs = np.random.default_rng(0), []
    for tracks in corpora:
        for track in tracks:
            rest = [other for other in tracks if other is not track]
            sheets, sequences = (
                [path for other in rest for path in other.sheets],
                [other.timeline for other in rest],
            )
            pairs.append((track, [*random.permutation(sheets)[:2], random.choice(sequences)]))
    outcomes = for_each(partial(observe, aligner=aligner, cache=cache), pairs, jobs, "calibrating")
    seen = [each for _, outcome in outcomes if not isinstance(outcome, ChordnetError) for each in outcome]
    belongs = np.array([each["belongs"] for each in seen])
    # Even odds beforehand, however many wrong pairs were made up.
    balance = np.where(belongs, 1 / belongs.mean(), 1 / (1 - belongs.mean()))
    fitted, by_kind = (
        {"track": fit_logistic(np.array([each["signs"] for each in seen]), belongs * 1.0, balance)},
        defaultdict(list),
    )
    for each in seen:
        for kind, (rows, right, weights) in each["segments"].items():
            rows[:, -1] = np.arcsinh(track_odds(fitted["track"], each["signs"], each["duration"]))
            by_kind[kind].append((rows, right, weights))
    fitted |= {
        kind: fit_logistic(*map(np.concatenate, zip(*parts, strict=True))) for kind, parts in by_kind.items()
    }
    return {name: list(logistic.weights) for name, logistic in fitted.items()}


def has_chords(track: Track) -> bool:
    return len(set(read_timeline(track.timeline).labels)) > 2


def main() -> None:
    arguments = parser(__doc__, "renders")
    arguments.add_argument("--jobs", type=int)
    args = arguments.parse_args()
    model = load_model("default")
    roots = (args.data / "billboard", args.renders)
    training, validation = (
        [list(filter(has_chords, find_corpus(root / split).tracks)) for root in roots]
        for split in ("train", "val")
    )
    vmf = {name: VonMisesFisher.from_templates(FEATURE_SHAPES[name][0]) for name in ("chroma", "deep_chroma")}
    with tempfile.TemporaryDirectory() as scratch:
        cache = FeatureCache(Path(scratch), model)
        for tracks in training:
            vmf = train_vmf(Aligner(model, "vmf", True, vmf), tracks, cache, args.jobs).vmf
        calibration = {
            method: calibrate(Aligner(model, method, False, vmf), validation, cache, args.jobs)
            for method in METHODS
        }
    content = {"vmf": {name: each.to_json() for name, each in vmf.items()}, "calibration": calibration}
    PARAMETERS_FILE.write_text(json.dumps(content) + "\n")


if __name__ == "__main__":
    main()
