"""The keys of a training config. docs/config.md lists them for users."""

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
    train: Folders = Field((), description="Folders or manifests of recordings with their labels or sheets.")
    unlabelled: Folders = Field((), description="Folders or manifests of recordings that a teacher labels.")
    weights: Annotated[tuple[PositiveFloat, ...], BeforeValidator(_as_list)] = Field(
        (), description="The share of the crops for each of `train`, then `unlabelled`; by length if empty."
    )
    val: Folders = Field((), description="Validation folders; if empty, songs are held out of `train`.")
    val_share: float = Field(0.1, ge=0, lt=1, description="The share of songs held out.")
    folds: int = Field(0, ge=0, description="Cross-validate by song in this many folds.")
    sheets: Folders = Field((), description="Folders of sheets with no recordings, for the language model.")
    cache: Location | None = Field(
        None, description="The feature cache, which runs can share; `output`/cache if null."
    )
    crop_seconds: float = Field(18.0, gt=0.1, description="The length of a training example.")
    waveforms: bool = Field(
        False, description="Cache samples, and run the front end on the device at each step."
    )
    workers: int | None = Field(
        None, ge=0, description="Loader processes for each rank; if null, none on a CPU and up to 4 on a GPU."
    )
    jobs: int | None = Field(
        None,
        ge=1,
        description="Each rank's processes for features and alignment; its share of the cores if null.",
    )

    @property
    def sources(self) -> tuple[Path, ...]:
        """Every folder and manifest of recordings, in the order in which they are numbered."""
        return (*self.train, *self.val, *self.unlabelled)


class AlignConfig(Settings):
    method: Literal["vmf", "neural"] = Field(
        "neural", description="How labels with no times are first aligned."
    )
    model: str = Field("default", description="The model that aligns first, or whose extractor `vmf` uses.")
    flat_start: bool = Field(
        False, description="Start `vmf` from chord templates, not the shipped parameters."
    )
    strict: bool = Field(False, description="Left to right, as written, as in the paper.")
    fitted: bool = Field(
        True, description="Use the aligner's trust and confidences, which were fitted on timed labels."
    )
    lyrics: bool = Field(False, description="Also listen to the words, with a speech model.")
    lyrics_model: str | None = Field(
        None, description="That model, if not the usual one; it implies `lyrics`."
    )
    rounds: int = Field(
        1, ge=1, description="Rounds of aligning and training; each aligns by the last one's model."
    )
    keep_rejected: bool = Field(False, description="Train on sheets that seem to belong to another song.")
    min_confidence: float = Field(
        0.3, ge=0, le=1, description="Mask less certain frames; the rest weigh their confidence."
    )
    reuse: Location | None = Field(
        None,
        description="A folder that `chordnet align -o` wrote; its tracks are not aligned again in round 1.",
    )
    calibrate: bool = Field(
        True,
        description="Fit the aligner's confidences to the new model, given enough timed validation songs.",
    )


class TeacherConfig(Settings):
    model: str | None = Field(
        "default",
        description="The model that labels `data.unlabelled` first; if null, round 1 does without them.",
    )
    rounds: int = Field(
        1, ge=1, description="Rounds of labelling and training; each is taught by the last one's model."
    )
    min_confidence: float = Field(
        0.3, ge=0, le=1, description="Mask less certain frames; the rest weigh their confidence."
    )
    no_chord_weight: float = Field(
        0.5, ge=0, le=1, description="Scales the weight of the teacher's `N`, which is often only its doubt."
    )


class AugmentConfig(Settings):
    transpose: bool = Field(False, description="Transpose all features and the labels.")
    pitch_shift: bool = Field(
        False, description="The paper's regulariser: transpose chroma and labels, not the HCQT."
    )
    stretch: float = Field(0.0, ge=0, le=1, description="Change the tempo by up to this many octaves.")
    blend: float = Field(
        0.0, ge=0, le=1, description="Mix in another song's chroma or spectrum, by up to this share."
    )
    noise: float = Field(
        0.0, ge=0, description="Random gains on features, as a standard deviation of their log."
    )
    reverb: float = Field(
        0.0,
        ge=0,
        le=10,
        description="Add a room that rings for up to this many seconds. Needs `data.waveforms`.",
    )
    hiss: float = Field(
        0.0,
        ge=0,
        le=1,
        description="Add noise of up to this share of the music's amplitude. Needs `data.waveforms`.",
    )


class OptimiserConfig(Settings):
    kind: Literal["adamw", "muon"] = Field(
        "muon", description="`muon` orthogonalises the hidden matrices' updates."
    )
    learning_rate: PositiveFloat = Field(
        0.005,
        description=f"The peak, falling linearly to zero. With `init` the default is {FINE_TUNING_RATE}.",
    )
    weight_decay: float = Field(0.05, ge=0, description="Decoupled weight decay.")
    warmup_steps: int = Field(30, ge=1, description="Steps to reach the peak.")


class TrainerConfig(Settings):
    steps: int = Field(1500, ge=1, description="Optimiser steps in each round.")
    batch_size: int = Field(16, ge=1, description="Crops in one step, over all devices and accumulation.")
    accumulate: int = Field(1, ge=1, description="Passes into which each device splits its share of a step.")
    accelerator: str = Field("auto", description="`cpu`, `cuda`, `mps` or `auto`.")
    devices: int = Field(1, ge=1, description="Devices, or CPU processes, on each node.")
    nodes: int = Field(1, ge=1, description="Machines.")
    precision: Literal["32-true", "bf16-mixed", "16-mixed"] = Field(
        "32-true", description="Lightning's precision."
    )
    recompute: bool = Field(False, description="Activation checkpointing: less memory, more time.")
    compile: bool = Field(False, description="Use `torch.compile`.")
    validate_every: int = Field(500, ge=1, description="Steps between validations.")
    save_every: int = Field(100, ge=1, description="Steps between checkpoints.")
    keep: Literal["last", "best"] = Field("last", description="Which validated step becomes the model.")
    patience: int | None = Field(
        None, ge=1, description="Stop after this many validations in a row that are not the best so far."
    )
    freeze: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = Field(
        (),
        description="Names of parts that do not learn, such as `embed` or `blocks.0`; `*` matches anything.",
    )
    loggers: Annotated[
        tuple[Literal["tensorboard", "csv", "wandb", "mlflow"], ...], BeforeValidator(_as_list)
    ] = Field(("tensorboard",), description="Any of `tensorboard`, `csv`, `wandb` and `mlflow`.")


class Config(Settings):
    version: Literal[1] = Field(1, description="The version of this format.")
    output: Location = Field(
        Path("runs/chordnet"), description="The run folder. A run found there is resumed."
    )
    seed: int = Field(0, ge=0, description="Seeds the weights, the split and the data order.")
    task: str = Field("chords", description="`chords`, `deep_chroma`, `beats`, or a `Task` as module:Class.")
    init: str | None = Field(
        None,
        description="Fine-tune this model, in place of `features`, `network`, `extractor` and `decoder`.",
    )
    trust_code: bool = Field(False, description="Let the models that other keys name import their classes.")
    features: FeatureSettings = FeatureSettings()
    network: AnyNetwork = RootwiseSettings()
    extractor: DeepChromaSettings = DeepChromaSettings()
    extractor_from: str = Field(
        "default", description="The model whose extractor gives deep chroma to `network`."
    )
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
