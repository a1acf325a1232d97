"""Accuracy of `chordnet predict` on test sets, recall by quality, and our chroma against the plug-in's."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.common import chordnet, parser, score, track_scores
from chordnet.evaluation.confusion import quality_confusion
from chordnet.formats.chroma import read_chroma
from chordnet.formats.recording import read_recording
from chordnet.models.checkpoint import load_model

RECORDED = ("guitar", "lieder", "songs")


def recall_by_quality(references: list[Path], estimates: Path) -> dict[str, float]:
    """The percent of each quality's time in which root and triad are both right."""
    return quality_confusion(track_scores(references, estimates)).recall


def chroma_cosines(data: Path, name: str) -> np.ndarray:
    """One for each frame in which the plug-in's chroma is not zero."""
    model, cosines = load_model("default"), []
    for path in sorted((data / "input" / name).iterdir()):
        ours = model.features(read_recording(path, model.sample_rate), ())["chroma"].flatten(1).numpy()
        theirs = read_chroma(data / "chroma" / name / f"{path.stem}.csv")[: len(ours)]
        ours, theirs = ours[: len(theirs)][theirs.any(1)], theirs[theirs.any(1)]
        cosines.append(
            (ours * theirs).sum(1) / (np.linalg.norm(ours, axis=1) * np.linalg.norm(theirs, axis=1) + 1e-9)
        )
    return np.concatenate(cosines)


def row(figures: dict[str, float], *names: str) -> str:
    return "  ".join(f"{name} {figures[name]:.1f}" for name in names or figures)


def main(args: argparse.Namespace) -> None:
    for name in (*RECORDED, "chroma-test"):
        chordnet("predict", args.data / "input" / name, "-o", args.out / name, "--model", args.model)
        print(name, row(score(args.data / "reference" / name, args.out / name), "majmin", "triads", "root"))
    for name in RECORDED:
        out = args.out / f"{name}-from-chroma"
        chordnet("predict", args.data / "chroma" / name, "-o", out, "--model", args.model)
        print(name, "from the plug-in's chroma:", row(score(args.data / "reference" / name, out), "majmin"))
    references, detailed = args.data / "reference/chroma-test", args.out / "sevenths"
    chordnet(
        "predict",
        args.data / "input/chroma-test",
        "-o",
        detailed,
        "--model",
        args.model,
        "--vocabulary",
        "sevenths",
    )
    print("chroma-test, --vocabulary sevenths:", row(score(references, detailed), "sevenths", "sevenths_inv"))
    print(
        "chroma-test, recall:",
        row(recall_by_quality(list(references.glob("*.lab")), args.out / "chroma-test")),
    )
    if args.renders:
        recall_in = sorted((args.renders / "val").glob("*/*.lab"))
        for folder in sorted((args.renders / "val").iterdir()):
            chordnet("predict", folder, "-o", args.out / "renders", "--model", args.model)
        print("held-out renders, recall:", row(recall_by_quality(recall_in, args.out / "renders")))
    cosines = {name: chroma_cosines(args.data, name) for name in RECORDED}
    cosines["all"] = np.concatenate(list(cosines.values()))
    print(
        "mean frame cosine with the plug-in:",
        *(f"{name} {values.mean():.3f}" for name, values in cosines.items()),
    )


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--model", default="default")
    arguments.add_argument("--renders", type=Path, help="the output of render.sh")
    arguments.add_argument("--out", type=Path, default=Path("runs/accuracy"))
    main(arguments.parse_args())
