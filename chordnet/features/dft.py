"""Power spectra of frames. ONNX Runtime's own transform is several times slower than two matrix products."""

from functools import cache

import numpy as np
import torch
from torch import Tensor

_ROWS = 64


def power_spectrum(frames: Tensor, bins: int) -> Tensor:
    """The squared magnitudes of the DFT's first `bins`: (frames, size) to (bins, frames).

    With the frames last, a choice of bins is a choice of whole rows, which ONNX Runtime copies quickly.
    """
    if torch.jit.is_tracing():
        return power_by_products(frames, bins)
    spectrum = torch.fft.rfft(frames)[:, :bins]
    return (spectrum.real.square() + spectrum.imag.square()).T


def power_by_products(frames: Tensor, bins: int) -> Tensor:
    """One step of Cooley and Tukey's algorithm: lay a frame out in 64 rows, and transform columns, then rows.

    Bin `64 * high + low` comes from row `low` of the first transform. The input is real, so the rows past 32
    mirror the others and are not computed.
    """
    size, lows = int(frames.shape[1]), _ROWS // 2 + 1
    first, second, places = (torch.from_numpy(each).to(frames.device) for each in _matrices(size, bins))
    rows = (first @ frames.reshape(-1, _ROWS, size // _ROWS)).reshape(-1, lows, 2 * size // _ROWS)
    squares = (second @ rows.permute(1, 2, 0)).square().reshape(lows * int(second.shape[1]), -1)
    return squares.index_select(0, places[0]) + squares.index_select(0, places[1])


@cache
def _matrices(size: int, bins: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two transforms, (66, 64) and (33, 4 * highs, 2 * columns), with real and imaginary parts apart.

    The third array, (2, bins), tells which rows of the result hold each bin's two parts.
    """
    lows, highs = np.arange(_ROWS // 2 + 1)[:, None], _ROWS * np.arange(-(-bins // _ROWS))
    down = np.exp(-2j * np.pi * lows * np.arange(_ROWS) / _ROWS)
    first = np.stack([down.real, down.imag], 1).reshape(-1, _ROWS)
    # A negative frequency has the power of its positive twin, and `-(high + 64 - low)` lies in row `low`.
    frequencies = np.concatenate([lows + highs, lows - highs - _ROWS], 1)
    along = np.exp(-2j * np.pi * frequencies[:, :, None] * np.arange(size // _ROWS) / size)
    second = np.block([[along.real, -along.imag], [along.imag, along.real]])
    high, low = np.divmod(np.arange(bins), _ROWS)
    mirrored = low > _ROWS // 2
    real = np.where(mirrored, _ROWS - low, low) * second.shape[1] + mirrored * len(highs) + high
    return first.astype(np.float32), second.astype(np.float32), np.stack([real, real + 2 * len(highs)])
