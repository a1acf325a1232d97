"""Flags that several commands share."""

import argparse
import re
from pathlib import Path

from chordnet.errors import ChordnetError
from chordnet.sheets.dialect_names import DIALECT_HELP, check_dialect
from chordnet.sheets.glossary import WORDS_HELP, Glossary, read_glossary


def positive_int(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, not {text!r}")
    return int(text)


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)/(\d+)", text)
    if not match or int(match[1]) >= int(match[2]):
        raise argparse.ArgumentTypeError(f"expected K/N with K from 0 to N-1, not {text!r}")
    return int(match[1]), int(match[2])


def add_shard_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--shard", type=_shard, default=(0, 1), metavar="K/N", help="do part K of N, counting from 0"
    )


def add_trust_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trust-code", action="store_true", help="let the model import the network class that it names"
    )


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=positive_int, metavar="N", help="processes for a folder (default: all cores)"
    )


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model", default="default", metavar="NAME|PATH", help="a shipped model, a file, or hf://owner/name"
    )
    add_trust_argument(parser)
    parser.add_argument("--device", default="cpu", help="cpu (default), cuda, cuda:1, mps, ...")
    add_jobs_argument(parser)


def _dialect(text: str) -> str:
    try:
        return check_dialect(text)
    except ChordnetError as error:
        raise argparse.ArgumentTypeError(error.cause) from None


def add_sheet_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dialect", type=_dialect, default="", metavar="NAMES", help=DIALECT_HELP)
    parser.add_argument("--words", type=Path, metavar="FILE", help=WORDS_HELP)


def glossary_from(args: argparse.Namespace) -> Glossary | None:
    return read_glossary(args.words) if args.words else None
