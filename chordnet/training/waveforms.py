"""Training from samples: augmentation and the front end run on the module's device, in fp32."""

from collections.abc import Collection
from types import ModuleType

import numpy as np
import torch
from torch import Tensor

from chordnet.errors import ChordnetError
from chordnet.features.precision import full_precision
from chordnet.models.model import Model
from chordnet.training.augment import vary
from chordnet.training.cache import TUNING, WAVEFORM
from chordnet.training.config import AugmentConfig, Config

_SIXTY_DECIBELS = 6.9  # as a natural logarithm of amplitude


def torchaudio_functions() -> ModuleType:
    try:
        from torchaudio import functional
    except (ImportError, OSError, RuntimeError) as error:
        raise ChordnetError(
            "augment.reverb and augment.hiss need a torchaudio built for this torch; "
            f"install the two together, or set both keys to 0 ({error})"
        ) from None
    return functional


def degrade(samples: Tensor, rate: int, augment: AugmentConfig, random: np.random.Generator) -> Tensor:
    """Add a random room and hiss to `samples`, shape (samples,). NumPy draws them, alike for any device."""

    def noise(length: int) -> Tensor:
        return torch.from_numpy(random.standard_normal(length, np.float32)).to(samples.device)

    if augment.reverb:
        length = 1 + int(rate * augment.reverb * random.random())
        room = noise(length) * torch.linspace(0, -_SIXTY_DECIBELS, length, device=samples.device).exp()
        room *= random.random() / room.norm()
        samples = samples + torchaudio_functions().fftconvolve(samples, room)[: len(samples)]
    if augment.hiss:
        decibels = -20 * np.log10(augment.hiss * (1 - random.random()))
        samples = torchaudio_functions().add_noise(samples, noise(len(samples)), samples.new_tensor(decibels))
    return samples


@torch.no_grad()
def features_of(
    batch: dict[str, Tensor], model: Model, names: Collection[str], config: Config
) -> dict[str, Tensor]:
    """Turn a batch of `WaveformCrops` into the batch that `Crops` gives."""
    randoms = [np.random.default_rng([config.seed, index, 1]) for index in batch["index"].tolist()]
    with full_precision(model.device):
        samples = [
            degrade(row, model.sample_rate, config.augment, random)
            for row, random in zip(batch[WAVEFORM], randoms, strict=True)
        ]
        features = model.extract(torch.stack(samples), names, batch[TUNING][:, 0])
        crops = []
        for row, random in enumerate(randoms):
            crop = {name: values[row, batch["offsets"][row]] for name, values in features.items()}
            crops.append(vary(crop | {"targets": batch["targets"][row]}, config.augment, random))
    return {name: torch.stack([crop[name] for crop in crops]) for name in crops[0]}
