"""The constant-Q transform, with nnAudio's kernels."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.framing import blockwise, windows
from chordnet.features.precision import full_precision

C1_HZ = 440 * 2 ** ((24 - 69) / 12)
_BLOCK = 128  # outputs of the low-pass filter for each row of its matrix product


class CQT(nn.Module):
    """Magnitudes on librosa's scale: (batch, samples) to (batch, 1 + samples // hop, bins).

    It computes what nnAudio's `CQT2010v2` does, by matrix products, because strided convolutions with one
    input channel are slow on a CPU. `hop` must stay whole when halved once for each octave but the top.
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
        taps = source.lowpass_filter[0, 0]
        self.taps = len(taps)
        lowpass = torch.stack([functional.pad(taps, (2 * k, 2 * (_BLOCK - 1 - k))) for k in range(_BLOCK)], 1)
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

    def forward(self, samples: Tensor) -> Tensor:
        with full_precision(samples.device):
            signal, octaves = samples.float(), []
            for octave in range(self.octaves):
                signal = self._halve_rate(signal) if octave else signal
                padded = functional.pad(signal, (self.width // 2, self.width // 2))
                octaves.append(
                    blockwise(self._magnitudes, windows(padded, self.width, self.hop >> octave), 1024)
                )
            return torch.cat(octaves[::-1], -1)[..., -self.bins :] * self.scale
