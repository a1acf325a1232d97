"""How much of a collection of sheets is read, and how often the reader has something to report.

    python benchmarks/sheets.py DATA

DATA/sheets holds symbols.tsv (a count and a chord symbol on each line) and folders of sheets. The songbooks
in DATA/input are counted too, if they are there. The exit status is 1 if under 99.8% of the symbols are read,
or if any sheet crashes the reader.
"""

import argparse
import re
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


def count_crashes(name: str, folders: list[Path]) -> int:
    paths = sorted(p for folder in folders for p in folder.rglob("*") if p.suffix.lower() in SHEET_SUFFIXES)
    labels: Counter[str] = Counter()
    refusals: Counter[str] = Counter()
    reports: Counter[str] = Counter()  # sheets, by the kind of message
    crashes, reported, audited, doubtful, start = 0, 0, 0, 0, time.process_time()
    for path in paths:
        try:
            sheet = read_sheet(path)
        except ChordnetError as error:
            refusals[error.cause] += 1
        except Exception:
            crashes += 1
            print(f"{path}: {traceback.format_exc()}")
        else:
            labels.update(sheet.labels)
            reports.update(
                {re.sub(r"""['"].*['"]|\d+|[A-G]\S*:\S+""", "_", p.message) for p in sheet.problems}
            )
            reported += bool(sheet.problems)
            audited += any("looks like chords" in problem.message for problem in sheet.problems)
            doubtful += bool(sheet.other_readings)
    milliseconds = 1000 * (time.process_time() - start) / max(len(paths), 1)
    mir_eval.chord.encode_many(list(labels))
    print(f"\n{name}: {len(paths):,} sheets; crashes: {crashes}; refused: {dict(refusals)}")
    print(f"chords as played: {labels.total():,}, of which X: {labels[UNKNOWN]:,}")
    print(f"sheets with other readings: {doubtful}; with any report: {reported}; of unused chords: {audited}")
    for message, count in reports.most_common():
        print(f"  {count:4} {message}")
    print(f"CPU time: {milliseconds:.0f} ms a sheet")
    return crashes


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    data = parser.parse_args().data
    share = share_of_symbols_read(data / "sheets" / "symbols.tsv")
    crashes = count_crashes("web sheets", [data / "sheets"])
    for splits in (("train", "val"), ("test",)):
        folders = [data / "input" / f"songbooks-{split}" for split in splits]
        if all(folder.is_dir() for folder in folders):
            crashes += count_crashes(f"songbooks ({', '.join(splits)})", folders)
    return int(crashes > 0 or share < TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
