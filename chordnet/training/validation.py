"""Frame counts and pictures for watching a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from chordnet.decoding.labelling import decode_classes
from chordnet.harmony.chords import NO_CHORD, NOTE_NAMES, TRIADS
from chordnet.harmony.vocabulary import MAJMIN_VOCABULARY, TRIAD_VOCABULARY
from chordnet.inference.chunks import Frames
from chordnet.inference.scorer import Decoder
from chordnet.training.targets import NO_ROOT, Column

_CLASSES = len(TRIAD_VOCABULARY)
_FRAMES = "_frames"
_PICTURE_FRAMES = 1300  # a minute


def target_classes(targets: Tensor) -> Tensor:
    """(frames, columns) to each frame's triad class, or -1 where it has none or is masked."""
    root, triad = targets[:, Column.ROOT].long(), targets[:, Column.TRIAD].long()
    classes = torch.where(
        root == NO_ROOT, TRIAD_VOCABULARY.no_chord, torch.where(triad < 0, -1, 12 * triad + root)
    )
    return torch.where(targets[:, Column.WEIGHT] > 0, classes, -1)


def count_confusions(scores: Frames, targets: Tensor, decoder: Decoder) -> Tensor:
    """Frames by true and decoded class, shape (73, 73)."""
    path = decode_classes(scores["triads"], decoder.language, decoder.settings, scores.get("change"))
    truth, decoded = target_classes(targets), torch.from_numpy(path).to(targets.device)
    return torch.bincount((truth * _CLASSES + decoded)[truth >= 0], minlength=_CLASSES**2).reshape(
        _CLASSES, -1
    )


def accuracies(confusions: Tensor) -> dict[str, float]:
    """Percent of the frames whose true class is in each vocabulary, and the number of those frames."""
    majmin = [*range(MAJMIN_VOCABULARY.no_chord), TRIAD_VOCABULARY.no_chord]
    right, total = confusions.diagonal(), confusions.sum(1)
    figures: dict[str, float] = {}
    for name, rows in (("majmin", majmin), ("triads", list(range(_CLASSES)))):
        frames = int(total[rows].sum())
        figures |= {name: 100 * int(right[rows].sum()) / max(1, frames), name + _FRAMES: frames}
    return figures


def pooled(folds: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """The figures of all folds' songs together: counts add up, and means weigh their frames."""
    figures = {}
    for name in {name: None for fold in folds for name in fold}:
        having = [fold for fold in folds if name in fold]
        if name + _FRAMES in having[0]:
            frames = sum(fold[name + _FRAMES] for fold in having)
            figures[name] = sum(fold[name] * fold[name + _FRAMES] for fold in having) / max(1, frames)
        else:
            figures[name] = sum(fold[name] for fold in having)
    return figures


def headline(figures: Mapping[str, float]) -> dict[str, float]:
    """Without the frame counts, which serve only for pooling."""
    return {name: value for name, value in figures.items() if not name.endswith(_FRAMES)}


def summary(figures: Mapping[str, float]) -> str:
    return "  ".join(f"{name} {round(value, 3):g}" for name, value in headline(figures).items())


def log_pictures(writer: Any, confusions: Tensor, triads: Tensor, targets: Tensor, step: int) -> None:
    """Wu et al.'s two confusion matrices, and one song's posteriors under its labels."""
    from matplotlib.figure import Figure

    counts = confusions.cpu().numpy()
    roots = np.eye(13)[[*np.arange(_CLASSES - 1) % 12, 12]]
    right_root = np.einsum("arbr->ab", counts[:-1, :-1].reshape(len(TRIADS), 12, len(TRIADS), 12))
    figure = Figure((9, 4), layout="constrained")
    tables = (
        ("root", roots.T @ counts @ roots, (*NOTE_NAMES, NO_CHORD)),
        ("quality, where the root is right", right_root, TRIADS),
    )
    for axes, (title, table, names) in zip(figure.subplots(1, 2), tables, strict=True):
        axes.imshow(table / table.sum(1, keepdims=True).clip(1), cmap="Blues", vmin=0, vmax=1)
        axes.set(title=title, xlabel="estimate", ylabel="label")
        axes.set_xticks(range(len(names)), names)
        axes.set_yticks(range(len(names)), names)
    writer.add_figure("val/confusions", figure, step, close=False)

    posteriors, truth = (
        triads[:_PICTURE_FRAMES].exp().cpu().numpy(),
        target_classes(targets)[:_PICTURE_FRAMES].cpu().numpy(),
    )
    shown = np.union1d(truth[truth >= 0], posteriors.argmax(1))
    figure = Figure((11, 4), layout="constrained")
    axes = figure.subplots()
    axes.imshow(posteriors[:, shown].T, aspect="auto", cmap="Greys", interpolation="nearest", vmin=0, vmax=1)
    axes.plot(np.where(truth >= 0, np.searchsorted(shown, truth), np.nan), ".", color="tab:red", markersize=2)
    axes.set_yticks(range(len(shown)), [TRIAD_VOCABULARY.labels[index] for index in shown])
    axes.set(title="posteriors, with the labels in red", xlabel="frame")
    writer.add_figure("val/posteriors", figure, step, close=False)
