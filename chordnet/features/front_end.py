"""The one path from samples to features, for training and for inference."""

from collections.abc import Collection
from typing import Literal

import torch
from pydantic import Field
from torch import Tensor, nn

from chordnet.features.hcqt import HCQT, compress
from chordnet.features.nnls import NNLSChroma
from chordnet.features.pcp import PitchClassProfile
from chordnet.features.pitch import CQTPitches
from chordnet.features.precision import full_precision
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.settings import Settings

Features = dict[str, Tensor]
"""Features by name, each of shape ([batch,] frames, rows, bins). The bins are semitones from C."""

FEATURE_SHAPES = {
    "chroma": (2, 12),
    "deep_chroma": (3, 12),
    "hcqt": (5, 96),
    "pcp": (1, 12),
    "pitch": (1, 120),
    "spectrum": (3, 84),
}


class FeatureSettings(Settings):
    # The rates at which the hop is a power of two and the frames are those of chroma files.
    sample_rate: Literal[11025, 22050, 44100] = 11025
    filter_scale: float = Field(0.5, ge=0.1, le=2)
    estimate_tuning: bool = True

    @property
    def hop(self) -> int:
        return round(self.sample_rate * CHROMA_FRAME_SECONDS)


class FrontEnd(nn.Module):
    def __init__(self, settings: FeatureSettings) -> None:
        super().__init__()
        self.settings = settings
        self.chroma = NNLSChroma(settings.sample_rate, settings.hop)
        self.pcp = PitchClassProfile(settings.sample_rate, settings.hop)
        self.hcqt: HCQT | None = None
        self.pitch: CQTPitches | None = None

    def forward(self, samples: Tensor, names: Collection[str], tuning: Tensor | None = None) -> Features:
        """Features of `samples`, shape (batch, samples), in fp32 whatever the autocast."""
        with full_precision(samples.device):
            if "spectrum" in names:
                spectrum, whole = self.chroma.spectra(samples.float())
            else:
                spectrum = self.chroma.spectrum(samples.float())
            tuning = self.tuning(spectrum) if tuning is None else tuning
            features = {"chroma": self.chroma(spectrum, tuning)}
            if "tuning" in names:  # one number for each recording, which exports report
                features["tuning"] = tuning
            if "spectrum" in names:
                features["spectrum"] = self.chroma.pitches(whole, tuning)
            if "hcqt" in names:
                features["hcqt"] = compress(self._hcqt(samples.device)(samples, tuning))
            if "pcp" in names:
                features["pcp"] = self.pcp(samples.float())[:, :, None]
            if "pitch" in names:
                features["pitch"] = self._pitch(samples.device)(samples, tuning)[:, :, None]
            return features

    def tuning(self, spectrum: Tensor) -> Tensor:
        return self.chroma.tuning(spectrum) * float(self.settings.estimate_tuning)

    def _hcqt(self, device: torch.device) -> HCQT:
        """Built on first use, because importing nnAudio takes a second."""
        if self.hcqt is None:
            with torch.inference_mode(False):
                self.hcqt = HCQT(self.settings.sample_rate, self.settings.hop, self.settings.filter_scale, 4)
                self.hcqt.to(device)
        return self.hcqt

    def _pitch(self, device: torch.device) -> CQTPitches:
        if self.pitch is None:
            with torch.inference_mode(False):
                self.pitch = CQTPitches(self.settings.sample_rate, self.settings.hop).to(device)
        return self.pitch
