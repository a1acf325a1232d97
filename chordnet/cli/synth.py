"""`chordnet synth`: render a labelled corpus."""

import argparse
from pathlib import Path

from chordnet.cli.options import add_jobs_argument
from chordnet.errors import ChordnetError

_LONGEST_SECONDS = 7200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="where the songs go")
    add("--songs", type=int, default=20, metavar="N", help="how many songs (default: 20)")
    add("--seconds", type=float, default=30.0, metavar="S", help="the length of a song (default: 30)")
    add("--seed", type=int, default=0, metavar="K", help="the same seed gives the same songs (default: 0)")
    add(
        "--midi",
        type=Path,
        metavar="FOLDER",
        help="use MIDI files, with a .lab beside each or the chords in track 2",
    )
    add("--progressions", type=Path, metavar="FOLDER", help="arrange the chords of .lab files")
    add(
        "--soundfont",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="play through FluidSynth; repeat it to give each part one of several fonts",
    )
    add("--sounds", type=Path, metavar="FOLDER", help="mix in real singing, drums, rooms and guitar notes")
    add("--clean", action="store_true", help="plain arrangements, in tune and without effects")
    add(
        "--references",
        type=Path,
        metavar="FOLDER",
        help="put the .lab files here, and untimed label sequences beside the audio",
    )
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    for name, least in (("songs", 1), ("seed", 0)):
        if getattr(args, name) < least:
            raise ChordnetError(f"--{name} must be at least {least}")
    if not 1 <= args.seconds <= _LONGEST_SECONDS:
        raise ChordnetError(f"--seconds must be between 1 and {_LONGEST_SECONDS}")
    if args.references and args.references.resolve().is_relative_to(args.output.resolve()):
        raise ChordnetError(
            "--references must lie outside the output folder, or training would find the times"
        )

    from chordnet.synthesis.batch import MIDI_SUFFIXES, Recipe, find_sources, render_corpus
    from chordnet.synthesis.sounds import Sounds, find_sounds

    sources = find_sources(args.midi, MIDI_SUFFIXES) if args.midi else []
    sources += find_sources(args.progressions, (".lab",)) if args.progressions else []
    recipe = Recipe(
        args.output,
        round(args.seconds, 3),
        args.seed,
        tuple(sources),
        tuple(args.soundfont),
        args.clean,
        args.references,
        find_sounds(args.sounds) if args.sounds else Sounds(),
    )
    failed = render_corpus(recipe, args.songs, args.jobs)
    print(f"{args.songs - failed} of {args.songs} songs are in {args.output}")
    return 1 if failed else 0
