"""`chordnet sheet`: show how a chord sheet is understood."""

import argparse
import logging
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from chordnet.cli.options import add_sheet_arguments, glossary_from
from chordnet.harmony.chords import parse_chord, transpose_label
from chordnet.sheets.sheet import Sheet, SheetChord

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a chord sheet, a sequence of Harte labels, or timed labels"
    )
    parser.add_argument(
        "--labels",
        action="store_true",
        help="print only the sounding Harte labels in playing order, one a line",
    )
    add_sheet_arguments(parser)


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _shown(chord: SheetChord) -> str:
    return f"({chord.label})" if chord.optional else chord.label


def _difference(sheet: Sheet, other: Sheet) -> str:
    differences = [f"capo {other.capo}" if other.capo else "no capo"] if other.capo != sheet.capo else []
    if other.tuning != sheet.tuning:
        differences.append("standard tuning")
    if len(other.chords) != len(sheet.chords):
        return " and ".join([*differences, _counted(len(other.chords), "chord")])
    step = (sheet.capo or 0) + sheet.tuning - (other.capo or 0) - other.tuning
    for chord, alternative in zip(sheet.chords, other.chords, strict=True):
        if parse_chord(transpose_label(alternative.label, step)) != parse_chord(chord.label):
            differences.append(f"{alternative.symbol} as {alternative.label}")
            break
    return " and ".join(differences) or "other chords"


def _account(sheet: Sheet) -> Iterator[str]:
    if sheet.title or sheet.artist:
        yield " - ".join(filter(None, (sheet.title, sheet.artist)))
    if sheet.is_sequence:
        yield f"A sequence of {_counted(len(sheet.chords), 'Harte label')}"
        for start in range(0, len(sheet.chords), 8):
            yield "  " + " ".join(chord.label for chord in sheet.chords[start : start + 8])
        return
    capo = "capo not stated" if sheet.capo is None else f"capo {sheet.capo}" if sheet.capo else "no capo"
    tuning = f"; tuned {_counted(abs(sheet.tuning), 'semitone')} {'up' if sheet.tuning > 0 else 'down'}"
    size = f"{_counted(len(sheet.chords), 'chord')} in {_counted(len(sheet.sections), 'section')}"
    yield f"{size}, at sounding pitch; {capo}{tuning if sheet.tuning else ''}"
    for other in sheet.other_readings:
        yield f"It could also be read with {_difference(sheet, other)}."
    for section, chords in groupby(sheet.chords, lambda chord: chord.section):
        yield f"\n[{sheet.sections[section].name or 'unnamed'}]"
        for _, group in groupby(chords, lambda chord: chord.phrase):
            phrase = list(group)
            note = "  (inferred)" if phrase[0].inferred else ""
            yield f"  line {phrase[0].line:<4} {' '.join(map(_shown, phrase))}{note}"


def run(args: argparse.Namespace) -> int:
    from chordnet.corpus.sheets import read_chords

    sheet = read_chords(args.file, args.dialect, glossary_from(args))
    text, encoding = (
        "\n".join(sheet.labels if args.labels else _account(sheet)),
        sys.stdout.encoding or "utf-8",
    )
    print(text.encode(encoding, "replace").decode(encoding))  # a title may not fit the terminal's encoding
    for problem in sheet.problems:
        logger.warning("%s: line %d: %s", args.file, problem.line, problem.message)
    return 0
