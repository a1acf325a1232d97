"""Augmentation of cached features. Each function maps names to arrays of shape (frames, ...)."""

import numpy as np

from chordnet.training.targets import NO_ROOT, Column

_CHROMAS = ("chroma", "deep_chroma")


def transpose(arrays: dict[str, np.ndarray], semitones: int, *, spectrum_too: bool) -> dict[str, np.ndarray]:
    """Without `spectrum_too`, this is the regulariser of Wu et al. (2019), section III-C."""
    moved = {}
    for name, values in arrays.items():
        if name == "hcqt":
            bins = values.shape[-1]
            padded = np.pad(values, ((0, 0), (0, 0), (12, 12)))
            moved[name] = padded[..., 12 - semitones : 12 - semitones + bins] if spectrum_too else values
        elif values.ndim == 3:
            moved[name] = np.roll(values, semitones, -1)
        else:
            moved[name] = values.copy()
            roots = values[:, Column.ROOT]
            moved[name][:, Column.ROOT] = np.where(roots == NO_ROOT, NO_ROOT, (roots + semitones) % 12)
    return moved


def blend(
    arrays: dict[str, np.ndarray], other: dict[str, np.ndarray], most: float, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Another song's chroma stands in for notes that are not in the chord."""
    share, shift = most * random.random() ** 2, random.integers(12)
    mixed = {
        name: (1 - share) * arrays[name] + share * np.roll(other[name], shift, -1)
        for name in _CHROMAS
        if name in arrays
    }
    return arrays | mixed


def add_noise(
    arrays: dict[str, np.ndarray], spread: float, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Random gains: for each row and each bin over the whole crop, and for each chroma value on its own."""
    noisy = {}
    for name in sorted(arrays.keys() - {"targets"}):
        values = arrays[name]
        gains = random.standard_normal((values.shape[1], 1)) + 0.5 * random.standard_normal(values.shape[2])
        if name in _CHROMAS:
            gains = gains + random.standard_normal(values.shape, np.float32)
        noisy[name] = values * np.exp(spread * random.random() * gains, dtype=np.float32)
    return arrays | noisy
