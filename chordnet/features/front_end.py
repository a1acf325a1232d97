"""The one path from samples to features, for training and for inference."""

import threading
from collections.abc import Collection
from functools import cache
from typing import Literal

import torch
from pydantic import Field
from torch import Tensor, nn

from chordnet.errors import ChordnetError
from chordnet.features.framing import at_every_frame
from chordnet.features.hcqt import HCQT, FineCQT, compress
from chordnet.features.nnls import NNLSChroma
from chordnet.features.own import OwnFeature
from chordnet.features.plugins import import_class, is_class_name
from chordnet.features.precision import full_precision
from chordnet.features.specs import BUILT_IN_FEATURES, feature_spec
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.settings import Settings

Features = dict[str, Tensor]
"""Features by name, each of shape ([batch,] frames, rows, bins)."""

FEATURE_SHAPES = {name: spec.shape for name, spec in BUILT_IN_FEATURES.items()}
_SAMPLE_RATES = (11025, 22050, 44100)
# By name, so that they can live with the baselines, which build on this package. Each gives one row.
_BASELINE_FEATURES = {
    "pcp": "chordnet.baselines.pcp:PitchClassProfile",
    "pitch": "chordnet.baselines.pitch:CQTPitches",
}
_HCQT_OVERSAMPLING = 4
_BUILDING = threading.RLock()  # or each of several threads would load its own copy of an encoder


class FeatureSettings(Settings):
    # The rates at which the hop is a power of two and the frames are those of chroma files.
    sample_rate: Literal[11025, 22050, 44100] = 11025
    filter_scale: float = Field(0.5, ge=0.1, le=2)
    estimate_tuning: bool = True
    frame_step: Literal[1, 2] = 1

    @property
    def hop(self) -> int:
        return round(self.sample_rate * CHROMA_FRAME_SECONDS)

    def check_serves(self, name: str) -> None:
        """Refuse a feature whose sample rate is above this one, since its top band would be empty."""
        wanted = feature_spec(name).sample_rate or self.sample_rate
        enough = next((rate for rate in _SAMPLE_RATES if rate >= wanted), _SAMPLE_RATES[-1])
        if self.sample_rate < enough:
            raise ChordnetError(f"the feature {name} takes {wanted} Hz; set features.sample_rate to {enough}")


class FrontEnd(nn.Module):
    def __init__(self, settings: FeatureSettings) -> None:
        super().__init__()
        self.settings = settings
        self.chroma = NNLSChroma(settings.sample_rate, settings.hop * settings.frame_step)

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
            for name in sorted(names):
                if name in _BASELINE_FEATURES or is_class_name(name):
                    values = _transform(name, self.settings, samples.device)(samples.float(), tuning)
                    features[name] = values[:, :, None] if name in _BASELINE_FEATURES else values
            return features

    def tuning(self, spectrum: Tensor) -> Tensor:
        return self.chroma.tuning(spectrum) * float(self.settings.estimate_tuning)

    def tuning_of(self, samples: Tensor) -> Tensor:
        """Semitones above concert pitch, shape (batch,)."""
        return self.tuning(self.chroma.spectrum(samples))


def _transform(name: str, settings: FeatureSettings, device: torch.device) -> nn.Module:
    """Built on first use, because importing nnAudio takes a second.

    They are kept outside the model, whose buffers must be the same on every rank whatever each has computed.
    """
    with _BUILDING:
        return _built(name, settings, device)


@cache
def _built(name: str, settings: FeatureSettings, device: torch.device) -> nn.Module:
    with torch.inference_mode(False):
        if name == "cqt":  # its network reads only every second frame
            return FineCQT(settings.sample_rate, 2 * settings.hop).to(device)
        if name == "hcqt":
            return HCQT(settings.sample_rate, settings.hop, settings.filter_scale, _HCQT_OVERSAMPLING).to(
                device
            )
        if name in _BASELINE_FEATURES:
            transform = import_class(_BASELINE_FEATURES[name], nn.Module)
            return transform(settings.sample_rate, settings.hop).to(device)
        return OwnFeature(name, settings.sample_rate, settings.hop).to(device)
