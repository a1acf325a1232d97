"""`chordnet evaluate`."""

import argparse
import sys
from pathlib import Path

_FORMATS = ("table", "json", "csv", "html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "references",
        type=Path,
        metavar="REFERENCES",
        help="a .lab, JAMS, JSON, CSV, .svl or Audacity label file, or a folder of them",
    )
    parser.add_argument(
        "estimates",
        type=Path,
        nargs="+",
        metavar="ESTIMATES",
        help="a file or folder for each system; later ones are also compared with the first",
    )
    parser.add_argument("--format", choices=_FORMATS, help="default: by the suffix of -o, or else table")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")


def run(args: argparse.Namespace) -> int:
    from chordnet.evaluation.comparison import evaluate

    scores = evaluate(args.references, *args.estimates)
    if args.output:
        scores.save(args.output, args.format)
    else:
        encoding = sys.stdout.encoding if args.format in (None, "table") else "utf-8"
        sys.stdout.buffer.write(format(scores, args.format or "table").encode(encoding, "replace"))
        sys.stdout.buffer.flush()
    has_empty_system = any(system.missing == len(system.tracks) for system in scores.systems)
    return int(bool(scores.errors) or has_empty_system)
