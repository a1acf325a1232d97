"""`chordnet align`."""

import argparse
import logging
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from chordnet.cli.options import add_model_arguments, add_shard_argument
from chordnet.cli.presentation import Presentation, add_presentation_arguments
from chordnet.errors import ChordnetError

if TYPE_CHECKING:
    from chordnet.alignment.aligner import Aligner
    from chordnet.corpus.analysing import Analyser, Analysis
    from chordnet.corpus.tracks import Track

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        type=Path,
        metavar="AUDIO|FOLDER|LIST",
        help="a recording, a folder whose files pair by name, or a CSV or JSONL list of pairs",
    )
    parser.add_argument(
        "sheets",
        nargs="*",
        type=Path,
        metavar="SHEET",
        help="the recording's sheet; of several, the best is used",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="write DIR/<name>.lab and DIR/alignment.csv"
    )
    parser.add_argument("--method", choices=("vmf", "neural"), default="neural", help="default: neural")
    parser.add_argument("--strict", action="store_true", help="every chord once, in order and as written")
    parser.add_argument(
        "--keep-rejected", action="store_true", help="also write sheets that seem to be another song's"
    )
    add_shard_argument(parser)
    add_model_arguments(parser)
    add_presentation_arguments(parser, aligning=True)


def run(args: argparse.Namespace) -> int:
    presentation, tracks = Presentation.from_args(args), _tracks(args)
    presentation.check_track_count(len(tracks))

    from chordnet.alignment.aligner import Aligner
    from chordnet.corpus.analysing import FileAnalyser
    from chordnet.loading import as_scorer, load_recogniser

    model = as_scorer(load_recogniser(args.model, args.device, trust_code=args.trust_code))
    aligner = Aligner.for_model(model, args.method, args.strict)
    analyser = FileAnalyser(model, aligner.acoustics.wanted)
    if args.output is None:
        return _show(analyser.one(tracks[0]), aligner, presentation, args.keep_rejected)
    return _write(tracks, aligner, analyser, presentation, args)


def _tracks(args: argparse.Namespace) -> "list[Track]":
    from chordnet.corpus.manifest import is_manifest, read_corpus
    from chordnet.corpus.tracks import Track

    if not args.input.exists():
        raise ChordnetError("no such file or folder", args.input)
    if not args.input.is_dir() and (args.sheets or not is_manifest(args.input)):
        if not args.sheets:
            raise ChordnetError("give the sheet after the recording", args.input)
        return [Track(args.input.stem, args.input, sheets=tuple(args.sheets))]
    if args.sheets or args.output is None:
        raise ChordnetError(
            "a folder or a list takes -o DIR and no sheets; it holds its own pairs", args.input
        )
    corpus = read_corpus(args.input, skip=args.output)
    for error in corpus.unpaired:
        logger.warning("%s", error)
    if not corpus.tracks:
        raise ChordnetError("no audio or chroma files", args.input)
    return corpus.tracks


def _show(analysis: "Analysis", aligner: "Aligner", presentation: Presentation, keep_rejected: bool) -> int:
    from chordnet.corpus.aligning import align_analysis

    result = align_analysis(analysis, aligner)
    if result.status == "rejected" and not keep_rejected:
        cause = f"{result.reason} (confidence {result.confidence:.2f}); --keep-rejected shows it anyway"
        raise ChordnetError(cause, result.sheet.path)
    presentation.show(result)
    return 0


def _write(
    tracks: "list[Track]",
    aligner: "Aligner",
    analyser: "Analyser",
    presentation: Presentation,
    args: argparse.Namespace,
) -> int:
    from chordnet.corpus.aligning import AlignmentJob, align_tracks
    from chordnet.corpus.ledger import Ledger
    from chordnet.output.pages.index import IndexRow

    settings, failures = analyser.model.fingerprint + repr(presentation), 0
    job = AlignmentJob(
        aligner,
        args.output,
        presentation.suffix,
        presentation.write,
        settings,
        args.keep_rejected,
        reusable=True,
    )
    try:
        for _, error in align_tracks(tracks, job, analyser, args.jobs, args.shard):
            if error:
                logger.error("%s", error)
                failures += 1
    finally:
        everything = Ledger(args.output).write_table()
    names = {track.name for track in tracks}
    records = [record for record in everything if record.track in names]
    for record in records:
        if record.status == "rejected":
            logger.warning(
                "%s: rejected, %s (confidence %.2f)", record.track, record.reason, record.confidence
            )
    if not args.sheets:
        counts = Counter(record.status for record in records)
        logger.info("%d ok, %d rejected, %d failed", counts["ok"], counts["rejected"], counts["failed"])
        rows = [
            IndexRow(
                r.track,
                args.output / r.output if r.output else None,
                r.confidence,
                r.status,
                r.reason,
                r.duration,
            )
            for r in records
        ]
        presentation.finish(args.output, rows)
    return int(failures > 0)
