"""Training from samples: augmentation and the front end run on the model's device, in fp32."""

import math
from types import ModuleType

import numpy as np
import torch
from torch import Tensor

from chordnet.config.keys import AugmentConfig
from chordnet.data.augment import TARGETS, blend_share, vary
from chordnet.data.cache import TUNING, WAVEFORM
from chordnet.data.crops import Arrays, Crops
from chordnet.data.prepared import PreparedCorpus
from chordnet.errors import ChordnetError
from chordnet.features.precision import full_precision
from chordnet.models.model import Model

_SIXTY_DECIBELS = 6.9  # as a natural logarithm of amplitude
_SILENCE = 1e-4  # keeps a ratio of levels finite


class WaveformCrops(Crops):
    """The samples under each crop, with the whole track's tuning. `with_features` finishes a batch."""

    def __init__(self, corpus: PreparedCorpus) -> None:
        super().__init__(corpus)
        self._hop = corpus.model.settings.features.hop
        self._length = self._hop * math.ceil(self.frames * 2**self.config.augment.stretch)

    def _samples(self, number: int, rows: np.ndarray) -> np.ndarray:
        track = self.tracks[number]
        stored, start, whole = track.features[WAVEFORM], int(rows[0]) * self._hop, track.frames * self._hop
        if start + self._length <= stored.shape[0]:
            return stored.read(start, start + self._length)
        return np.pad(stored.read(), (0, whole - stored.shape[0]))[(start + np.arange(self._length)) % whole]

    def __getitem__(self, index: int) -> Arrays:
        random = np.random.default_rng([self.config.seed, index])
        number, rows = self.place(random)
        samples, track = self._samples(number, rows), self.tracks[number]
        if most := self.config.augment.blend:
            other, share = self._samples(*self.place(random)), blend_share(most, random)
            samples = (1 - share) * samples + share * other * (samples.std() / (other.std() + _SILENCE))
        return {
            WAVEFORM: samples,
            TUNING: track.features[TUNING].read(),
            TARGETS: self.targets(number, rows),
            "track": number,
            "frames": rows % track.frames,
            "offsets": rows - rows[0],
            "index": index,
        }

    @torch.no_grad()
    def with_features(self, batch: dict[str, Tensor], model: Model) -> dict[str, Tensor]:
        """The batch that `Crops` would give."""
        randoms = [np.random.default_rng([self.config.seed, index, 1]) for index in batch["index"].tolist()]
        with full_precision(model.device):
            samples = [
                degrade(row, model.sample_rate, self.config.augment, random)
                for row, random in zip(batch[WAVEFORM], randoms, strict=True)
            ]
            features = model.extract(torch.stack(samples), self.names, batch[TUNING][:, 0])
            crops = []
            for row, random in enumerate(randoms):
                crop = {name: values[row, batch["offsets"][row]] for name, values in features.items()}
                crop, semitones = vary(crop | {TARGETS: batch[TARGETS][row]}, self.task, random)
                crops.append(crop | {"semitones": batch["track"].new_tensor(semitones)})
        stacked = {name: torch.stack([crop[name] for crop in crops]) for name in crops[0]}
        return stacked | {"track": batch["track"], "frames": batch["frames"]}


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
