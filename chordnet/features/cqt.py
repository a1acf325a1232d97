"""The constant-Q transform, with nnAudio's kernels.

Its bins are evenly spaced in pitch, so transposing music only shifts them. One set of kernels measures the
top octave. The sound is then halved in rate, and the same kernels measure the next octave down.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.framing import blockwise, windows
from chordnet.features.precision import full_precision

C1_HZ = 440 * 2 ** ((24 - 69) / 12)
_BLOCK = 64  # outputs of the low-pass filter for each row of its matrix product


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
        kernels = torch.cat([source.cqt_kernels_real, source.cqt_kernels_imag])[:, 0]
        self.longest_step = longest_step or hop
        spare = min(int(side.any(0).int().argmax()) for side in (kernels, kernels.flip(1)))
        spare -= spare % 32  # whole steps are the fastest to cut out
        kernels = kernels[:, spare : kernels.shape[1] - spare]  # nnAudio pads them to a power of two
        taps = source.lowpass_filter[0, 0]
        self.taps = len(taps)
        lowpass = torch.stack([functional.pad(taps, (2 * k, 2 * (_BLOCK - 1 - k))) for k in range(_BLOCK)], 1)
        lowpass = functional.pad(lowpass, (0, 0, 0, -len(lowpass) % (2 * _BLOCK)))
        self.register_buffer("kernels", kernels.T.contiguous(), persistent=False)
        self.register_buffer("lowpass", lowpass, persistent=False)
        self.register_buffer("scale", source.lenghts.sqrt(), persistent=False)
        self.width, self.block_width = kernels.shape[1], len(lowpass)

    def _halve_rate(self, signal: Tensor) -> Tensor:
        padded = functional.pad(signal, (self.taps // 2 - 1, self.block_width))
        halved = windows(padded, self.block_width, 2 * _BLOCK).contiguous() @ self.lowpass
        return halved.flatten(1)[:, : signal.shape[1] // 2]

    def _magnitudes(self, frames: Tensor) -> Tensor:
        real, imaginary = (frames.contiguous() @ self.kernels).square().chunk(2, -1)
        return (real + imaginary).sqrt()

    def _octave(self, signal: Tensor, hop: int) -> Tensor:
        step = min(hop, self.longest_step)
        steps = hop // step
        padded = functional.pad(signal, [self.width // 2 + (hop - step) // 2] * 2)
        magnitudes = blockwise(self._magnitudes, windows(padded, self.width, step), 1024)
        if steps == 1:
            return magnitudes
        whole = magnitudes[:, : magnitudes.shape[1] // steps * steps]
        return whole.reshape(signal.shape[0], -1, steps, self.kernels.shape[1] // 2).mean(2)

    def forward(self, samples: Tensor) -> Tensor:
        with full_precision(samples.device):
            signal, octaves = samples.float(), []
            for octave in range(self.octaves):
                signal = self._halve_rate(signal) if octave else signal
                octaves.append(self._octave(signal, self.hop >> octave))
            return torch.cat(octaves[::-1], -1)[..., -self.bins :] * self.scale
