"""The constant-Q transform, with nnAudio's kernels.

Its bins are evenly spaced in pitch, so transposing music only shifts them. One set of kernels measures the
top octave. The sound is then halved in rate, and the same kernels measure the next octave down.
"""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.framing import by_window
from chordnet.features.precision import full_precision

C1_HZ = 440 * 2 ** ((24 - 69) / 12)
_OUTPUTS = 32  # of the low-pass filter, for each row of its matrix product
_BLOCK = 1024  # windows that fit a CPU's cache
_ROW = 64  # samples; a window of whole rows is the fastest to cut out
_NEGLIGIBLE = 1e-4  # of a kernel's weight, which may be cut from its ends
# Below this share of the Nyquist frequency, the top octave leaves room for a low-pass filter with a gentle
# slope. That filter has a quarter of the taps of nnAudio's, and is flat to 0.01% within the kernels' band.
_GENTLE_BELOW, _GENTLE_TAPS, _GENTLE_BETA = 0.8, 66, 8.0


def _gentle_lowpass() -> Tensor:
    offsets = np.arange(_GENTLE_TAPS) - (_GENTLE_TAPS - 1) / 2
    taps = np.sinc(offsets / 2) * np.kaiser(_GENTLE_TAPS, _GENTLE_BETA)
    return torch.tensor(taps / taps.sum(), dtype=torch.float32)


def _trimmed(kernels: Tensor) -> Tensor:
    """(kernels, taps) without the padding to a power of two that nnAudio gives them."""
    shares = kernels.abs() / kernels.abs().sum(1, keepdim=True)
    spare = int(((shares + shares.flip(1)).cumsum(1).amax(0) < _NEGLIGIBLE).sum())
    spare -= spare % (_ROW // 2)
    return kernels[:, spare : kernels.shape[1] - spare]


class CQT(nn.Module):
    """Magnitudes on librosa's scale: (batch, samples) to (batch, 1 + samples // hop, bins).

    It computes what nnAudio's `CQT2010v2` does, by matrix products, because strided convolutions with one
    input channel are slow on a CPU. `hop` must stay whole when halved once for each octave but the top.

    High notes' windows can be much shorter than a hop, and would miss most of the sound. With `longest_step`,
    each octave is measured at least that often, in its own samples, and a frame is the mean of its steps.
    """

    kernels: Tensor
    lowpass: Tensor
    scale: Tensor

    def __init__(
        self,
        sample_rate: int,
        hop: int,
        bins: int = 84,
        bins_per_octave: int = 12,
        lowest_hz: float = C1_HZ,
        filter_scale: float = 1.0,
        longest_step: int | None = None,
    ) -> None:
        super().__init__()
        from nnAudio.features.cqt import CQT2010v2  # a second's import that chroma files never need

        source = CQT2010v2(
            sr=sample_rate,
            hop_length=hop,
            fmin=lowest_hz,
            n_bins=bins,
            bins_per_octave=bins_per_octave,
            filter_scale=filter_scale,
            earlydownsample=False,
            pad_mode="constant",
            verbose=False,
        )
        self.hop, self.bins, self.octaves = hop, bins, source.n_octaves
        if hop % 2 ** (self.octaves - 1):
            raise ValueError(f"the hop must be a multiple of {2 ** (self.octaves - 1)}")
        kernels = _trimmed(torch.cat([source.cqt_kernels_real, source.cqt_kernels_imag])[:, 0])
        self.longest_step = longest_step or hop
        highest_hz = lowest_hz * 2 ** (bins / bins_per_octave)
        taps = (
            _gentle_lowpass() if highest_hz < _GENTLE_BELOW * sample_rate / 2 else source.lowpass_filter[0, 0]
        )
        shifts = [functional.pad(taps, (2 * k, 2 * (_OUTPUTS - 1 - k))) for k in range(_OUTPUTS)]
        lowpass = functional.pad(torch.stack(shifts, 1), (0, 0, 0, -len(shifts[0]) % _ROW))
        self.register_buffer("kernels", kernels.T.contiguous(), persistent=False)
        self.register_buffer("lowpass", lowpass, persistent=False)
        self.register_buffer("scale", source.lenghts.sqrt(), persistent=False)
        self.width, self.top_bins = kernels.shape[1], len(kernels) // 2
        self.lowpass_width, self.lowpass_lead = len(lowpass), len(taps) // 2 - 1

    def _halve_rate(self, signal: Tensor) -> Tensor:
        length = signal.shape[1] // 2
        rows = by_window(
            lambda windows: windows.contiguous() @ self.lowpass,
            signal,
            size=self.lowpass_width,
            hop=2 * _OUTPUTS,
            lead=self.lowpass_lead,
            count=length // _OUTPUTS + 1,
            block=_BLOCK,
        )
        return rows.flatten(1)[:, :length]

    def _magnitudes(self, windows: Tensor) -> Tensor:
        real, imaginary = (windows.contiguous() @ self.kernels).square().split(self.top_bins, 1)
        return (real + imaginary).sqrt()

    def _octave(self, signal: Tensor, hop: int) -> Tensor:
        step, frames = min(hop, self.longest_step), 1 + signal.shape[1] // hop
        steps, lead = hop // step, (self.width + hop - step) // 2
        magnitudes = by_window(self._magnitudes, signal, self.width, step, lead, frames * steps, _BLOCK)
        return (
            magnitudes
            if steps == 1
            else magnitudes.reshape(signal.shape[0], -1, steps, self.top_bins).mean(2)
        )

    def forward(self, samples: Tensor) -> Tensor:
        with full_precision(samples.device):
            signal, octaves = samples.float(), []
            for octave in range(self.octaves):
                signal = self._halve_rate(signal) if octave else signal
                octaves.append(self._octave(signal, self.hop >> octave))
            return torch.cat(octaves[::-1], -1)[..., -self.bins :] * self.scale
