"""`chordnet predict`."""

import argparse
import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from chordnet.cli.options import add_model_arguments, positive_int
from chordnet.cli.presentation import Presentation, add_presentation_arguments
from chordnet.errors import ChordnetError, blaming
from chordnet.harmony.vocabulary import VOCABULARY_NAMES

if TYPE_CHECKING:
    from chordnet.corpus.tracks import Track
    from chordnet.output.pages.index import IndexRow
    from chordnet.results import Recognition


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="audio files, chroma files or folders"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="write DIR/<name>.lab for each input"
    )
    parser.add_argument("--vocabulary", choices=VOCABULARY_NAMES, default="triads", help="default: triads")
    add_model_arguments(parser)
    parser.add_argument(
        "--batch-size",
        type=positive_int,
        metavar="N",
        help="score N recordings at once (default: 8 on an accelerator, and one for each process on a CPU)",
    )
    add_presentation_arguments(parser, aligning=False)


def run(args: argparse.Namespace) -> int:
    from chordnet.corpus.tracks import find_recordings
    from chordnet.output.pages.index import IndexRow

    presentation, tracks = Presentation.from_args(args), find_recordings(args.inputs, skip=args.output)
    if not tracks:
        raise ChordnetError("no audio or chroma files", args.inputs[0])
    if len(tracks) > 1 and args.output is None:
        raise ChordnetError(f"{len(tracks)} recordings need a folder for their results: give -o DIR")
    presentation.check_track_count(len(tracks))

    from chordnet.corpus.predicting import PredictionJob, predict_tracks
    from chordnet.loading import load_recogniser

    model = load_recogniser(
        args.model, args.device, batched=(args.batch_size or 1) > 1, trust_code=args.trust_code
    )
    if args.output is None:
        PredictionJob(model, args.vocabulary, lambda _, result: presentation.show(result))(tracks[0])
        return 0
    with blaming(args.output):
        args.output.mkdir(parents=True, exist_ok=True)
    inputs = frozenset(track.recording.resolve() for track in tracks)
    job = PredictionJob(model, args.vocabulary, partial(_write, presentation, args.output, inputs))
    rows = []
    for track, outcome in predict_tracks(tracks, job, args.jobs, args.batch_size):
        if isinstance(outcome, ChordnetError):
            logging.getLogger(__name__).error("%s", outcome.about(track.recording))
            outcome = IndexRow(track.name, None, None, "failed", outcome.cause, 0.0)
        rows.append(outcome)
    if len(tracks) > 1 or args.inputs[0].is_dir():
        presentation.finish(args.output, rows)
    return int(any(row.status == "failed" for row in rows))


def _write(
    presentation: Presentation, folder: Path, inputs: frozenset[Path], track: "Track", result: "Recognition"
) -> "IndexRow":
    from chordnet.output.pages.index import IndexRow

    path = folder / (track.name + presentation.suffix)
    if path.resolve() in inputs:
        raise ChordnetError("the output would overwrite this input; choose another folder", path)
    presentation.write(result, path)
    rated = [segment.confidence * segment.duration for segment in result if segment.confidence is not None]
    confidence = sum(rated) / result.duration if rated else None
    return IndexRow(track.name, path, confidence, "ok", "", result.duration)
