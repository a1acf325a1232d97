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
from chordnet.parallel import successes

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
    parser.set_defaults(paths="inputs")  # which takes the paths that follow a flag
    add_model_arguments(parser)
    parser.add_argument(
        "--batch-size",
        type=positive_int,
        metavar="N",
        help="score N recordings at once (default: 8 on an accelerator, and one for each process on a CPU)",
    )
    add_presentation_arguments(parser, aligning=False)


def run(args: argparse.Namespace) -> int:
    from chordnet.corpus.files import real_path
    from chordnet.corpus.tracks import find_recordings
    from chordnet.output.pages.index import IndexRow

    presentation, tracks = Presentation.from_args(args), find_recordings(args.inputs, skip=args.output)
    if not tracks:
        raise ChordnetError("no audio or chroma files", args.inputs[0])
    if len(tracks) > 1 and args.output is None:
        raise ChordnetError(f"{len(tracks)} recordings need a folder for their results: give -o DIR")
    presentation.check(len(tracks), args.output)

    from chordnet.corpus.predicting import predict_tracks, recognise_recording
    from chordnet.formats.recording import read_recording
    from chordnet.loading import load_recogniser

    batched = (args.batch_size or 1) > 1
    model = load_recogniser(args.model, args.device, batched=batched, trust_code=args.trust_code)
    if args.output is None:
        recording = read_recording(tracks[0].recording, model.sample_rate)
        presentation.show(recognise_recording(recording, model, args.vocabulary, presentation.beats))
        return 0
    with blaming(args.output):
        args.output.mkdir(parents=True, exist_ok=True)
    if len(tracks) > 1 or args.inputs[0].is_dir():
        presentation = presentation.with_index(args.output, (track.name for track in tracks))
    write = partial(_write, presentation, args.output, frozenset(real_path(t.recording) for t in tracks))
    failures = []

    def fail(track: "Track", error: ChordnetError) -> None:
        logging.getLogger(__name__).error("%s", error.about(track.recording))
        failures.append(IndexRow(track.name, None, None, "failed", error.cause, 0.0))

    outcomes = predict_tracks(
        tracks, model, args.vocabulary, presentation.beats, write, args.jobs, args.batch_size
    )
    rows = [row for _, row in successes(outcomes, fail)]
    presentation.write_index([*rows, *failures])
    return int(bool(failures))


def _write(
    presentation: Presentation, folder: Path, inputs: frozenset[Path], track: "Track", result: "Recognition"
) -> "IndexRow":
    from chordnet.corpus.files import real_path
    from chordnet.output.pages.index import IndexRow

    for suffix, write in presentation.writers.items():
        path = folder / (track.name + suffix)
        if real_path(path) in inputs:
            raise ChordnetError("the output would overwrite this input; choose another folder", path)
        write(result, path)
    rated = [segment.confidence * segment.duration for segment in result if segment.confidence is not None]
    confidence = sum(rated) / result.duration if rated else None
    return IndexRow(track.name, folder / f"{track.name}.html", confidence, "ok", "", result.duration)
