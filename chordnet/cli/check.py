"""`chordnet check`."""

import argparse
from collections import Counter
from pathlib import Path

from chordnet.cli.options import add_jobs_argument
from chordnet.errors import ChordnetError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="recordings with their labels or sheets")
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    from chordnet.corpus.checks import Finding, check_track
    from chordnet.corpus.tracks import find_corpus
    from chordnet.parallel import for_each

    corpus = find_corpus(args.folder)
    if not corpus.tracks and not corpus.unpaired:
        raise ChordnetError("no recordings, labels or sheets", args.folder)
    findings = [Finding("unpaired", Path(error.path or ""), error.cause) for error in corpus.unpaired]
    sound = 0
    for track, outcome in for_each(check_track, corpus.tracks, args.jobs, "checking"):
        findings += (
            [Finding("unreadable", track.recording, outcome.cause)]
            if isinstance(outcome, ChordnetError)
            else outcome
        )
        sound += not outcome
    for finding in findings:
        print(f"{finding.kind}: {finding.path}: {finding.cause}")
    counts = Counter(finding.kind for finding in findings)
    print(
        f"{sound} of {len(corpus.tracks)} tracks are ready; files: "
        f"{counts['unpaired']} unpaired, {counts['unreadable']} unreadable, {counts['suspect']} suspect"
    )
    return int(counts["unpaired"] + counts["unreadable"] > 0)
