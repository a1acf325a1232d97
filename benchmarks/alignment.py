"""Accuracy of `chordnet align`, and how well its confidences tell right from wrong."""

import argparse
import shutil
from functools import partial
from pathlib import Path

import mir_eval
import numpy as np

import chordnet as api
from benchmarks.common import chordnet, parser, score
from chordnet.alignment.aligner import REJECT_BELOW, Aligner, track_odds
from chordnet.alignment.parameters import probability, shipped_calibration
from chordnet.corpus.ledger import Ledger
from chordnet.corpus.sheets import read_chords
from chordnet.formats.annotations import read_timeline
from chordnet.formats.recording import read_recording
from chordnet.harmony.chords import portable_label
from chordnet.parallel import for_each

RUNS = {
    "sequences": ("--method neural", "--method vmf", "--method neural --strict", "--method vmf --strict"),
    "sheets": ("--keep-rejected", "--keep-rejected --method vmf", "--strict"),
}
WRONG_SHEETS = 5  # for each song: those of the next songs in order


def judged(
    chroma: Path, sheets: list[Path], references: Path, aligner: Aligner
) -> tuple[list[float], np.ndarray]:
    """Confidence in its sheet and in others', and (confidence, right) every 0.1 s of its alignment."""
    recording, own = (
        read_recording(chroma, aligner.model.sample_rate),
        sheets.index(chroma.with_suffix(".txt")),
    )
    features = aligner.model.features(recording)
    result = aligner.align(features, [read_chords(sheets[own])], recording.duration)
    evidence, calibration = aligner.evidence(features), shipped_calibration(aligner.method)["track"]
    others = (read_chords(sheets[(own + k) % len(sheets)]) for k in range(1, WRONG_SHEETS + 1))
    odds = [
        track_odds(calibration, aligner.candidate(sheet, evidence).signs, recording.duration)
        for sheet in others
    ]

    times, truth = np.arange(0.05, result.duration, 0.1), read_timeline(references / f"{chroma.stem}.lab")
    segments = [result[k] for k in result.index_at(times)]
    labels = np.array([*map(portable_label, truth.labels), "X"])[truth.index_at(times)]
    verdicts = mir_eval.chord.majmin(list(labels), [segment.label for segment in segments])
    instants = np.c_[[segment.confidence for segment in segments], verdicts][verdicts >= 0]
    return [result.confidence, *probability(np.array(odds))], instants


def report_confidence(data: Path, name: str) -> None:
    folder = data / "input" / name
    job = partial(
        judged,
        sheets=sorted(folder.glob("*.txt")),
        references=data / "reference" / name,
        aligner=Aligner(api.load()),
    )
    tracks, instants = zip(
        *(outcome for _, outcome in for_each(job, sorted(folder.glob("*.csv")), None, "judging")), strict=True
    )
    right, wrong = np.array(tracks)[:, 0], np.array(tracks)[:, 1:].ravel()
    print(f"right against wrong sheets: AUC {np.mean(np.sign(right[:, None] - wrong) + 1) / 2:.3f};", end=" ")
    print(
        f"rejected {np.mean(right < REJECT_BELOW):.0%} of right, {np.mean(wrong < REJECT_BELOW):.0%} of wrong"
    )
    pooled = np.concatenate(instants)
    ranked = pooled[np.argsort(-pooled[:, 0], kind="stable")]
    print(f"majmin, most confident 70% of the time: {100 * ranked[: int(0.7 * len(ranked)), 1].mean():.1f}")
    tenths = np.array([part.mean(0) for part in np.array_split(ranked, 10)])
    print(f"calibration error in ten bins: {100 * np.abs(tenths[:, 0] - tenths[:, 1]).mean():.1f} points")


def main(args: argparse.Namespace) -> None:
    for kind, runs in RUNS.items():
        name = f"{kind}-{args.split}"
        inputs, references = args.data / "input" / name, args.data / "reference" / name
        for flags in runs:
            out = args.out / name / flags.replace("--", "").replace(" ", "-")
            shutil.rmtree(out, ignore_errors=True)
            chordnet("align", inputs, "-o", out, *flags.split())
            rejected = sum(record.status == "rejected" for record in Ledger(out).records())
            print(
                f"{name} {flags}: majmin {score(references, out)['majmin']:.1f}, {rejected} rejected",
                flush=True,
            )
    chordnet("predict", inputs, "-o", args.out / name / "predict")
    print(f"{name} predict: majmin {score(references, args.out / name / 'predict')['majmin']:.1f}")
    report_confidence(args.data, name)


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--split", choices=("val", "test"), default="test")
    arguments.add_argument("--out", type=Path, default=Path("runs/alignment"))
    main(arguments.parse_args())
