"""What each feature declares, so that the front end, the cache and augmentation can treat all alike."""

from functools import cache
from typing import Any, Literal

import numpy as np
import torch
from pydantic import PositiveFloat, PositiveInt
from torch import nn

from chordnet.errors import ChordnetError
from chordnet.features.plugins import import_class, is_class_name
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.settings import Settings

Transposition = Literal["roll", "shift", "unchanged", "unknown"]
"""What raising the music by a semitone does to a feature's last axis.

- `roll`: the bins are the 12 pitch classes. Each value moves up one, and the last becomes the first.
- `shift`: the bins are semitones. Each value moves up one, and the last is lost.
- `unchanged`: nothing, as for loudness.
- `unknown`: nothing that can be computed from the values, as for an encoder's embedding.
"""


class FeatureSpec(Settings):
    """A user's feature gives these as attributes of its class."""

    sample_rate: PositiveInt | None  # Hz, of the samples that it takes; None for the model's own rate
    frame_rate: PositiveFloat  # frames a second that it gives; frame k is centred on k / frame_rate seconds
    shape: tuple[PositiveInt, PositiveInt]  # rows and bins of one frame
    cache_key: str  # text that changes whenever its values would
    transposition: Transposition
    values: Literal["chroma", "magnitude", "other"] = (
        "other"  # chooses how `augment` blends it and adds noise
    )

    def transposed(self, frames: Any, semitones: int) -> Any:
        """An array or tensor of shape (..., bins), as it would be for music that is `semitones` higher."""
        if self.transposition == "unknown":
            raise ChordnetError("a feature whose transposition is `unknown` cannot be transposed")
        if self.transposition == "unchanged":
            return frames
        library: Any = np if isinstance(frames, np.ndarray) else torch
        moved = library.roll(frames, semitones, -1)
        if self.transposition == "shift":
            moved[..., slice(semitones, None) if semitones < 0 else slice(semitones)] = 0
        return moved


def _built_in(rows: int, bins: int, transposition: Transposition, values: str = "other") -> FeatureSpec:
    """Its cache key is empty, because the model's `FeatureSettings` say all that changes it."""
    return FeatureSpec.model_construct(
        sample_rate=None,
        frame_rate=1 / CHROMA_FRAME_SECONDS,
        shape=(rows, bins),
        cache_key="",
        transposition=transposition,
        values=values,  # type: ignore[arg-type]
    )


BUILT_IN_FEATURES = {
    "chroma": _built_in(2, 12, "roll", "chroma"),
    "cqt": _built_in(3, 84, "shift", "magnitude"),
    "deep_chroma": _built_in(3, 12, "roll", "chroma"),
    "hcqt": _built_in(5, 96, "shift"),
    "pcp": _built_in(1, 12, "roll"),
    "pitch": _built_in(1, 120, "shift"),
    "spectrum": _built_in(3, 84, "shift", "magnitude"),
}


@cache
def feature_spec(name: str) -> FeatureSpec:
    """Of a built-in feature, or of `module:Class`. That class is imported, but not built."""
    if name in BUILT_IN_FEATURES:
        return BUILT_IN_FEATURES[name]
    if not is_class_name(name):
        raise ChordnetError(f"unknown feature {name!r}; use {', '.join(BUILT_IN_FEATURES)} or module:Class")
    feature = import_class(name, nn.Module)
    fields = FeatureSpec.model_fields
    declared = {key: getattr(feature, key) for key in fields if hasattr(feature, key)}
    if missing := [key for key, field in fields.items() if field.is_required() and key not in declared]:
        raise ChordnetError(f"the feature {name} must declare {', '.join(missing)} as class attributes")
    try:
        spec = FeatureSpec.checked(declared)
    except ChordnetError as error:
        raise ChordnetError(f"the feature {name} declares a wrong {error.cause}") from None
    if spec.transposition == "roll" and spec.shape[1] != 12:
        raise ChordnetError(f"the feature {name} has {spec.shape[1]} bins, but `roll` needs 12 pitch classes")
    return spec
