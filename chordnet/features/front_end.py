"""The one path from samples to features, for training and for inference."""

from collections.abc import Collection
from functools import cache
from typing import Literal

import torch
from pydantic import Field
from torch import Tensor, nn

from chordnet.features.framing import at_every_frame
from chordnet.features.hcqt import HCQT, FineCQT, compress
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
    "cqt": (3, 84),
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
    frame_step: Literal[1, 2] = 1

    @property
    def hop(self) -> int:
        return round(self.sample_rate * CHROMA_FRAME_SECONDS)


class FrontEnd(nn.Module):
    def __init__(self, settings: FeatureSettings) -> None:
        super().__init__()
        self.settings = settings
        self.chroma = NNLSChroma(settings.sample_rate, settings.hop * settings.frame_step)
        self.pcp = PitchClassProfile(settings.sample_rate, settings.hop)

    def forward(self, samples: Tensor, names: Collection[str], tuning: Tensor | None = None) -> Features:
        """Features of `samples`, shape (batch, samples), in fp32 whatever the autocast."""
        with full_precision(samples.device):
            if "spectrum" in names:
                spectrum, whole = self.chroma.spectra(samples.float())
            else:
                spectrum = self.chroma.spectrum(samples.float())
            tuning = self.tuning(spectrum) if tuning is None else tuning
            features = {"chroma": self.chroma(spectrum, tuning)}
            if "spectrum" in names:
                features["spectrum"] = self.chroma.pitches(whole, tuning)
            frames = 1 + samples.shape[1] // self.settings.hop
            if self.settings.frame_step == 2:
                features = {name: at_every_frame(values, frames) for name, values in features.items()}
            if "tuning" in names:  # one number for each recording, which exports report
                features["tuning"] = tuning
            if "cqt" in names:
                cqt = _transform("cqt", self.settings, samples.device)(samples, tuning)
                features["cqt"] = at_every_frame(cqt, frames)
            if "hcqt" in names:
                features["hcqt"] = compress(
                    _transform("hcqt", self.settings, samples.device)(samples, tuning)
                )
            if "pcp" in names:
                features["pcp"] = self.pcp(samples.float())[:, :, None]
            if "pitch" in names:
                features["pitch"] = _transform("pitch", self.settings, samples.device)(samples, tuning)[
                    :, :, None
                ]
            return features

    def tuning(self, spectrum: Tensor) -> Tensor:
        return self.chroma.tuning(spectrum) * float(self.settings.estimate_tuning)

    def tuning_of(self, samples: Tensor) -> Tensor:
        """Semitones above concert pitch, shape (batch,)."""
        return self.tuning(self.chroma.spectrum(samples))


@cache
def _transform(name: str, settings: FeatureSettings, device: torch.device) -> nn.Module:
    """Built on first use, because importing nnAudio takes a second.

    They are kept outside the model, whose buffers must be the same on every rank whatever each has computed.
    """
    with torch.inference_mode(False):
        if name == "cqt":  # its network reads only every second frame
            return FineCQT(settings.sample_rate, 2 * settings.hop).to(device)
        if name == "hcqt":
            return HCQT(settings.sample_rate, settings.hop, settings.filter_scale, 4).to(device)
        return CQTPitches(settings.sample_rate, settings.hop).to(device)
