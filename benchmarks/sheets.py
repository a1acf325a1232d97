"""How much of a collection of scraped sheets is read.

    python benchmarks/sheets.py DATA

DATA/sheets holds symbols.tsv (a count and a chord symbol on each line) and folders of sheets.
The exit status is 1 if under 99.8% of the symbols are read, or if any sheet crashes the reader.
"""

import argparse
import time
import traceback
from collections import Counter
from pathlib import Path

import mir_eval

from chordnet.errors import ChordnetError
from chordnet.formats.text import read_text
from chordnet.harmony.chords import UNKNOWN
from chordnet.harmony.notation import Dialect, read_symbol
from chordnet.sheets.reader import SHEET_SUFFIXES, read_sheet

TARGET = 0.998


def share_of_symbols_read(table: Path) -> float:
    """A symbol counts as read if all of it is understood, out of context, and mir_eval encodes the label."""
    rows = [line.split("\t") for line in read_text(table).splitlines() if line]
    unread: Counter[str] = Counter()
    for count, symbol in rows:
        if label := read_symbol(symbol, Dialect()):
            mir_eval.chord.encode(label)
        else:
            unread[symbol] += int(count)
    total = sum(int(count) for count, _ in rows)
    share = 1 - unread.total() / total
    print(f"symbols read: {share:.3%} of {total:,}; unread: {dict(unread.most_common())}")
    return share


def count_crashes(folder: Path) -> int:
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SHEET_SUFFIXES)
    labels: Counter[str] = Counter()
    refusals: Counter[str] = Counter()
    crashes, start = 0, time.process_time()
    for path in paths:
        try:
            labels.update(read_sheet(path).labels)
        except ChordnetError as error:
            refusals[error.cause] += 1
        except Exception:
            crashes += 1
            print(f"{path}: {traceback.format_exc()}")
    milliseconds = 1000 * (time.process_time() - start) / max(len(paths), 1)
    mir_eval.chord.encode_many(list(labels))
    print(f"sheets: {len(paths):,}; crashes: {crashes}; refused: {dict(refusals)}")
    print(f"chords as played: {labels.total():,}, of which X: {labels[UNKNOWN]:,}")
    print(f"CPU time: {milliseconds:.0f} ms a sheet")
    return crashes


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    folder = parser.parse_args().data / "sheets"
    share = share_of_symbols_read(folder / "symbols.tsv")
    return int(count_crashes(folder) > 0 or share < TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
