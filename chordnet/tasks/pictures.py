"""Pictures of a chord model's validation, for TensorBoard."""

import numpy as np
from matplotlib.figure import Figure

from chordnet.harmony.chords import NO_CHORD, NOTE_NAMES, TRIADS
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY


def confusions_picture(confusions: np.ndarray) -> Figure:
    """Wu et al.'s two confusion matrices, from frames by true and decoded class, shape (73, 73)."""
    roots = np.eye(13)[[*np.arange(TRIAD_VOCABULARY.no_chord) % 12, 12]]
    right_root = np.einsum("arbr->ab", confusions[:-1, :-1].reshape(len(TRIADS), 12, len(TRIADS), 12))
    figure = Figure((9, 4), layout="constrained")
    tables = (
        ("root", roots.T @ confusions @ roots, (*NOTE_NAMES, NO_CHORD)),
        ("quality, where the root is right", right_root, TRIADS),
    )
    for axes, (title, table, names) in zip(figure.subplots(1, 2), tables, strict=True):
        axes.imshow(table / table.sum(1, keepdims=True).clip(1), cmap="Blues", vmin=0, vmax=1)
        axes.set(title=title, xlabel="estimate", ylabel="label")
        axes.set_xticks(range(len(names)), names)
        axes.set_yticks(range(len(names)), names)
    return figure


def posteriors_picture(posteriors: np.ndarray, truth: np.ndarray) -> Figure:
    """One song's probabilities, shape (frames, 73), under each frame's true class, which is -1 if unknown."""
    shown = np.union1d(truth[truth >= 0], posteriors.argmax(1))
    figure = Figure((11, 4), layout="constrained")
    axes = figure.subplots()
    axes.imshow(posteriors[:, shown].T, aspect="auto", cmap="Greys", interpolation="nearest", vmin=0, vmax=1)
    axes.plot(np.where(truth >= 0, np.searchsorted(shown, truth), np.nan), ".", color="tab:red", markersize=2)
    axes.set_yticks(range(len(shown)), [TRIAD_VOCABULARY.labels[index] for index in shown])
    axes.set(title="posteriors, with the labels in red", xlabel="frame")
    return figure
