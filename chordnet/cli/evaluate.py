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
        "estimates", type=Path, nargs="+", metavar="ESTIMATES", help="a file or folder for each system"
    )
    parser.add_argument("--format", choices=_FORMATS, help="default: by the suffix of -o, or else table")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")


def run(args: argparse.Namespace) -> int:
    from chordnet.evaluation.batch import score_files
    from chordnet.evaluation.output import format_csv, format_json, format_table
    from chordnet.evaluation.page import comparison_page
    from chordnet.evaluation.pairing import find_references, find_systems
    from chordnet.formats.atomic import write_text
    from chordnet.output.files import refuse_overwrite

    references = find_references(args.references)
    systems = find_systems(args.estimates, args.references, list(references))
    if args.output:
        refuse_overwrite(
            args.output, *(path for files in (references, *systems.values()) for path in files.values())
        )
    scores, went_well = score_files(references, systems)
    formatters = {"json": format_json, "csv": format_csv, "html": comparison_page}
    suffix = args.output.suffix.lower().lstrip(".") if args.output else ""
    formatter = formatters.get(args.format or suffix, format_table)
    text = formatter(scores)
    if args.output:
        write_text(args.output, text)
    else:
        encoding = sys.stdout.encoding if formatter is format_table else "utf-8"
        sys.stdout.buffer.write(text.encode(encoding, "replace"))
        sys.stdout.buffer.flush()
    return 0 if went_well else 1
