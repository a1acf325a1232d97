"""`chordnet export`."""

import argparse
from pathlib import Path

from chordnet.errors import ChordnetError, blaming


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkpoint", metavar="CHECKPOINT", help="a .ckpt or .safetensors file, or `default`")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="a .safetensors or .onnx file"
    )


def run(args: argparse.Namespace) -> int:
    suffix = args.output.suffix.lower()
    if suffix not in (".safetensors", ".onnx"):
        raise ChordnetError("the suffix must be .safetensors or .onnx", args.output)

    from chordnet.models.checkpoint import load_model, save_model

    model = load_model(args.checkpoint)
    if suffix == ".safetensors":
        save_model(model, args.output)
        return 0

    from chordnet.models.onnx_export import export_onnx

    with blaming(args.checkpoint):
        export_onnx(model, args.output)
    return 0
