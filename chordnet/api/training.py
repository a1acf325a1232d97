"""The verbs that need the full install: making a model, writing it out, and scoring its results."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chordnet.api.arguments import PathLike
from chordnet.errors import needing_full_install

if TYPE_CHECKING:
    from chordnet.data import PreparedCorpus
    from chordnet.evaluation.comparison import Evaluation


def prepare(
    config: PathLike = "chroma", overrides: Mapping[str, Any] | None = None, *, fold: int = 1
) -> "PreparedCorpus":
    """Do all that comes before fitting: find the songs, cache their features, align and split them.

    What is done already is found again, so every process of a distributed run may call it.

    Args:
        config: As for `train`.
        overrides: As for `train`. The work is kept in the folder that `output` names.
        fold: With `data.folds`, which of them to validate on, counting from 1.

    Returns:
        The corpus, for `chordnet.data.DataModule` and `chordnet.training.TrainingModule`.

    Raises:
        ChordnetError: The config is wrong, no song can be used, or the machine failed.

    Example:
        >>> corpus = chordnet.prepare("chroma", {"data.train": "songs", "output": "prepared"})
        >>> track = corpus.training[0]
    """
    with needing_full_install("preparing a corpus"):
        from chordnet import data
        from chordnet.config.reading import read_config

    return data.prepare(read_config(os.fspath(config), overrides), fold=fold)


def train(
    config: PathLike = "chroma", overrides: Mapping[str, Any] | None = None, *, callbacks: Sequence[Any] = ()
) -> Path:
    """Train a model as `chordnet train` does, or resume the run that its folder holds.

    Args:
        config: A shipped config's name, or the path of a YAML file.
        overrides: Values by their dotted keys, which docs/config.md lists. `data.train` names the songs.
        callbacks: Lightning's callbacks, to add to those of the run.

    Returns:
        The run folder, which holds `model.safetensors`.

    Raises:
        ChordnetError: The config is wrong, no song can be used, or the machine failed.

    Example:
        >>> run = chordnet.train("chroma", {"data.train": "songs", "output": "run", "trainer.steps": 2})
        >>> result = chordnet.predict("song.mp3", model=run / "model.safetensors")
    """
    with needing_full_install("training"):
        from chordnet.config.reading import read_config
        from chordnet.training import run

    settings = read_config(os.fspath(config), overrides)
    run.train(settings, callbacks)
    return settings.output


def export(model: object, output: PathLike, *, trust_code: bool = False) -> Path:
    """Write a model as a file to share or to serve.

    Args:
        model: A shipped model's name, the path of a `.safetensors` or `.ckpt` file, or a `TrainingModule`.
        output: A `.safetensors` file, or an `.onnx` file, which needs neither PyTorch nor a network's code.
        trust_code: As for `load`.

    Returns:
        The path of `output`.

    Raises:
        ChordnetError: The model cannot be read or exported, or the file cannot be written.

    Example:
        >>> chordnet.export("crnn", "mine.safetensors").name
        'mine.safetensors'
    """
    from chordnet.models.export import export_model

    with needing_full_install("exporting"):
        return export_model(model, output, trust_code=trust_code)


def evaluate(references: Any, *estimates: Any, names: Sequence[str] | None = None) -> "Evaluation":
    """Score the chords of one or more systems, as `chordnet evaluate` does.

    Args:
        references: The true chords: a file, a folder, a result, a list of files or results, or a dict of them
            by track.
        estimates: One for each system, in any of the same forms.
        names: What to call the systems.

    Returns:
        The figures in percent with their intervals, and each later system's difference from the first.

    Raises:
        ChordnetError: Nothing pairs with the references.

    Example:
        >>> result = chordnet.predict("song.mp3")
        >>> chordnet.evaluate(result, result.transposed(1)).figures["majmin"]
        0.0
    """
    with needing_full_install("evaluating"):
        from chordnet.evaluation import comparison

        return comparison.evaluate(references, *estimates, names=names)
