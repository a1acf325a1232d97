"""`chordnet train`."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--config FILE] --data.train FOLDER [--key.sub VALUE]..."
    parser.epilog = (
        "Any config key is a flag, such as --output runs/mine, --init default or --trainer.steps 500."
    )
    parser.add_argument(
        "--config",
        default="chroma",
        metavar="FILE",
        help="a YAML file, or a shipped config's name (default: chroma)",
    )
    parser.set_defaults(overrides=[])


def run(args: argparse.Namespace) -> int:
    from chordnet.training.config import parse_overrides, read_config

    config = read_config(args.config, parse_overrides(args.overrides))

    from chordnet.training.run import MODEL_FILE, train

    figures = train(config)
    if figures:
        print("validation:", "  ".join(f"{name} {value:.4g}" for name, value in figures.items()))
    print("model:", config.output / MODEL_FILE)
    return 0
