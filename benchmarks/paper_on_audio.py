"""The experiment of Wu et al. (2019) on audio: the HCQT CRNN taught by true times, and by untimed chords.

Both runs learn from the same renders of RWC's songs. For the second, only the order of the chords is kept,
and vMF aligns it strictly to deep chroma, starting from templates. Both are scored on real recordings.
"""

import argparse
from itertools import groupby

from benchmarks.common import chordnet, parser, score
from benchmarks.papers.shared import link
from benchmarks.weights.rendering import fonts
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import write_text

SETS = ("bands-val", "songs", "guitar", "lieder")
SONGS, STEPS = 500, 600
ALIGN = "--align.method vmf --align.strict true --align.flat_start true --align.min_confidence 0"


def main(args: argparse.Namespace) -> None:
    flags = (
        "--songs",
        SONGS,
        "--seed",
        5,
        "--midi",
        args.data / "rwc/train",
        "--sounds",
        args.data / "sounds",
    )
    chordnet("synth", "-o", args.out / "renders", *flags, *fonts("soundfont"))
    for song in sorted((args.out / "renders").glob("*.flac")):
        labels = song.with_suffix(".lab")
        for kind in ("times", "untimed"):
            link(args.out / f"songs-{kind}" / song.name, song)
        link(args.out / "songs-times" / labels.name, labels)
        sequence = "".join(f"{label}\n" for label, _ in groupby(read_timeline(labels).labels))
        write_text(args.out / "songs-untimed" / f"{song.stem}.txt", sequence)
    for kind in ("times", "untimed"):
        run = args.out / kind
        places = (
            "--data.train",
            args.out / f"songs-{kind}",
            "--output",
            run,
            "--data.cache",
            args.out / "cache",
        )
        flags = ("--trainer.steps", STEPS, "--data.val_share", 0, *ALIGN.split())
        chordnet("train", "--config", "crnn", *places, *flags)
        for name in SETS:
            chordnet(
                "predict", args.data / "input" / name, "-o", run / name, "--model", run / "model.safetensors"
            )
            print(
                f"{kind}, {name}: majmin {score(args.data / 'reference' / name, run / name)['majmin']:.1f}",
                flush=True,
            )
    aligned = args.out / "untimed/aligned"
    chordnet("evaluate", args.out / "songs-times", aligned)


if __name__ == "__main__":
    main(parser(__doc__, "out").parse_args())
