"""Changes to a crop, strong enough that the network does not learn the synthesisers."""

import numpy as np

from chordnet.rhythm.spectrum import BANDS, STEPS

_STRETCH = 1.25  # the most by which a crop is sped up or slowed down
_KEPT_SHARE = 3 / 4 / _STRETCH  # of a crop's frames, so that it is long enough for any change
_IN_THREE = 0.16  # the share of crops that lose a beat from each bar of four, since few songs are in three
_BEFORE_BEAT_STEPS = 2  # a cut is made so early that the onset is whole
_MOST_SHIFT_BANDS = 3
_CURVE_POINTS = 6


def retimed(arrays: dict[str, np.ndarray], random: np.random.Generator) -> dict[str, np.ndarray]:
    """A shorter crop at another tempo, and at times in three. All but `chroma` have `STEPS` rows a frame."""
    frames, speed = int(len(arrays["chroma"]) * _KEPT_SHARE), _STRETCH ** random.uniform(-1, 1)
    kept = np.arange(len(arrays["chroma"]) * STEPS)
    if random.random() < _IN_THREE:
        kept = steps_in_three(arrays["targets"], random.choice([3, 3, 4]))
    first = random.uniform(0, max(0, len(kept) - STEPS - frames * STEPS * speed))
    counts = (first + speed * np.arange(frames * STEPS)).clip(max=len(kept) - 1)
    steps = kept[counts.astype(int)] + counts % 1
    return {
        name: _interpolated(values, steps[::STEPS] / STEPS)
        if name == "chroma"
        else _interpolated(values.reshape(len(values) * STEPS, -1), steps).reshape(frames, *values.shape[1:])
        for name, values in arrays.items()
    }


def steps_in_three(targets: np.ndarray, place: int) -> np.ndarray:
    """The steps that are left when the beat at this `place` is cut from every bar of four."""
    beat, downbeat = targets.reshape(-1, 4).T[:2].astype(np.float32)
    peaks = 1 + np.flatnonzero((beat[1:-1] > 0.5) & (beat[1:-1] >= beat[:-2]) & (beat[1:-1] > beat[2:]))
    downbeats, cuts = np.flatnonzero(downbeat[peaks] > 0.5), peaks - _BEFORE_BEAT_STEPS
    kept = np.ones(len(beat), bool)
    for first in downbeats[:-1][np.diff(downbeats) == 4]:
        kept[cuts[first + place - 1] : cuts[first + place]] = False
    return np.flatnonzero(kept)


def _interpolated(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    whole = rows.astype(int)
    part = (rows - whole).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
    return values[whole] * (1 - part) + values[(whole + 1).clip(max=len(values) - 1)] * part


def varied_chroma(chroma: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Shape (frames, 2, 12), with notes that do not belong, and at times no bass."""
    chroma = chroma ** np.float32(random.uniform(0.8, 1.25))
    chroma = chroma + np.float32(random.uniform(0, 0.4) ** 2) * np.roll(chroma[::-1], random.integers(12), 2)
    if random.random() < 0.1:
        chroma[:, 0] = 0
    return chroma


def varied_spectrum(spectrum: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Shape (frames, STEPS, BANDS), as if other instruments had played it in another room."""
    shift = random.integers(-_MOST_SHIFT_BANDS, _MOST_SHIFT_BANDS + 1)
    bands = spectrum.reshape(-1, BANDS)[:, (np.arange(BANDS) + shift).clip(0, BANDS - 1)]
    level = bands.mean(0)
    if random.random() < 0.4:
        bands = _reverberant(bands, random)
    if random.random() < 0.4:
        bands = np.hypot(bands, _unrelated(bands, random))
    if random.random() < 0.4:
        bands = np.hypot(bands, _curve(random, 0, 0.7) * (0.5 + random.random(bands.shape, np.float32)))
    bands = bands ** _curve(random, 0.7, 1.3)
    bands *= level / (bands.mean(0) + 1e-3) * _curve(random, 0.7, 1.3)
    if random.random() < 0.4:  # a telephone, or an instrument that is missing
        width = int(random.integers(4, BANDS // 2))
        first = random.choice([0, BANDS - width, int(random.integers(BANDS - width))])
        bands[:, first : first + width] *= random.uniform(0, 0.3)
    return bands.reshape(spectrum.shape)


def _curve(random: np.random.Generator, least: float, most: float) -> np.ndarray:
    """A smooth random value for each band."""
    points = random.uniform(least, most, _CURVE_POINTS)
    return np.interp(np.linspace(0, _CURVE_POINTS - 1, BANDS), range(_CURVE_POINTS), points).astype("f4")


def _reverberant(bands: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Adds a tail of 16 steps that decays exponentially."""
    power, decay = bands**2, random.uniform(0.6, 0.95)
    tail = power.copy()
    for steps in (1, 2, 4, 8):
        tail[steps:] += np.float32(decay**steps) * tail[:-steps]
    return np.sqrt(power + np.float32(random.uniform(0.2, 2) * (1 - decay)) * tail)


def _unrelated(bands: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The crop at a speed that keeps changing, in some bands: a part that ignores the beat, as singers do."""
    speeds = np.repeat(random.uniform(0.4, 1.1, len(bands) // 16 + 1), 16)[: len(bands)]
    steps = (random.integers(len(bands)) + speeds.cumsum().astype(int)) % len(bands)
    return np.roll(bands[steps], random.integers(4, 12), 1) * _curve(random, -0.4, 1.0).clip(0)
