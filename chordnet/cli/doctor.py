"""`chordnet doctor`."""

import argparse

from chordnet.cli import train


def add_arguments(parser: argparse.ArgumentParser) -> None:
    train.add_arguments(parser)
    parser.usage = "%(prog)s [--config FILE] [--key.sub VALUE]..."
    parser.epilog = "It takes the flags of `chordnet train`, reads no data, and leaves no files."


def run(args: argparse.Namespace) -> int:
    from chordnet.config.reading import parse_overrides, read_config

    config = read_config(args.config, parse_overrides(args.overrides))

    from chordnet.doctor.checks import Finding, examine

    def report(finding: Finding) -> None:
        print(f"{finding.status:<5} {finding.check:<11} {finding.detail}", flush=True)

    return 0 if examine(config, report) else 1
