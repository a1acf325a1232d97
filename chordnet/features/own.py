"""A user's feature, brought from its own sample rate and frame rate to the model's."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from chordnet.errors import ChordnetError
from chordnet.features.framing import by_window
from chordnet.features.plugins import import_class
from chordnet.features.specs import feature_spec

# The resampling filter. With these it is flat to 85% of the lower Nyquist frequency, and 80 dB down past it.
_ZERO_CROSSINGS, _CUTOFF, _KAISER_BETA = 32, 0.92, 8.0
_BLOCK = 128  # periods at a time


class Resampler(nn.Module):
    """Windowed-sinc resampling of (batch, samples) as one matrix product, which an export can hold."""

    phases: Tensor

    def __init__(self, source_rate: int, target_rate: int) -> None:
        super().__init__()
        common = math.gcd(source_rate, target_rate)
        self.taken, self.given = source_rate // common, target_rate // common  # samples in one period
        cutoff = _CUTOFF * min(1, target_rate / source_rate)
        self.reach = math.ceil(_ZERO_CROSSINGS / cutoff)
        outputs = np.arange(self.given) * self.taken / self.given
        self.size = self.taken * (1 + math.ceil(2 * self.reach / self.taken))  # whole periods cut out fastest
        offsets = np.arange(-self.reach, self.size - self.reach)[:, None] - outputs
        inside = np.maximum(0, 1 - (offsets / self.reach) ** 2)
        window = np.i0(_KAISER_BETA * np.sqrt(inside)) / np.i0(_KAISER_BETA) * (inside > 0)
        phases = torch.tensor(cutoff * np.sinc(cutoff * offsets) * window, dtype=torch.float32)
        self.register_buffer("phases", phases, persistent=False)

    def forward(self, samples: Tensor) -> Tensor:
        periods = samples.shape[1] // self.taken + 1
        resampled = by_window(
            lambda each: each @ self.phases, samples, self.size, self.taken, self.reach, periods, _BLOCK
        )
        return resampled.flatten(1)[:, : (samples.shape[1] * self.given + self.taken - 1) // self.taken]


class OwnFeature(nn.Module):
    """The class that `name` names, frozen: (batch, samples) to (batch, 1 + samples // hop, rows, bins)."""

    def __init__(self, name: str, sample_rate: int, hop: int) -> None:
        super().__init__()
        self.name, self.spec, self.hop = name, feature_spec(name), hop
        feature = import_class(name, nn.Module)
        try:
            with torch.random.fork_rng([]):  # when it is first needed must not change a run's random numbers
                self.feature = feature().eval().requires_grad_(False)
        except Exception as error:  # a user's code can raise anything
            raise ChordnetError(f"{name} cannot be built: {type(error).__name__}: {error}") from error
        wanted_rate = self.spec.sample_rate or sample_rate
        self.resample = nn.Identity() if wanted_rate == sample_rate else Resampler(sample_rate, wanted_rate)
        self.pace = self.spec.frame_rate * hop / sample_rate  # its frames in one of the model's

    def forward(self, samples: Tensor, tuning: Tensor) -> Tensor:
        """It takes the recording as it is, so `tuning` is not used."""
        values = self.feature(self.resample(samples.float())).float()
        if not torch.jit.is_tracing():
            self._check(values, samples.shape[1] / self.hop * self.pace)
        frames = torch.arange(1 + samples.shape[1] // self.hop, device=samples.device)
        # A faster feature is read at several points across each frame, so that none of it is skipped.
        points = math.ceil(round(self.pace, 6))
        read = [_at(values, (frames + (k + 0.5) / points - 0.5) * self.pace) for k in range(points)]
        return sum(read[1:], read[0]) / points

    def _check(self, values: Tensor, expected_frames: float) -> None:
        if values.shape[2:] != self.spec.shape:
            rows, bins = self.spec.shape
            wanted = f"(batch, frames, {rows}, {bins})"
            raise ChordnetError(f"the feature {self.name} gave shape {tuple(values.shape)}, not {wanted}")
        # A window with no padding loses some frames at the end, but never a second's worth.
        if not values.shape[1] or abs(values.shape[1] - expected_frames) > self.spec.frame_rate + 2:
            raise ChordnetError(
                f"the feature {self.name} gave {values.shape[1]} frames, "
                f"where its frame_rate means {expected_frames:.0f}"
            )


def _at(values: Tensor, places: Tensor) -> Tensor:
    """Interpolate (batch, frames, rows, bins) at fractional frames; the end frames hold beyond the ends."""
    last = torch.ones_like(values[0, :, 0, 0]).sum() - 1  # as a tensor, so that an export keeps it free
    places = torch.minimum(places.clamp(min=0), last)
    before, after = (values.index_select(1, each.long()) for each in (places.floor(), places.ceil()))
    return before + (after - before) * (places - places.floor())[:, None, None]
