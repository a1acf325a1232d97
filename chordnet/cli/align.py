"""`chordnet align`."""

import argparse
import logging
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from chordnet.alignment.options import CHORD_SOURCES, DEFAULT_LYRICS_MODEL, METHODS, AlignOptions
from chordnet.cli.options import add_model_arguments, add_shard_argument, add_sheet_arguments, glossary_from
from chordnet.cli.presentation import Presentation, add_presentation_arguments
from chordnet.errors import ChordnetError, blaming

if TYPE_CHECKING:
    from chordnet.corpus.alignment_job import AlignmentJob
    from chordnet.corpus.ledger import Record
    from chordnet.corpus.tracks import Track
    from chordnet.inference.scorer import Scorer
    from chordnet.results import Alignment

_MOST_NOTES = 5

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
        help="the recording's sheet, and any timed lyrics; of several sheets, the best is used",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="write DIR/<name>.lab and DIR/alignment.csv"
    )
    parser.add_argument("--method", choices=METHODS, default="neural", help="default: neural")
    parser.add_argument("--strict", action="store_true", help="every chord once, in order and as written")
    parser.add_argument(
        "--chords",
        choices=CHORD_SOURCES,
        default="heard",
        help="heard (default) corrects a chord that the recording contradicts; sheet corrects none",
    )
    parser.add_argument("--lyrics", action="store_true", help="also listen to the words, with a speech model")
    parser.add_argument(
        "--lyrics-model",
        metavar="NAME|DIR",
        help=f"a Whisper model's name or folder; implies --lyrics (default: {DEFAULT_LYRICS_MODEL})",
    )
    parser.add_argument(
        "--keep-rejected", action="store_true", help="also write sheets that seem to be another song's"
    )
    parser.set_defaults(paths="sheets")  # which takes the paths that follow a flag
    add_shard_argument(parser)
    add_sheet_arguments(parser)
    add_model_arguments(parser)
    add_presentation_arguments(parser, aligning=True)


def run(args: argparse.Namespace) -> int:
    presentation, glossary, tracks = Presentation.from_args(args), glossary_from(args), _tracks(args)
    presentation.check(len(tracks), args.output)

    from chordnet.alignment.aligner import Aligner
    from chordnet.corpus.aligning import align_recording
    from chordnet.corpus.alignment_job import AlignmentJob
    from chordnet.corpus.ledger import kept_beside
    from chordnet.corpus.sheets import read_sheets
    from chordnet.formats.recording import read_recording
    from chordnet.loading import as_scorer, load_recogniser

    model = as_scorer(load_recogniser(args.model, args.device, trust_code=args.trust_code))
    listens = args.lyrics or args.lyrics_model is not None
    options = AlignOptions(
        args.method, args.strict, args.chords, listens, args.lyrics_model or DEFAULT_LYRICS_MODEL
    )
    aligner = Aligner.for_model(model, options, args.device)
    if args.output is None:
        (track,) = tracks
        sheets = read_sheets(track, args.dialect, glossary)
        recording = read_recording(track.recording, model.sample_rate)
        result = align_recording(recording, sheets, model, aligner, track.lyrics, presentation.beats)
        return _show(result, presentation, args.keep_rejected)
    if not args.sheets:
        presentation = presentation.with_index(args.output, (track.name for track in tracks))
    job = AlignmentJob(
        aligner,
        args.output,
        keep_rejected=args.keep_rejected,
        beats=presentation.beats,
        dialect=args.dialect,
        glossary=glossary,
        writers=presentation.writers,
        style=presentation.style,
        reusable=True,
        also_kept_in=None if args.sheets or args.input.is_dir() else kept_beside(args.input),
        model_name=args.model,
    )
    return _write(tracks, job, model, presentation, args)


def _tracks(args: argparse.Namespace) -> "list[Track]":
    from chordnet.corpus.manifest import is_manifest, read_corpus
    from chordnet.corpus.tracks import named_track

    if not args.input.exists():
        raise ChordnetError("no such file or folder", args.input)
    if not args.input.is_dir() and (args.sheets or not is_manifest(args.input)):
        return [named_track(args.input, args.sheets)]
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


def _show(result: "Alignment", presentation: Presentation, keep_rejected: bool) -> int:
    if result.status == "rejected" and not keep_rejected:
        cause = f"{result.reason} (confidence {result.confidence:.2f}); --keep-rejected shows it anyway"
        raise ChordnetError(cause, result.sheet.path)
    if result.note:
        logger.warning("%s: %s", result.sheet.path, result.note)
    presentation.show(result)
    return 0


def _write(
    tracks: "list[Track]",
    job: "AlignmentJob",
    model: "Scorer",
    presentation: Presentation,
    args: argparse.Namespace,
) -> int:
    from chordnet.corpus.alignment_batch import align_tracks
    from chordnet.corpus.analysing import FileAnalyser
    from chordnet.corpus.ledger import Ledger
    from chordnet.output.pages.index import IndexRow
    from chordnet.parallel import successes

    with blaming(job.folder):
        job.folder.mkdir(parents=True, exist_ok=True)
    analyser = FileAnalyser(model, job.aligner.acoustics.wanted, beats=job.beats)
    outcomes = align_tracks(tracks, job, analyser, args.jobs, args.shard)
    try:
        own = dict(successes(outcomes, lambda _, error: logger.error("%s", error)))
    finally:
        outcomes.close()  # stops the workers, also after Ctrl-C
        everything = Ledger(job.folder).write_table()
    names = {track.name for track in tracks}
    records = [record for record in everything if record.track in names]
    _report(records, job.folder, is_batch=not args.sheets)
    pages = {r.track: job.folder / f"{r.track}.html" for r in records if r.output}
    presentation.write_index(
        [IndexRow(r.track, pages.get(r.track), r.confidence, r.status, r.reason, r.duration) for r in records]
    )
    return int(len(own) < len(tracks[args.shard[0] :: args.shard[1]]))


def _report(records: "list[Record]", folder: Path, is_batch: bool) -> None:
    for record in records:
        if record.status == "rejected":
            logger.warning(
                "%s: rejected, %s (confidence %.2f)", record.track, record.reason, record.confidence
            )
    noted = [record for record in records if record.note and record.status == "ok"]
    for record in noted[:_MOST_NOTES]:
        logger.warning("%s: %s", record.track, record.note)
    if more := noted[_MOST_NOTES:]:
        logger.warning("%d more tracks have a note in alignment.csv", len(more))
    if outdated := [path for r in records for name in r.outdated if (path := folder / name).exists()]:
        others = f" and {len(outdated) - 1} more" if outdated[1:] else ""
        logger.warning("%s%s: left from an earlier alignment; ask for that format again", outdated[0], others)
    if is_batch:
        counts = Counter(record.status for record in records)
        logger.info("%d ok, %d rejected, %d failed", counts["ok"], counts["rejected"], counts["failed"])
