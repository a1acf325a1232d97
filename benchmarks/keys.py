"""How often the key finder names Billboard's tonic, given the reference chords.

    python benchmarks/keys.py BILLBOARD [--fit]

BILLBOARD holds train/, val/ and test/, with a folder for each song. `--fit` prints the chord costs counted
on train/, and the score on val/ of several costs of a key change, for chordnet/harmony/keys.py.
"""

import argparse
import re
from pathlib import Path

import numpy as np

from chordnet.formats.lab import read_lab
from chordnet.formats.text import read_text
from chordnet.harmony.chords import parse_chord, pitch_class
from chordnet.harmony.keys import CHANGE_COST, CHORD_COSTS, chord_kind, local_keys, main_key
from chordnet.harmony.timeline import Timeline

Song = tuple[Timeline, np.ndarray]  # the chords that have a root, and the tonic of each


def read_song(folder: Path) -> Song:
    starts, tonics, pending = [], [], None
    for line in read_text(folder / "salami_chords.txt").splitlines():
        if match := re.match(r"#\s*tonic:\s*([A-G][b#]?)", line):
            pending = pitch_class(match[1])
        elif line[:1].isdigit() and pending is not None:
            starts.append(float(line.split()[0]))
            tonics.append(pending)
    chords = Timeline(s for s in read_lab(folder / "full.lab") if parse_chord(s.label).root is not None)
    return chords, np.array(tonics)[np.searchsorted(starts, chords.intervals.mean(1)) - 1]


def read_songs(folder: Path) -> list[Song]:
    return [read_song(path.parent) for path in sorted(folder.glob("*/salami_chords.txt"))]


def fit_costs(songs: list[Song]) -> np.ndarray:
    """Billboard gives no modes, so a key counts as minor if its tonic chord is minor more than major."""
    seconds = np.full(CHORD_COSTS.shape, 5.0)
    for chords, tonics in songs:
        by_tonic = np.zeros((12, *CHORD_COSTS.shape[1:]))
        for segment, tonic in zip(chords, tonics, strict=True):
            degree = (parse_chord(segment.label).root - tonic) % 12
            by_tonic[tonic, chord_kind(segment.label), degree] += segment.duration
        for table in by_tonic:
            major, minor, dominant, _ = table[:, 0]
            seconds[int(minor > major + dominant)] += table
    return np.rint(-10 * np.log(seconds / seconds.sum((1, 2), keepdims=True))).astype(int)


def score(songs: list[Song], change_cost: float = CHANGE_COST) -> str:
    main = local = total = longest = 0.0
    for chords, tonics in songs:
        durations = np.diff(chords.intervals).ravel()
        spans = local_keys(chords, change_cost)
        index = np.searchsorted([span.start for span in spans], chords.intervals.mean(1)) - 1
        local += durations @ (np.array([span.key.tonic for span in spans])[index] == tonics)
        total += durations.sum()
        truth = np.bincount(tonics, durations).argmax()
        main += main_key(spans).tonic == truth
        longest += (
            np.bincount([parse_chord(label).root for label in chords.labels], durations).argmax() == truth
        )
    return (
        f"main tonic {main / len(songs):.1%} of {len(songs)} songs, "
        f"local tonic {local / total:.1%} of the time "
        f"(the longest root is the main tonic in {longest / len(songs):.1%})"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("billboard", type=Path)
    parser.add_argument("--fit", action="store_true")
    args = parser.parse_args()
    if args.fit:
        print(fit_costs(read_songs(args.billboard / "train")).tolist())
        validation = read_songs(args.billboard / "val")
        for cost in (100, 200, 300, 450, 600, 900, 1500):
            print(f"change cost {cost}: {score(validation, cost)}")
    else:
        for split in ("val", "test"):
            print(f"{split}: {score(read_songs(args.billboard / split))}")


if __name__ == "__main__":
    main()
