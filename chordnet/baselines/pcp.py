"""Fujishima's pitch class profile, as Osmalskyj et al. (2012, section 3.1) define it.

Each bin of a spectrum adds its energy to the nearest note's pitch class, whatever the octave.
"""

import numpy as np
import torch
from torch import Tensor, nn

_WINDOW_SECONDS = 16384 / 44100
_REFERENCE_HZ = 130.8  # C3


class PitchClassProfile(nn.Module):
    window: Tensor
    classes: Tensor

    def __init__(self, sample_rate: int, hop: int) -> None:
        super().__init__()
        self.hop, self.size = hop, round(_WINDOW_SECONDS * sample_rate)
        hz = np.arange(1, self.size // 2) * sample_rate / self.size
        classes = np.eye(12)[np.round(12 * np.log2(hz / _REFERENCE_HZ)).astype(int) % 12]
        self.register_buffer("window", torch.hann_window(self.size), persistent=False)
        self.register_buffer("classes", torch.tensor(classes, dtype=torch.float32), persistent=False)

    def forward(self, samples: Tensor, tuning: Tensor) -> Tensor:
        """Equations 1 and 2: (batch, samples) to shares of the energy from C, (batch, frames, 12).

        The paper assumes concert pitch, so `tuning` is not used.
        """
        padded = nn.functional.pad(samples, (self.size // 2, self.size // 2))
        tracing = torch.jit.is_tracing()  # ONNX has no complex tensors
        parts = torch.stft(
            padded, self.size, self.hop, window=self.window, center=False, return_complex=not tracing
        )
        parts = (parts if tracing else torch.view_as_real(parts)).transpose(1, 2)[:, :, 1:-1]
        energy = (parts[..., 0].square() + parts[..., 1].square()) @ self.classes
        return energy / energy.sum(2, keepdim=True).clamp(min=1e-20)
