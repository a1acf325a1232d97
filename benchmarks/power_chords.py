"""Would it be right to name a power chord where no third sounds? Asked of Billboard's validation songs.

The test is generous: it is given each chord's true root and times.
"""

from pathlib import Path

import numpy as np

from benchmarks.common import parser
from chordnet.alignment.parameters import Logistic
from chordnet.formats.annotations import read_timeline
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS, read_chroma
from chordnet.harmony.chords import parse_chord


def chords_of(folder: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each chord's log chroma from its root, shape (chords, 24); whether its label lacks a third; frames."""
    rows = []
    for song in sorted(folder.iterdir()):
        chroma = read_chroma(song / "bothchroma.csv").reshape(-1, 2, 12)
        for segment in read_timeline(song / "full.lab"):
            first, stop = (int(time / CHROMA_FRAME_SECONDS) for time in (segment.start, segment.end))
            chord, frames = parse_chord(segment.label), chroma[first:stop]
            if chord.root is not None and len(frames):
                heard = np.log(np.roll(frames.mean(0), -chord.root, 1).ravel() + 0.1)
                rows.append((heard, float(chord.triad is None), len(frames)))
    return tuple(map(np.array, zip(*rows, strict=True)))


if __name__ == "__main__":
    billboard = parser(__doc__).parse_args().data / "billboard"
    heard, thirdless, frames = chords_of(billboard / "val")
    scores = {
        "the weakest thirds": np.minimum(heard[:, 12], heard[:, 19]) - np.maximum(heard[:, 15], heard[:, 16]),
        "a regression": Logistic.fitted(*chords_of(billboard / "train")).odds(heard),
    }
    for name, score in scores.items():
        order = np.argsort(-score)
        for share in (0.002, 0.005, 0.01, 0.02):
            named = order[frames[order].cumsum() < share * frames.sum()]
            right = np.average(thirdless[named], weights=frames[named])
            print(f"{name}, for {share:.1%} of the time: right for {right:.0%}")
