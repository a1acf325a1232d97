"""The `chordnet` command."""

import argparse
import importlib
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from chordnet import __version__
from chordnet.errors import ChordnetError, blaming, needing_full_install

COMMANDS = {
    "predict": "recognise the chords in audio or chroma files",
    "align": "give times to the chords of a sheet",
    "match": "pair a music library with a table or folder of sheets",
    "train": "train a model on a folder of recordings",
    "doctor": "check that training will work on this machine or job",
    "evaluate": "score estimates against references",
    "export": "turn a checkpoint into a .safetensors or .onnx file",
    "sheet": "show how a chord sheet is understood",
    "check": "find unpaired, unreadable and suspect files in a corpus",
    "synth": "render a labelled corpus",
}


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="chordnet", description="Recognise chords, and align chord sheets.")
    parser.add_argument("--version", action="version", version=f"chordnet {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"chordnet.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


class _StandardError(logging.Handler):
    """Prints warnings as single lines that do not tear progress bars."""

    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        tqdm.write(f"chordnet: {record.getMessage()}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _parser(words[0] if words else None)
    args, unknown = parser.parse_known_args(words)
    if hasattr(args, "overrides"):
        args.overrides = unknown
    elif unknown and hasattr(args, "paths") and not any(word.startswith("-") for word in unknown):
        getattr(args, args.paths).extend(map(Path, unknown))  # argparse ends a list at the first flag
    elif unknown:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    logger, handler = logging.getLogger("chordnet"), _StandardError()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with blaming(None), needing_full_install(f"`chordnet {words[0]}`"):
            return int(args.run(args))
    except ChordnetError as error:
        logger.error(error)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader left, as `head` does; keep Python from complaining when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        logger.removeHandler(handler)
