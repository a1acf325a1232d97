"""`chordnet export`."""

import argparse
from pathlib import Path

from chordnet.errors import ChordnetError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkpoint", metavar="CHECKPOINT", help="a .ckpt or .safetensors file, or `default`")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="a .safetensors file"
    )


def run(args: argparse.Namespace) -> int:
    from chordnet.models.checkpoint import load_model, save_model

    if args.output.suffix.lower() != ".safetensors":
        raise ChordnetError("the suffix must be .safetensors", args.output)
    save_model(load_model(args.checkpoint), args.output)
    return 0
