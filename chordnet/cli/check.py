"""`chordnet check`."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from chordnet.cli.options import add_jobs_argument
from chordnet.errors import ChordnetError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="FOLDER|LIST", help="recordings with their labels or sheets"
    )
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    from chordnet.corpus.checks import Finding, check_track
    from chordnet.corpus.manifest import read_corpus
    from chordnet.parallel import for_each

    corpus = read_corpus(args.folder)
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
        sound += not isinstance(outcome, ChordnetError) and all(finding.kind == "note" for finding in outcome)
    encoding = sys.stdout.encoding or "utf-8"  # names and quoted text may not fit it
    for finding in findings:
        line = f"{finding.kind}: {finding.path}: {finding.cause}"
        print(line.encode(encoding, "backslashreplace").decode(encoding))
    counts = Counter(finding.kind for finding in findings)
    noted = len({finding.path for finding in findings if finding.kind == "note"})
    print(
        f"{sound} of {len(corpus.tracks)} tracks are ready; files: "
        f"{counts['unpaired']} unpaired, {counts['unreadable']} unreadable, {counts['suspect']} suspect"
        + (f", {noted} with notes" if noted else "")
    )
    return int(counts["unpaired"] + counts["unreadable"] > 0)
