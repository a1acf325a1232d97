"""The keys of a training config. docs/config.md explains each, and a test keeps it complete."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from chordnet.decoding.free import DecoderSettings
from chordnet.features.front_end import FeatureSettings
from chordnet.features.plugins import is_class_name
from chordnet.models.deep_chroma import DeepChromaSettings
from chordnet.models.kinds import AnyNetwork
from chordnet.models.rootwise import RootwiseSettings
from chordnet.settings import Settings

FINE_TUNING_RATE = 0.0003  # about a twentieth of the rates that suit new weights


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_path(value: Any) -> Any:
    """YAML reads a folder named 2024 as a number."""
    if not isinstance(value, str | int | Path):
        return value
    if b"\0" in os.fsencode(str(value)):
        raise ValueError("not a name that a file can have")
    return Path(os.path.expanduser(str(value)))  # noqa: PTH111 (pathlib's fails for an unknown user)


Location = Annotated[Path, BeforeValidator(_as_path)]
Folders = Annotated[tuple[Location, ...], BeforeValidator(_as_list)]


class DataConfig(Settings):
    train: Folders = ()
    unlabelled: Folders = ()
    weights: Annotated[tuple[PositiveFloat, ...], BeforeValidator(_as_list)] = ()
    val: Folders = ()
    val_share: float = Field(0.1, ge=0, lt=1)
    folds: int = Field(0, ge=0)
    sheets: Folders = ()
    cache: Location | None = None
    crop_seconds: float = Field(18.0, gt=0.1)
    waveforms: bool = False
    workers: int | None = Field(None, ge=0)
    jobs: int | None = Field(None, ge=1)

    @property
    def sources(self) -> tuple[Path, ...]:
        """Every folder and manifest of recordings, in the order in which they are numbered."""
        return (*self.train, *self.val, *self.unlabelled)


class AlignConfig(Settings):
    method: Literal["vmf", "neural"] = "neural"
    model: str = "default"
    flat_start: bool = False
    strict: bool = False
    fitted: bool = True
    lyrics: bool = False
    lyrics_model: str | None = None
    rounds: int = Field(1, ge=1)
    keep_rejected: bool = False
    min_confidence: float = Field(0.3, ge=0, le=1)
    reuse: Location | None = None
    calibrate: bool = True


class TeacherConfig(Settings):
    model: str | None = "default"
    rounds: int = Field(1, ge=1)
    min_confidence: float = Field(0.3, ge=0, le=1)
    no_chord_weight: float = Field(0.5, ge=0, le=1)


class AugmentConfig(Settings):
    transpose: bool = False
    pitch_shift: bool = False
    stretch: float = Field(0.0, ge=0, le=1)
    blend: float = Field(0.0, ge=0, le=1)
    noise: float = Field(0.0, ge=0)
    reverb: float = Field(0.0, ge=0, le=10)
    hiss: float = Field(0.0, ge=0, le=1)


class OptimiserConfig(Settings):
    kind: Literal["adamw", "muon"] = "muon"
    learning_rate: PositiveFloat = 0.005
    weight_decay: float = Field(0.05, ge=0)
    warmup_steps: int = Field(30, ge=1)


class TrainerConfig(Settings):
    steps: int = Field(1500, ge=1)
    batch_size: int = Field(16, ge=1)
    accumulate: int = Field(1, ge=1)
    accelerator: str = "auto"
    devices: int = Field(1, ge=1)
    nodes: int = Field(1, ge=1)
    precision: Literal["32-true", "bf16-mixed", "16-mixed"] = "32-true"
    recompute: bool = False
    compile: bool = False
    validate_every: int = Field(500, ge=1)
    save_every: int = Field(100, ge=1)
    keep: Literal["last", "best"] = "last"
    patience: int | None = Field(None, ge=1)
    freeze: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = ()
    loggers: Annotated[
        tuple[Literal["tensorboard", "csv", "wandb", "mlflow"], ...], BeforeValidator(_as_list)
    ] = ("tensorboard",)


class Config(Settings):
    version: Literal[1] = 1
    output: Location = Path("runs/chordnet")
    seed: int = Field(0, ge=0)
    task: str = "chords"
    init: str | None = None
    trust_code: bool = False
    features: FeatureSettings = FeatureSettings()
    network: AnyNetwork = RootwiseSettings()
    extractor: DeepChromaSettings = DeepChromaSettings()
    extractor_from: str = "default"
    decoder: DecoderSettings = DecoderSettings()
    data: DataConfig = DataConfig()
    align: AlignConfig = AlignConfig()
    teacher: TeacherConfig = TeacherConfig()
    augment: AugmentConfig = AugmentConfig()
    optimiser: OptimiserConfig = OptimiserConfig()
    trainer: TrainerConfig = TrainerConfig()

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        # A section whose keys are all commented out reads as null.
        values = {key: value for key, value in values.items() if value is not None or key not in _sections()}
        for key in values.keys() - cls.model_fields.keys():
            homes = [name for name, section in _sections().items() if key in section.model_fields]
            if homes:
                raise ValueError(f"unknown key {key!r}; did you mean '{homes[0]}.{key}'?")
        if isinstance(values.get("network"), Mapping):
            network = values["network"] = {"kind": "rootwise", **values["network"]}
            if isinstance(network.get("inputs"), str) and not is_class_name(str(network["kind"])):
                network["inputs"] = network["inputs"].replace(",", " ").split()
        if values.get("init") and isinstance(optimiser := values.get("optimiser", {}), Mapping):
            values["optimiser"] = {"learning_rate": FINE_TUNING_RATE, **optimiser}
        return values

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        parts = self.trainer.devices * self.trainer.nodes * self.trainer.accumulate
        if self.trainer.batch_size % parts:
            raise ValueError(
                f"trainer.batch_size must be a multiple of devices x nodes x accumulate, {parts}"
            )
        sources = len(self.data.train) + len(self.data.unlabelled)
        if self.data.weights and sources and len(self.data.weights) != sources:
            raise ValueError(
                "data.weights needs one number for each folder of data.train and data.unlabelled"
            )
        if self.data.unlabelled and self.teacher.model is None and self.teacher.rounds < 2:
            raise ValueError("with no teacher.model, data.unlabelled needs teacher.rounds of 2 or more")
        if self.data.folds == 1 or (self.data.folds and self.data.val):
            raise ValueError("data.folds needs at least two folds, and no data.val")
        if (self.augment.reverb or self.augment.hiss) and not self.data.waveforms:
            raise ValueError("augment.reverb and augment.hiss need data.waveforms true")
        return self

    @property
    def source_weights(self) -> tuple[float, ...]:
        """`data.weights` for every source in the order train, val, unlabelled; empty if there are none."""
        weights, trained = self.data.weights, len(self.data.train)
        return (*weights[:trained], *[0.0] * len(self.data.val), *weights[trained:]) if weights else ()

    @property
    def cache_folder(self) -> Path:
        return self.data.cache or self.output / "cache"

    def resolved(self) -> dict[str, Any]:
        """Every key as a JSON value, with data folders that mean the same from any working directory."""
        values = self.model_dump(mode="json")
        for key in ("train", "unlabelled", "val", "sheets"):
            values["data"][key] = [str(folder.resolve()) for folder in getattr(self.data, key)]
        values["align"]["reuse"] = self.align.reuse and str(self.align.reuse.resolve())
        return values


def _sections() -> dict[str, type[Settings]]:
    defaults = {name: field.default for name, field in Config.model_fields.items()}
    return {name: type(default) for name, default in defaults.items() if isinstance(default, Settings)}


def flattened(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values by their dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat
