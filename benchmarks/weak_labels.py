"""What untimed sheets teach: training on `songbooks-train` with nothing that was fitted on timed labels.

Beside it, the same recordings with their true times, and with no chords at all. That control is labelled by
the same vMF model, started from the same templates, but free to choose any chord. Each run resumes.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.common import chordnet, parser, score
from benchmarks.papers.shared import link
from chordnet.alignment.acoustics import VmfAcoustics
from chordnet.alignment.vmf import Statistics, VonMisesFisher
from chordnet.decoding.free import smooth
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS, read_chroma
from chordnet.formats.lab import write_lab
from chordnet.harmony.timeline import timeline_from_path
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY

_CHANGE_PENALTY, _CONTROL_ROUNDS = 12.0, 3
_MAJMIN = [*range(24), TRIAD_VOCABULARY.no_chord]


def label_without_sheets(songs: list[Path], folder: Path) -> None:
    """Viterbi training, as for sheets, on a graph in which any major or minor chord may follow any other."""
    chromas = [read_chroma(song).reshape(-1, 2, 12) for song in songs]
    emissions = VonMisesFisher.from_templates(2)
    for _ in range(_CONTROL_ROUNDS):
        acoustics = VmfAcoustics({"chroma": emissions}, smoothed=True)
        scores = (np.log(acoustics.evidence({"chroma": each}).triads[:, _MAJMIN] + 1e-8) for each in chromas)
        paths = [np.array(_MAJMIN)[smooth(each, _CHANGE_PENALTY)] for each in scores]
        first, *rest = map(Statistics.of, chromas, paths)
        emissions = emissions.updated(sum(rest, first))
    for song, path in zip(songs, paths, strict=True):
        duration = len(path) * CHROMA_FRAME_SECONDS
        write_lab(
            folder / f"{song.stem}.lab",
            timeline_from_path(path, TRIAD_VOCABULARY.labels, CHROMA_FRAME_SECONDS, duration),
        )


def corpora(data: Path, out: Path) -> dict[str, Path]:
    sheets, times, control = data / "input/songbooks-train", out / "songs-with-times", out / "songs-alone"
    songs = sorted(sheets.glob("*.csv"))
    if not (control / f"{songs[-1].stem}.lab").exists():
        for song in songs:
            link(times / song.name, song)
            link(times / f"{song.stem}.lab", data / "billboard/train" / song.stem / "full.lab")
            link(control / song.name, song)
        label_without_sheets(songs, control)
    return {"control": control, "sheets": sheets, "times": times}


def main(args: argparse.Namespace) -> None:
    name, rows = f"chroma-{args.split}", {}
    for kind, corpus in corpora(args.data, args.out).items():
        for seed in args.seeds if kind in args.parts else ():
            run = args.out / f"{kind}-{seed}"
            places = ("--data.train", corpus, "--output", run, "--data.cache", args.out / "cache")
            chordnet("train", "--config", "from-sheets", *places, "--seed", seed, "--data.val_share", 0)
            model = run / "model.safetensors"
            chordnet("predict", args.data / "input" / name, "-o", run / name, "--model", model)
            rows.setdefault(kind, []).append(score(args.data / "reference" / name, run / name)["majmin"])
    for title, figures in rows.items():
        print(f"{title}: majmin {np.mean(figures):.1f} on {name};", *(f"{each:.2f}" for each in figures))


if __name__ == "__main__":
    PARTS = ("control", "sheets", "times")
    arguments = parser(__doc__, "out")
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments.add_argument("--seeds", nargs="+", type=int, default=(0, 1, 2))
    arguments.add_argument("--split", choices=("val", "test"), default="test")
    main(arguments.parse_args())
