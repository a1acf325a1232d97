"""From `network.kind` to the settings that build that network."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny

from chordnet.features.plugins import import_class, is_class_name
from chordnet.models.network import NetworkSettings
from chordnet.models.own import OwnNetworkSettings

# By name, so that the baselines' networks can live with the baselines, which build on this package.
NETWORK_KINDS = {
    "rootwise": "chordnet.models.rootwise:RootwiseSettings",
    "harmonic": "chordnet.models.harmonic:HarmonicSettings",
    "wu2019": "chordnet.models.wu2019:Wu2019Settings",
    "mlp": "chordnet.baselines.mlp:MLPSettings",
    "gmm": "chordnet.baselines.gmm:GMMSettings",
    "spectral": "chordnet.models.legacy.spectral:SpectralSettings",
}
TRUSTED_CLASSES = frozenset({"chordnet.beat_training.network:Tracker"})  # ours, though named as a user's are
_FORMER_NAMES = {"crnn": "wu2019"}


def current_kind(kind: Any) -> Any:
    """The name that a kind has now."""
    return _FORMER_NAMES.get(kind, kind) if isinstance(kind, str) else kind


def settings_class(kind: str) -> type[NetworkSettings]:
    """The settings of one of `NETWORK_KINDS`."""
    return import_class(NETWORK_KINDS[kind], NetworkSettings)


def _of_its_kind(values: Any) -> Any:
    if not isinstance(values, Mapping):
        return values
    kind = current_kind(values.get("kind"))
    if isinstance(kind, str) and is_class_name(kind):
        return OwnNetworkSettings.model_validate(values)
    if not isinstance(kind, str) or kind not in NETWORK_KINDS:
        raise ValueError(f"unknown kind {kind!r}; use {', '.join(NETWORK_KINDS)} or module:Class")
    return settings_class(kind).model_validate({**values, "kind": kind})


AnyNetwork = Annotated[SerializeAsAny[NetworkSettings], BeforeValidator(_of_its_kind)]
"""The type of a setting that holds a network of any kind."""
