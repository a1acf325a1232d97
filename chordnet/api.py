"""The Python verbs."""

import os
import sys
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from chordnet.errors import ChordnetError, blaming, needing_full_install
from chordnet.formats.audio import conform_audio
from chordnet.formats.recording import Recording, read_recording
from chordnet.harmony.vocabulary import VOCABULARY_NAMES
from chordnet.inference.recogniser import Recogniser
from chordnet.loading import as_scorer, load_recogniser
from chordnet.results import Alignment, Recognition
from chordnet.sheets.sheet import Sheet

if TYPE_CHECKING:
    import torch

PathLike = str | os.PathLike[str]
Audio: TypeAlias = "PathLike | np.ndarray | torch.Tensor"


def load(model: PathLike = "default", *, device: str = "cpu") -> Recogniser:
    """Read a model once, to pass to many calls of `predict` or `align`.

    Args:
        model: A shipped model's or a baseline's name, such as `default` or `crnn`; the path of a
            `.safetensors`, `.ckpt` or `.onnx` file; or `hf://owner/name`.
        device: `cpu`, or a PyTorch device such as `cuda:1`.

    Returns:
        An object to pass as `model`. Its members are not public.

    Raises:
        ChordnetError: The model is missing or damaged, or the device is not available.

    Example:
        >>> model = chordnet.load("crnn")
        >>> chordnet.predict("song.mp3", model=model).labels[:2]
        ['C:maj', 'A:min']
    """
    return load_recogniser(model if isinstance(model, str) else Path(model), device)


def predict(
    audio: Audio,
    sample_rate: float | None = None,
    *,
    model: PathLike | Recogniser = "default",
    vocabulary: str = "triads",
) -> Recognition:
    """Recognise the chords of a recording.

    Args:
        audio: The path of an audio or chroma file; or an array or tensor of samples, integers or floats, with
            channels on either axis.
        sample_rate: In Hz. Needed only with samples.
        model: What `load` takes, or what it returned.
        vocabulary: `majmin`; `triads`, which adds dim, aug, sus2 and sus4; or `sevenths`, which adds
            sevenths, sixths and inversions.

    Returns:
        The chords as segments that cover the recording, spelt to suit its key.

    Raises:
        ChordnetError: The audio or the model cannot be used.

    Example:
        >>> result = chordnet.predict("song.mp3")
        >>> print(result.key, result.labels[:4])
        C major ['C:maj', 'A:min', 'F:maj', 'G:maj']
    """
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
    """Find when each chord of a sheet is played in a recording.

    The sheet may be in another key, and may leave out repeats or whole passages.

    Args:
        audio: As for `predict`.
        sheet: The path of a sheet, a sheet's text, or a list of Harte labels.
        sample_rate: In Hz. Needed only with samples.
        method: `neural` listens with the model's networks; `vmf` with the von Mises-Fisher model of Wu et al.
        strict: Take every chord once, in order and in the written key, as that paper does.
        model: What `load` takes, or what it returned.

    Returns:
        The timed chords, at the pitch that sounds. A sheet that seems to belong to another song is aligned
        all the same, with the `status` "rejected".

    Raises:
        ChordnetError: The audio, the sheet or the model cannot be used.

    Example:
        >>> alignment = chordnet.align("song.mp3", "D Bm G A")
        >>> print(alignment.status, alignment.transpose, alignment.labels[:2])
        ok -2 ['C:maj', 'A:min']
    """
    from chordnet.alignment.aligner import Aligner

    chords, scorer = _sheet(sheet), as_scorer(_recogniser(model))
    aligner = Aligner.for_model(scorer, method, strict)
    recording = _recording(audio, sample_rate, scorer.sample_rate)
    with blaming(recording.path):
        frames = scorer.analyse(recording, aligner.acoustics.wanted)
        return aligner.align(frames, [chords], recording.duration, recording.path).transposed()


def train(config: PathLike = "chroma", overrides: Mapping[str, Any] | None = None) -> Path:
    """Train a model as `chordnet train` does, or resume the run that its folder holds.

    Args:
        config: A shipped config's name, or the path of a YAML file.
        overrides: Values by their dotted keys, which docs/config.md lists. `data.train` names the songs.

    Returns:
        The run folder, which holds `model.safetensors`.

    Raises:
        ChordnetError: The config is wrong, no song can be used, or the machine failed.

    Example:
        >>> run = chordnet.train("chroma", {"data.train": "songs", "output": "run", "trainer.steps": 2})
        >>> result = chordnet.predict("song.mp3", model=run / "model.safetensors")
    """
    with needing_full_install("training"):
        from chordnet.training import run
        from chordnet.training.config import read_config

    settings = read_config(os.fspath(config), overrides)
    run.train(settings)
    return settings.output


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
    if "torch" in sys.modules and isinstance(audio, getattr(sys.modules["torch"], "Tensor", ())):
        tensor: Any = audio
        audio = (tensor.float() if tensor.is_floating_point() else tensor).detach().cpu().numpy()
    return Recording(rate, conform_audio(np.asarray(audio), source_rate, rate))


def _sheet(sheet: PathLike | Sequence[str]) -> Sheet:
    from chordnet.corpus.sheets import read_chords
    from chordnet.sheets.reader import SHEET_SUFFIXES, parse_sheet, sheet_from_labels

    if isinstance(sheet, os.PathLike):
        return read_chords(Path(sheet))
    if not isinstance(sheet, str):
        return sheet_from_labels(sheet)
    # `os.path.isfile`, unlike pathlib, answers False for text too long to be a name.
    exists = os.path.isfile(sheet)  # noqa: PTH113
    names_file = exists or ("\n" not in sheet and Path(sheet).suffix.lower() in {*SHEET_SUFFIXES, ".lab"})
    return read_chords(Path(sheet)) if names_file else parse_sheet(sheet)
