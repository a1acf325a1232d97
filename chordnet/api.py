"""The Python verbs."""

import os
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import torch

from chordnet.alignment.aligner import Aligner
from chordnet.baselines.names import BASELINES
from chordnet.corpus.sheets import read_chords
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.audio import conform_audio
from chordnet.formats.recording import Recording, read_recording
from chordnet.harmony.vocabulary import VOCABULARY_NAMES
from chordnet.models.checkpoint import load_model, model_path, shipped_models
from chordnet.models.model import Model
from chordnet.models.recogniser import Recogniser
from chordnet.results import Alignment, Recognition
from chordnet.sheets.reader import SHEET_SUFFIXES, parse_sheet, sheet_from_labels
from chordnet.sheets.sheet import Sheet

PathLike = str | os.PathLike[str]
Audio = PathLike | np.ndarray | torch.Tensor


def load(model: PathLike = "default", *, device: str = "cpu") -> Recogniser:
    """A model by name or path, to pass to `predict` or `align`."""
    if isinstance(model, str) and model in BASELINES:
        return BASELINES[model]()
    path = model_path(model if isinstance(model, str) else Path(model))
    if not path.exists():
        names = ", ".join([*shipped_models(), *BASELINES])
        raise ChordnetError(f"no such file or model; the names are {names}", path)
    if path.suffix.lower() == ".onnx":
        from chordnet.models.onnx_model import load_onnx

        if device != "cpu":
            raise ChordnetError(f"an ONNX export runs on the CPU here, not on {device!r}", path)
        return load_onnx(path)
    loaded = load_model(path)
    try:
        return loaded.to(torch.empty(0, device=device).device)
    except (RuntimeError, AssertionError, ImportError):
        raise ChordnetError(f"the device {device!r} is not available") from None


def predict(
    audio: Audio,
    sample_rate: float | None = None,
    *,
    model: PathLike | Recogniser = "default",
    vocabulary: str = "triads",
) -> Recognition:
    """The chords of an audio or chroma file, or of samples at `sample_rate` with channels on either axis."""
    if vocabulary not in VOCABULARY_NAMES:
        raise ChordnetError(f"unknown vocabulary {vocabulary!r}; choose from {', '.join(VOCABULARY_NAMES)}")
    recogniser = _recogniser(model)
    recording = _recording(audio, sample_rate, recogniser.sample_rate)
    with blaming(recording.path):
        return recogniser.recognise(recording, vocabulary).transposed()


def align(
    audio: Audio,
    sheet: PathLike | Sequence[str],
    sample_rate: float | None = None,
    *,
    method: str = "neural",
    strict: bool = False,
    model: PathLike | Recogniser = "default",
) -> Alignment:
    """Place a sheet's chords in `audio`. `sheet` is a file, a sheet's text, or a list of Harte labels.

    A sheet that seems to belong to another song is aligned all the same, with the status `rejected`.
    """
    chords, aligner = _sheet(sheet), make_aligner(_recogniser(model), method, strict)
    recording = _recording(audio, sample_rate, aligner.model.sample_rate)
    with blaming(recording.path):
        features = aligner.model.features(recording, aligner.inputs)
        return aligner.align(features, [chords], recording.duration, recording.path).transposed()


def train(config: PathLike = "chroma", overrides: Mapping[str, Any] | None = None) -> Path:
    """Train as `chordnet train` does, and return the run folder.

    `overrides` maps dotted keys to values, as in `{"data.train": "songs"}`.
    """
    from chordnet.training import run
    from chordnet.training.config import read_config

    settings = read_config(os.fspath(config), overrides)
    run.train(settings)
    return settings.output


def make_aligner(model: Recogniser, method: str, strict: bool) -> Aligner:
    if not isinstance(model, Model):
        raise ChordnetError("aligning needs a .safetensors or .ckpt model, not a baseline or an ONNX export")
    return Aligner(model, method, strict)


@lru_cache(maxsize=1)
def _default_model() -> Recogniser:
    return load()


def _recogniser(model: PathLike | Recogniser) -> Recogniser:
    if model == "default":
        return _default_model()
    return load(model) if isinstance(model, str | os.PathLike) else model


def _recording(audio: Audio, source_rate: float | None, rate: int) -> Recording:
    if isinstance(audio, str | os.PathLike):
        return read_recording(Path(audio), rate)
    if source_rate is None:
        raise ChordnetError("samples need their sample_rate")
    if isinstance(audio, torch.Tensor):
        audio = (audio.float() if audio.is_floating_point() else audio).detach().cpu().numpy()
    return Recording(rate, conform_audio(np.asarray(audio), source_rate, rate))


def _sheet(sheet: PathLike | Sequence[str]) -> Sheet:
    if isinstance(sheet, os.PathLike):
        return read_chords(Path(sheet))
    if not isinstance(sheet, str):
        return sheet_from_labels(sheet)
    # `os.path.isfile`, unlike pathlib, answers False for text too long to be a name.
    exists = os.path.isfile(sheet)  # noqa: PTH113
    names_file = exists or ("\n" not in sheet and Path(sheet).suffix.lower() in {*SHEET_SUFFIXES, ".lab"})
    return read_chords(Path(sheet)) if names_file else parse_sheet(sheet)
