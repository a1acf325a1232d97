"""Augmentation of a crop: its features, of shape (frames, rows, bins), and its `targets`, by name.

They are NumPy's arrays in the loader, and tensors on the device when training from waveforms. What each
augmentation does to a feature follows from what the feature declares.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from chordnet.config.keys import AugmentConfig
from chordnet.errors import ChordnetError
from chordnet.features.specs import feature_spec
from chordnet.tasks import Task

TARGETS = "targets"
_LOWEST_SHIFT, _HIGHEST_SHIFT = -5, 6  # semitones: every key once
_LEFT_BY_PITCH_SHIFT = {"hcqt"}  # Wu et al. (2019), section III-C
# Spreads of the logarithm of a gain, relative to `augment.noise`. No benchmark tunes them.
_BIN_SPREAD, _SPECTRUM_SPREAD, _TONE_STEP = 0.5, 0.5, 0.35
_SILENCE = 1e-6  # keeps a ratio of levels finite


def check_augment(augment: AugmentConfig, inputs: Collection[str]) -> None:
    """Refuse to transpose the labels of a network with these `inputs`, unless they can follow."""
    for key, left in (("transpose", set[str]()), ("pitch_shift", _LEFT_BY_PITCH_SHIFT)):
        if not getattr(augment, key):
            continue
        effects = {name: feature_spec(name).transposition for name in sorted(set(inputs) - left)}
        for name, effect in effects.items():
            if effect == "unknown":
                raise ChordnetError(f"the feature {name} cannot be transposed; set augment.{key} false")
        if set(effects.values()) <= {"unchanged"}:
            advice = "use augment.transpose instead" if left & set(inputs) else "set it false"
            names = ", ".join(sorted(inputs))
            raise ChordnetError(f"augment.{key} would transpose the labels, but not {names}; {advice}")


def vary(arrays: dict[str, Any], task: Task, random: np.random.Generator) -> tuple[dict[str, Any], int]:
    """The augmentations that need no other song, and the semitones by which they transposed the targets."""
    augment, shifts = task.config.augment, []
    if augment.noise:
        arrays = add_noise(arrays, augment.noise, random)
    if augment.transpose:
        shifts.append(int(random.integers(_LOWEST_SHIFT, _HIGHEST_SHIFT + 1)))
        arrays = transpose(arrays, shifts[-1], task)
    if augment.pitch_shift:
        shifts.append(int(random.integers(12)))
        arrays = transpose(arrays, shifts[-1], task, _LEFT_BY_PITCH_SHIFT)
    return task.varied(arrays, random), sum(shifts)


def transpose(
    arrays: dict[str, Any], semitones: int, task: Task, left: Collection[str] = ()
) -> dict[str, Any]:
    """The features named in `left` stay as they are."""
    names = arrays.keys() - {TARGETS, *left}
    moved = {name: feature_spec(name).transposed(arrays[name], semitones) for name in names}
    return arrays | moved | {TARGETS: task.transposed(arrays[TARGETS], semitones)}


def blend_share(most: float, random: np.random.Generator) -> float:
    """Small shares are the likeliest."""
    return most * random.random() ** 2


def blend(
    arrays: dict[str, np.ndarray], other: dict[str, np.ndarray], most: float, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Another song, in a random key, stands in for notes that are not in the chord."""
    share, shift, mixed = blend_share(most, random), random.integers(12), {}
    for name in arrays.keys() - {TARGETS}:
        own, kind = arrays[name], feature_spec(name).values
        if kind == "chroma":
            mixed[name] = (1 - share) * own + share * np.roll(other[name], shift, -1)
        elif kind == "magnitude":  # powers add; the shift is centred, so that few bins wrap around
            foreign = np.roll(other[name], shift - 6, -1)
            mixed[name] = np.sqrt(
                own**2 + (foreign * (share * own.mean() / (foreign.mean() + _SILENCE))) ** 2
            )
    return arrays | mixed


def add_noise(arrays: dict[str, Any], spread: float, random: np.random.Generator) -> dict[str, Any]:
    """Random gains: for each row and each bin over the whole crop, and for each chroma value on its own."""
    noisy = {}
    for name in sorted(arrays.keys() - {TARGETS}):
        values, kind = arrays[name], feature_spec(name).values
        _, rows, bins = values.shape
        gains = random.standard_normal((rows, 1)) + _BIN_SPREAD * random.standard_normal(bins)
        if kind == "chroma":
            gains = gains + random.standard_normal(tuple(values.shape), np.float32)
        elif kind == "magnitude":
            gains = _SPECTRUM_SPREAD * gains + _TONE_STEP * _tone_curve(bins, random)
        gains = np.exp(spread * random.random() * gains, dtype=np.float32)
        noisy[name] = values * (gains if isinstance(values, np.ndarray) else values.new_tensor(gains))
    return arrays | noisy


def _tone_curve(bins: int, random: np.random.Generator) -> np.ndarray:
    """A random walk along the spectrum, with a mean of zero."""
    curve = random.standard_normal(bins).cumsum()
    return curve - curve.mean()
