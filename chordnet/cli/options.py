"""Flags that several commands share."""

import argparse
import re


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


def add_sheet_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(dialect="")


def glossary_from(args: argparse.Namespace) -> None:
    return None
