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
    from chordnet.config.reading import parse_overrides, read_config

    config = read_config(args.config, parse_overrides(args.overrides))

    from chordnet.training.figures import BEFORE, summary
    from chordnet.training.run import train
    from chordnet.training.run_folder import MODEL_FILE

    figures = train(config)
    if figures is None:
        return 0
    if BEFORE in figures:
        print("before:", summary(figures[BEFORE]))
    if figures:
        print("validation:", summary(figures))
    print("model:", config.output / ("fold-*" if config.data.folds else "") / MODEL_FILE)
    return 0
