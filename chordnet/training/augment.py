"""Augmentation of features. Each function maps names to arrays of shape (frames, ...).

They are NumPy's in the loader, and tensors on the device when training from waveforms.
"""

from typing import Any

import numpy as np
import torch

from chordnet.training.config import AugmentConfig
from chordnet.training.targets import NO_ROOT, Column

_CHROMAS = ("chroma", "deep_chroma")
_MAGNITUDES = ("spectrum", "cqt")


def vary(arrays: dict[str, Any], augment: AugmentConfig, random: np.random.Generator) -> dict[str, Any]:
    """The augmentations that need no other song."""
    if augment.noise:
        arrays = add_noise(arrays, augment.noise, random)
    if augment.transpose:
        arrays = transpose(arrays, int(random.integers(-5, 7)), spectrum_too=True)
    if augment.pitch_shift:
        arrays = transpose(arrays, int(random.integers(12)), spectrum_too=False)
    return arrays


def transpose(arrays: dict[str, Any], semitones: int, *, spectrum_too: bool) -> dict[str, Any]:
    """Without `spectrum_too`, this is the regulariser of Wu et al. (2019), section III-C."""
    moved = dict(arrays)
    for name, values in arrays.items():
        library: Any = np if isinstance(values, np.ndarray) else torch
        if values.ndim == 2:
            moved[name] = library.asarray(values, copy=True)
            roots = values[:, Column.ROOT]
            moved[name][:, Column.ROOT] = library.where(roots == NO_ROOT, NO_ROOT, (roots + semitones) % 12)
        elif name != "hcqt" or spectrum_too:
            moved[name] = library.roll(values, semitones, -1)
            if values.shape[-1] > 12:  # a spectrum does not wrap around
                moved[name][..., slice(semitones, None) if semitones < 0 else slice(semitones)] = 0
    return moved


def blend_share(most: float, random: np.random.Generator) -> float:
    return most * random.random() ** 2


def blend(
    arrays: dict[str, np.ndarray], other: dict[str, np.ndarray], most: float, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Another song stands in for notes that are not in the chord."""
    share, shift = blend_share(most, random), random.integers(12)
    mixed = {
        name: (1 - share) * arrays[name] + share * np.roll(other[name], shift, -1)
        for name in _CHROMAS
        if name in arrays
    }
    for name in arrays.keys() & _MAGNITUDES:
        own, foreign = arrays[name], np.roll(other[name], shift - 6, -1)
        mixed[name] = np.sqrt(own**2 + (foreign * (share * own.mean() / (foreign.mean() + 1e-6))) ** 2)
    return arrays | mixed


def add_noise(arrays: dict[str, Any], spread: float, random: np.random.Generator) -> dict[str, Any]:
    """Random gains: for each row and each bin over the whole crop, and for each chroma value on its own."""
    noisy = {}
    for name in sorted(arrays.keys() - {"targets"}):
        values = arrays[name]
        gains = random.standard_normal((values.shape[1], 1)) + 0.5 * random.standard_normal(values.shape[2])
        if name in _CHROMAS:
            gains = gains + random.standard_normal(tuple(values.shape), np.float32)
        elif name in _MAGNITUDES:
            gains = 0.5 * gains + 0.35 * _tone_curve(values.shape[2], random)
        gains = np.exp(spread * random.random() * gains, dtype=np.float32)
        noisy[name] = values * (gains if isinstance(values, np.ndarray) else values.new_tensor(gains))
    return arrays | noisy


def _tone_curve(bins: int, random: np.random.Generator) -> np.ndarray:
    """A random walk along the spectrum, with a mean of zero."""
    curve = random.standard_normal(bins).cumsum()
    return curve - curve.mean()
