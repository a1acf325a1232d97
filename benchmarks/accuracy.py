"""Accuracy of `chordnet predict` on test sets, recall by quality, and our chroma against the plug-in's."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.common import chordnet, parser, score, track_scores
from chordnet.evaluation.confusion import quality_confusion
from chordnet.formats.chroma import read_chroma
from chordnet.formats.recording import read_recording
from chordnet.loading import as_scorer, load_recogniser

RECORDED = ("guitar", "lieder", "songs")


def recall_by_quality(references: list[Path], estimates: Path) -> dict[str, float]:
    """The percent of each quality's time in which root and triad are both right."""
    return quality_confusion(track_scores(references, estimates)).recall


def chroma_cosines(data: Path, name: str) -> np.ndarray:
    """One for each frame in which the plug-in's chroma is not zero."""
    model, cosines = as_scorer(load_recogniser("default")), []
    for path in sorted((data / "input" / name).iterdir()):
        ours = model.analyse(read_recording(path, model.sample_rate), ())["chroma"].reshape(-1, 24)
        theirs = read_chroma(data / "chroma" / name / f"{path.stem}.csv")[: len(ours)]
        ours, theirs = ours[: len(theirs)][theirs.any(1)], theirs[theirs.any(1)]
        cosines.append(
            (ours * theirs).sum(1) / (np.linalg.norm(ours, axis=1) * np.linalg.norm(theirs, axis=1) + 1e-9)
        )
    return np.concatenate(cosines)


def row(figures: dict[str, float], *names: str) -> str:
    return "  ".join(f"{name} {figures[name]:.1f}" for name in names or figures)


def main(args: argparse.Namespace) -> None:
    def predicted(inputs: Path, folder: str, *flags: object) -> Path:
        chordnet("predict", inputs, "-o", args.out / folder, *flags)
        return args.out / folder

    sets = {
        name: (args.data / "input" / name, args.data / "reference" / name)
        for name in (*RECORDED, "bands-val", "chroma-test")
    }
    if args.renders:
        sets["rwc/val"] = (args.renders / "val/rwc",) * 2
    for model in args.models:
        for name, (inputs, references) in sets.items():
            if (model, name) == ("crnn", "chroma-test"):  # it needs audio
                continue
            figures = score(references, predicted(inputs, f"{Path(model).stem}/{name}", "--model", model))
            print(model, name, row(figures, "majmin", "triads", "root"), flush=True)
    for name in RECORDED:
        out = predicted(args.data / "chroma" / name, f"{name}-from-chroma")
        print(name, "from the plug-in's chroma:", row(score(sets[name][1], out), "majmin"))
    inputs, references = args.data / "input/chroma-test", args.data / "reference/chroma-test"
    out = predicted(inputs, "chroma-test")
    print("chroma-test", row(score(references, out), "majmin", "triads", "root"))
    print("chroma-test, recall:", row(recall_by_quality(list(references.glob("*.lab")), out)))
    out = predicted(inputs, "sevenths", "--vocabulary", "sevenths")
    print("chroma-test, --vocabulary sevenths:", row(score(references, out), "sevenths", "sevenths_inv"))
    cosines = np.concatenate([chroma_cosines(args.data, name) for name in RECORDED])
    print(f"mean frame cosine with the plug-in: {cosines.mean():.3f}")


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--models", nargs="+", default=("default", "crnn"), help="for the recordings")
    arguments.add_argument("--renders", type=Path, help="the renders/ that `make weights` leaves")
    arguments.add_argument("--out", type=Path, default=Path("runs/accuracy"))
    main(arguments.parse_args())
