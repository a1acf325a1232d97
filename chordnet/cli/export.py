"""`chordnet export`."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkpoint", metavar="CHECKPOINT", help="a .ckpt or .safetensors file, or `default`")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="a .safetensors or .onnx file"
    )
    parser.add_argument(
        "--trust-code", action="store_true", help="let the checkpoint import the network class that it names"
    )


def run(args: argparse.Namespace) -> int:
    from chordnet.models.export import export_model

    export_model(args.checkpoint, args.output, trust_code=args.trust_code)
    return 0
