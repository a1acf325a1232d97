"""Chroma tables as the NNLS plug-in writes them, and as McGill Billboard ships them.

A row is a name cell, a time, 12 bass bins and 12 treble bins, both starting at A. The time is the start of
a 16,384-sample window at 44.1 kHz, whose centre lies four hops later.
"""

from pathlib import Path

import numpy as np

from chordnet.formats.text import read_text

CHROMA_FRAME_SECONDS = 2048 / 44100
_HOPS_TO_CENTRE = 4


def read_chroma(path: Path) -> np.ndarray:
    """Bass then treble chroma from C, float32, shape (frames, 24); frame `k` is centred `k` hops in."""
    table = np.loadtxt(read_text(path).splitlines(), np.float32, delimiter=",", usecols=range(2, 26), ndmin=2)
    from_c = np.roll(table.reshape(-1, 2, 12), -3, axis=2).reshape(-1, 24)
    return np.pad(from_c, ((_HOPS_TO_CENTRE, 0), (0, 0)), mode="edge")
