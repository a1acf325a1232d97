"""A model's scores for each frame, before they are decoded into chords."""

from dataclasses import dataclass, field

import numpy as np

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.recogniser import Recogniser
from chordnet.inference.scorer import ALL_SCORES, Scorer


@dataclass(frozen=True, eq=False)
class FrameScores:
    """A model's scores for each frame of about 46 ms.

    Attributes:
        log_probabilities: Natural logs, shape (frames, 73). Each row's probabilities sum to one.
        times: The frames' centres in seconds, shape (frames,).
        labels: The Harte label of each of the 73 columns.
        chroma: Bass and treble chroma from C, shape (frames, 2, 12).
        sevenths: Log probabilities of no seventh, a minor seventh, a major seventh and a sixth, given each
            root from C, shape (frames, 12, 4). None if the model has none, as for the two below.
        bass: Log probabilities of the bass's semitones above each root, shape (frames, 12, 12).
        change: The log of how much likelier than usual a new chord begins at the frame, shape (frames,).
    """

    log_probabilities: np.ndarray
    times: np.ndarray
    labels: tuple[str, ...] = field(repr=False)
    chroma: np.ndarray = field(repr=False)
    sevenths: np.ndarray | None = field(repr=False)
    bass: np.ndarray | None = field(repr=False)
    change: np.ndarray | None = field(repr=False)


def frame_scores(model: Recogniser, recording: Recording) -> FrameScores:
    if not isinstance(model, Scorer):
        raise ChordnetError("frame scores need a trained model, not a baseline")
    with blaming(recording.path):
        frames = model.analyse(recording, ALL_SCORES)
    return FrameScores(
        log_probabilities=frames["triads"],
        times=np.arange(len(frames["triads"])) * CHROMA_FRAME_SECONDS,
        labels=tuple(TRIAD_VOCABULARY.labels),
        chroma=frames["chroma"],
        sevenths=frames.get("sevenths"),
        bass=frames.get("bass"),
        change=frames.get("change"),
    )
