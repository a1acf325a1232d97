"""`chordnet check`."""

import argparse
import sys
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from chordnet.cli.options import add_jobs_argument, add_sheet_arguments, glossary_from
from chordnet.errors import ChordnetError, Fault

if TYPE_CHECKING:
    from chordnet.corpus.tracks import Track


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="FOLDER|LIST", help="recordings with their labels or sheets"
    )
    add_sheet_arguments(parser)
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    from chordnet.corpus.checks import Finding, check_track
    from chordnet.corpus.manifest import read_corpus
    from chordnet.parallel import for_each, successes

    corpus = read_corpus(args.folder)
    if not corpus.tracks and not corpus.unpaired:
        raise ChordnetError("no recordings, labels or sheets", args.folder)
    findings = [Finding("unpaired", Path(error.path or ""), error.cause) for error in corpus.unpaired]
    findings += [Finding("note", Path(error.path or ""), error.cause) for error in corpus.unused]

    def fail(track: "Track", error: ChordnetError) -> None:
        kind = "unchecked" if isinstance(error, Fault) else "unreadable"
        findings.append(Finding(kind, Path(error.path or track.recording), error.cause))

    sound, check = 0, partial(check_track, dialect=args.dialect, glossary=glossary_from(args))
    for _, own in successes(for_each(check, corpus.tracks, args.jobs, "checking"), fail):
        findings += own
        sound += all(finding.kind == "note" for finding in own)
    encoding = sys.stdout.encoding or "utf-8"  # names and quoted text may not fit it
    for finding in findings:
        line = f"{finding.kind}: {finding.path}: {finding.cause}"
        print(line.encode(encoding, "backslashreplace").decode(encoding))
    counts = Counter(finding.kind for finding in findings)
    noted = len({finding.path for finding in findings if finding.kind == "note"})
    print(
        f"{sound} of {len(corpus.tracks)} tracks are ready; files: "
        f"{counts['unpaired']} unpaired, {counts['unreadable']} unreadable, {counts['suspect']} suspect"
        + (f", {counts['unchecked']} unchecked" if counts["unchecked"] else "")
        + (f", {noted} with notes" if noted else "")
    )
    return int(counts["unpaired"] + counts["unreadable"] + counts["unchecked"] > 0)
