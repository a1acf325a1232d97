"""The tracker's spectrum, declared as any user's feature would be."""

import numpy as np
import torch
from torch import Tensor, nn

from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording
from chordnet.rhythm.spectrum import BANDS, SAMPLE_RATE, STEPS, beat_spectrum

SPECTRUM = "chordnet.beat_training.features:Spectrum"
_FRAME_SAMPLES = round(CHROMA_FRAME_SECONDS * SAMPLE_RATE)


class Spectrum(nn.Module):
    """(batch, samples) to (batch, frames, STEPS, BANDS), by the NumPy code that inference runs."""

    sample_rate = SAMPLE_RATE
    frame_rate = 1 / CHROMA_FRAME_SECONDS
    shape = (STEPS, BANDS)
    cache_key = "beat spectrum 1"
    transposition = "unchanged"

    def forward(self, samples: Tensor) -> Tensor:
        frames = 1 + samples.shape[1] // _FRAME_SAMPLES
        spectra = [
            beat_spectrum(Recording(SAMPLE_RATE, row).excerpt, frames) for row in samples.cpu().numpy()
        ]
        return torch.from_numpy(np.stack(spectra)).to(samples.device)
