"""Lerdahl's tonal pitch space, as Rocher et al. (2012, section II-C) use it.

Chords and keys are both numbered `12 * mode + root`, with major first.
"""

from functools import cache

import numpy as np

from chordnet.baselines.frames import BINARY_TEMPLATES, in_all_keys

KEY_EXPONENT, CHORD_EXPONENT = 1.1, 1.01
SCALES = in_all_keys(np.array([[1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1], [1, 0, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0]]))


def fifths_apart() -> np.ndarray:
    """Steps round the circle of fifths, where a minor lies with its relative major, shape (24, 24)."""
    numbers = np.arange(24)
    positions = 7 * (numbers + 3 * (numbers // 12))
    steps = (positions[:, None] - positions) % 12
    return np.minimum(steps, 12 - steps)


def chord_levels() -> np.ndarray:
    """How many of the root, fifth and triad levels hold each pitch class, shape (24, 12)."""
    root = np.eye(12)[np.arange(24) % 12]
    return 2 * root + np.roll(root, 7, 1) + BINARY_TEMPLATES


def new_pitches(spaces: np.ndarray) -> np.ndarray:
    """Lerdahl's k, the boxes that the second of two spaces adds: (spaces, 12) to (spaces, spaces)."""
    heights = spaces.astype(np.int8)
    return np.maximum(heights - heights[:, None], 0).sum(2)


@cache
def distances(key_exponent: float = KEY_EXPONENT, chord_exponent: float = CHORD_EXPONENT) -> np.ndarray:
    """i^alpha + j^beta + k, indexed by chord, key, next chord and next key. Lerdahl's exponents are 1."""
    # Each level holds those above it, so a chord's notes count as diatonic in any key.
    spaces = chord_levels()[:, None] + np.maximum(SCALES, BINARY_TEMPLATES[:, None])
    steps, added = fifths_apart(), new_pitches(spaces.reshape(-1, 12)).reshape(24, 24, 24, 24)
    return steps[None, :, None, :] ** key_exponent + steps[:, None, :, None] ** chord_exponent + added
