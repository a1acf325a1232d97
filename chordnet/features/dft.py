"""Power spectra of frames. ONNX Runtime's own transform is several times slower than two matrix products."""

from functools import cache

import numpy as np
import torch
from torch import Tensor

_ROWS = 64


def power_spectrum(frames: Tensor, bins: int) -> Tensor:
    """The squared magnitudes of the DFT's first `bins`: (batch, frames, size) to (batch, frames, bins)."""
    if torch.jit.is_tracing():
        return power_by_products(frames, bins)
    spectrum = torch.fft.rfft(frames)[:, :, :bins]
    return spectrum.real.square() + spectrum.imag.square()


def power_by_products(frames: Tensor, bins: int) -> Tensor:
    """One step of Cooley and Tukey's algorithm: lay a frame out in 64 rows, and transform columns, then rows.

    Bin `64 * high + low` comes from row `low` of the first transform. The input is real, so the rows past 32
    mirror the others and are not computed.
    """
    size, half = int(frames.shape[2]), _ROWS // 2
    first, second = (torch.from_numpy(each).to(frames.device) for each in _matrices(size, bins))
    rows = (first @ frames.reshape(-1, _ROWS, size // _ROWS)).reshape(-1, half + 1, 2 * size // _ROWS)
    real, imaginary = (rows.transpose(0, 1) @ second).square().chunk(2, 2)
    direct, mirrored = (real + imaginary).chunk(2, 2)
    by_low = torch.cat([direct, mirrored[torch.arange(half - 1, 0, -1)]])
    return by_low.permute(1, 2, 0).reshape(frames.shape[0], -1, _ROWS * -(-bins // _ROWS))[:, :, :bins]


@cache
def _matrices(size: int, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Shapes (66, 64) and (33, 2 * columns, 4 * highs). Real and imaginary parts are separate entries."""
    lows, highs = np.arange(_ROWS // 2 + 1)[:, None], _ROWS * np.arange(-(-bins // _ROWS))
    down = np.exp(-2j * np.pi * lows * np.arange(_ROWS) / _ROWS)
    # A negative frequency has the power of its positive twin, and `-(high + 64 - low)` lies in row `low`.
    frequencies = np.concatenate([lows + highs, lows - highs - _ROWS], 1)
    along = np.exp(-2j * np.pi * np.arange(size // _ROWS)[:, None] * frequencies[:, None] / size)
    second = np.block([[along.real, along.imag], [-along.imag, along.real]])
    return np.stack([down.real, down.imag], 1).reshape(-1, _ROWS).astype(np.float32), second.astype(
        np.float32
    )
