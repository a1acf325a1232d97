"""What training loses without chord times. Each run resumes, and is scored on chroma-test.

`sequences`: Billboard's training songs with their times, and with the times thrown away. The second run
uses no shipped network: it Viterbi-trains the vMF aligner from chord templates.

`sheets`: the validation songs that have a scraped sheet, with their times, with the sheets aligned strictly,
and with the sheets aligned as `chordnet align` does by default.
"""

import argparse
import shutil
from itertools import groupby
from pathlib import Path

from benchmarks.common import chordnet, parser, score
from chordnet.formats.annotations import read_timeline

COMMON = "--config chroma --data.val_share 0 --trainer.precision bf16-mixed --optimiser.learning_rate 0.01"
RUNS = {
    "sequences": {
        "times": ("train", "times", ""),
        "untimed": (
            "train",
            "sequence",
            "--align.method vmf --align.flat_start true --align.keep_rejected true",
        ),
    },
    "sheets": {
        "times": ("val", "times", "--trainer.steps 300"),
        "strict": ("val", "sheet", "--trainer.steps 300 --align.strict true --align.min_confidence 0"),
        "flexible": ("val", "sheet", "--trainer.steps 300"),
    },
}


def lay_out(billboard: Path, split: str, labels: str, folder: Path) -> None:
    """Each song's chroma with one kind of labels, and nothing else."""
    folder.mkdir(parents=True, exist_ok=True)
    for song in sorted((billboard / split).iterdir()):
        target = folder / f"{song.name}.csv"
        if target.exists() or (split == "val" and not (song / "sheet1.txt").exists()):
            continue
        if labels == "sequence":
            sequence = (label for label, _ in groupby(read_timeline(song / "full.lab").labels))
            target.with_suffix(".txt").write_text("\n".join(sequence) + "\n")
        else:
            source = song / ("full.lab" if labels == "times" else "sheet1.txt")
            shutil.copyfile(source, target.with_suffix(source.suffix))
        target.symlink_to((song / "bothchroma.csv").resolve())


def main(args: argparse.Namespace) -> None:
    for part in args.parts:
        for name, (split, labels, flags) in RUNS[part].items():
            corpus, run = args.out / f"{split}-{labels}", args.out / f"{part}-{name}"
            lay_out(args.data / "billboard", split, labels, corpus)
            places = ("--data.train", corpus, "--output", run, "--data.cache", args.out / "cache")
            chordnet("train", *COMMON.split(), *places, *flags.split())
            chordnet(
                "predict",
                args.data / "input/chroma-test",
                "-o",
                run / "test",
                "--model",
                run / "model.safetensors",
            )
            figures = score(args.data / "reference/chroma-test", run / "test")
            print(
                f"{part}, {name}: majmin {figures['majmin']:.1f}",
                flush=True,
            )


if __name__ == "__main__":
    arguments = parser(__doc__, "out")
    arguments.add_argument("--parts", nargs="+", choices=RUNS, default=list(RUNS))
    main(arguments.parse_args())
