"""Audio files and arrays as mono samples at a chosen rate."""

import logging
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
import soxr

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.decoders import BLOCK_SAMPLES, Block, as_floats, check_duration, decode_blocks, name_of
from chordnet.formats.spill import SampleBuffer

AUDIO_SUFFIXES = frozenset(
    {
        *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".au", ".snd", ".caf"),
        *(".flac", ".ape", ".wv", ".tta", ".dsf"),
        *(".mp3", ".mp2", ".ogg", ".oga", ".opus", ".m4a", ".m4b", ".aac", ".wma", ".ac3", ".amr", ".mpc"),
        *(".mka", ".weba", ".webm", ".mkv", ".mp4", ".m4v", ".mov", ".3gp", ".avi", ".wmv", ".flv", ".ogv"),
        *(".mpg", ".mpeg", ".mts", ".m2ts"),
    }
)
_LOWEST_RATE, _HIGHEST_RATE = 1000, 1_000_000
_MAX_CHANNELS = 64
_MAX_AMPLITUDE = 1e10  # above 32-bit integers kept as floats, and far below overflow
_INVERTED_CORRELATION = -0.2
_CORRELATION_STRIDE = 7

logger = logging.getLogger(__name__)


def read_audio(source: Path | bytes, rate: int) -> np.ndarray:
    """Mono float32 samples at `rate` Hz, shape (samples,), from a file or its content."""
    with blaming(source if isinstance(source, Path) else None):
        return _mono(lambda: decode_blocks(source), rate, name_of(source))


def conform_audio(samples: np.ndarray, source_rate: float, rate: int) -> np.ndarray:
    """Samples in memory, shape (samples,) or with channels on either axis, as `read_audio` returns them."""
    samples = np.asarray(samples)
    if samples.dtype.kind not in "fiu":
        raise ChordnetError(f"audio must be floats or integers, not {samples.dtype}")
    if samples.ndim not in (1, 2) or (samples.ndim == 2 and min(samples.shape) > _MAX_CHANNELS):
        raise ChordnetError(f"audio needs a time axis and at most a channel axis, not shape {samples.shape}")
    if not samples.size:
        raise ChordnetError("the audio has no samples")
    columns = samples.reshape(len(samples), -1)
    if columns.shape[0] < columns.shape[1]:
        columns = columns.T
    _check_rate(source_rate)
    check_duration(len(columns) / source_rate)
    bits = _bit_depth(columns)

    def blocks() -> Iterator[Block]:
        for start in range(0, len(columns), BLOCK_SAMPLES):
            yield Block(as_floats(columns[start : start + BLOCK_SAMPLES], bits), float(source_rate))

    return _mono(blocks, rate, "audio")


def _bit_depth(samples: np.ndarray) -> int:
    if samples.dtype != np.int64:
        return 8 * samples.itemsize
    # Python's integers, whatever depth they came from.
    peak = max(int(samples.max()), -int(samples.min()) - 1)
    return next((bits for bits in (16, 24, 32) if peak < 2 ** (bits - 1)), 64)


def _check_rate(rate: float) -> None:
    if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        raise ChordnetError(f"a sample rate of {rate} Hz is outside {_LOWEST_RATE:,} to {_HIGHEST_RATE:,} Hz")


class _Mixer:
    """Averages channels, and notes what was wrong with them."""

    def __init__(self, invert_right: bool = False) -> None:
        self.combine_sides = np.subtract if invert_right else np.add
        self.stereo_products = np.zeros(3)  # left by left, left by right, right by right
        self.invalid_samples = 0

    @property
    def sides_cancel(self) -> bool:
        left, cross, right = self.stereo_products
        return bool(cross < _INVERTED_CORRELATION * np.sqrt(left * right))

    def mix(self, samples: np.ndarray) -> np.ndarray:
        """A block's samples, shape (samples, channels), to float32 of shape (samples,)."""
        channels = samples.shape[1]
        if samples.dtype == np.int16:
            samples, scale = samples.astype(np.float32), 2.0**-15
        else:
            samples, scale = self._valid(samples), 1.0
        weight = np.float32(scale / channels)
        if channels == 1:
            return samples[:, 0] * weight
        if channels > 2:
            return samples @ np.full(channels, weight)
        left, right = samples[::_CORRELATION_STRIDE].T
        self.stereo_products += left @ left, left @ right, right @ right
        mono = self.combine_sides(samples[:, 0], samples[:, 1])
        mono *= weight
        return mono

    def _valid(self, samples: np.ndarray) -> np.ndarray:
        if -_MAX_AMPLITUDE < samples.min() <= samples.max() < _MAX_AMPLITUDE:
            return samples
        valid = np.abs(samples) < _MAX_AMPLITUDE
        self.invalid_samples += int(np.count_nonzero(~valid))
        return np.where(valid, samples, np.float32(0))


def _mono(blocks: Callable[[], Iterable[Block]], rate: int, name: str) -> np.ndarray:
    mixer = _Mixer()
    mono = _resampled(blocks(), mixer, rate)
    if mixer.sides_cancel:
        # Rare, and known only at the end: a second pass is cheaper than keeping both mixes of every file.
        del mono
        mono = _resampled(blocks(), _Mixer(invert_right=True), rate)
    if mixer.invalid_samples:
        logger.warning("%s: %d NaN or infinite samples are read as silence", name, mixer.invalid_samples)
    return mono


def _resampled(blocks: Iterable[Block], mixer: _Mixer, rate: int) -> np.ndarray:
    output, seconds = SampleBuffer(), 0.0
    for source_rate, run in groupby(blocks, lambda block: block.rate):
        _check_rate(source_rate)
        resampler = soxr.ResampleStream(source_rate, rate, 1)
        for block in run:
            seconds += len(block.samples) / source_rate
            check_duration(round(seconds, 3))
            mono = mixer.mix(block.samples)
            output.append(mono if source_rate == rate else resampler.resample_chunk(mono))
        output.append(resampler.resample_chunk(np.zeros(0, np.float32), last=True))
    samples = output.finish()
    if not len(samples):
        raise ChordnetError("the audio has no samples")
    return samples
