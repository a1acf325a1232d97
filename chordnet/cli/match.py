"""`chordnet match`."""

import argparse
from pathlib import Path

from chordnet.alignment.options import DEFAULT_LYRICS_MODEL
from chordnet.cli.options import add_model_arguments, add_shard_argument, add_sheet_arguments, glossary_from

_COLUMNS = {
    "artist": "the artist",
    "title": "the title",
    "text": "the sheet itself",
    "capo": "the capo's fret",
    "rating": "a rating; of many versions, the best rated are tried",
    "url": "an address that names artist and title",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("library", type=Path, metavar="LIBRARY", help="a folder of recordings, at any depth")
    parser.add_argument(
        "sheets",
        type=Path,
        metavar="SHEETS",
        help="a CSV, JSON, JSON Lines, SQLite or Parquet table with a sheet in each row, or a folder",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="DIR",
        help="write DIR/manifest.csv, DIR/sheets/ and DIR/unmatched.csv",
    )
    parser.add_argument(
        "--lyrics", action="store_true", help="where names find no sheet, search by the words that are heard"
    )
    parser.add_argument(
        "--lyrics-model", metavar="NAME|PATH", help=f"implies --lyrics (default: {DEFAULT_LYRICS_MODEL})"
    )
    add_sheet_arguments(parser)
    add_shard_argument(parser)
    add_model_arguments(parser)
    group = parser.add_argument_group("columns", "Guessed unless given, by name or number. '' means none.")
    for role, meaning in _COLUMNS.items():
        group.add_argument(f"--{role}-column", metavar="NAME", help=meaning)
    group.add_argument("--table", metavar="NAME", help="one table or view of an SQLite file")


def run(args: argparse.Namespace) -> int:
    from chordnet.loading import as_scorer, load_recogniser
    from chordnet.matching.run import match_library

    given = {role: getattr(args, f"{role}_column") for role in _COLUMNS}
    matches = match_library(
        args.library,
        args.sheets,
        args.output,
        as_scorer(load_recogniser(args.model, args.device, trust_code=args.trust_code)),
        model_name=args.model,
        columns={role: column for role, column in given.items() if column is not None},
        table=args.table,
        dialect=args.dialect,
        glossary=glossary_from(args),
        lyrics=args.lyrics,
        lyrics_model=args.lyrics_model,
        device=args.device,
        shard=args.shard,
        jobs=args.jobs,
    )
    return int(matches.failures > 0)
