"""Make the tables of docs/papers.md, as Markdown on standard output.

DATA holds isolated/, billboard/, and input/ and reference/ for guitar, lieder and songs.
"""

import argparse
import tempfile
from pathlib import Path

import torch

from benchmarks.papers import ohanlon, osmalskyj, rocher, speed
from chordnet.errors import ChordnetError

PARTS = ("osmalskyj", "shipped", "crp", "gmm", "reassigned", "rocher", "speed")
NEED_RENDERS = ("crp", "gmm", "reassigned")


def make_tables(parts: list[str], data: Path, renders: Path | None, work: Path) -> None:
    if "osmalskyj" in parts:
        osmalskyj.paper_tables(data / "isolated", work)
    if "shipped" in parts:
        osmalskyj.shipped_model_table(data / "isolated")
    if renders and set(parts) & set(NEED_RENDERS):
        grid = ohanlon.Grid(data, renders, work)
        if "crp" in parts:
            ohanlon.crp_table(grid)
        if "gmm" in parts:
            ohanlon.gmm_table(grid, renders / "train", work)
        if "reassigned" in parts:
            ohanlon.reassigned_table(grid)
    if "rocher" in parts:
        rocher.paper_tables(data / "billboard")
    if "speed" in parts:
        speed.speed_table(data)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.papers", description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--renders", type=Path, metavar="DIR", help="the renders/ of benchmarks.weights")
    parser.add_argument("--parts", nargs="+", choices=PARTS, help="default: all that the folders allow")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep features and trained models here")
    args = parser.parse_args()
    parts = args.parts or [part for part in PARTS if args.renders or part not in NEED_RENDERS]
    if not args.renders and set(parts) & set(NEED_RENDERS):
        parser.error(f"{', '.join(NEED_RENDERS)} are tuned on renders: give --renders DIR")
    for folder in (args.data, args.renders):
        if folder and not folder.is_dir():
            parser.error(f"{folder}: no such folder")
    torch.set_num_threads(1)
    with tempfile.TemporaryDirectory() as temporary:
        try:
            make_tables(parts, args.data, args.renders, args.work or Path(temporary))
        except ChordnetError as error:
            parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
