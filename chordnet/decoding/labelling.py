"""From a network's scores to a timeline.

The triads are decoded first. Sevenths and inversions are then chosen within each triad's stretch, so that
doubt about a detail never moves a chord change.
"""

from collections.abc import Mapping

import numpy as np

from chordnet.decoding.free import DecoderSettings, free_path, smooth
from chordnet.decoding.language import LanguageModel
from chordnet.errors import ChordnetError
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.chords import QUALITIES, SEVENTHS, TRIADS, compose_label
from chordnet.harmony.timeline import Segment, Timeline, run_seconds, runs
from chordnet.harmony.vocabulary import RARE_TRIADS, TRIAD_VOCABULARY

_ALTERNATIVES = 3
_DETAIL_PENALTY = 8.0  # for a change of seventh or bass within one triad


def decode_classes(
    triads: np.ndarray, language: LanguageModel, settings: DecoderSettings, change: np.ndarray | None = None
) -> np.ndarray:
    """The triad class at each frame, for log probabilities of shape (frames, 73)."""
    return free_path(triads, language, settings, CHROMA_FRAME_SECONDS, change)


def decode_timeline(
    scores: Mapping[str, np.ndarray],
    language: LanguageModel,
    settings: DecoderSettings,
    vocabulary: str,
    duration: float,
) -> Timeline:
    """`scores` are a network's, without the batch axis; `duration` is in seconds."""
    triads = scores["triads"]
    if vocabulary == "majmin":
        triads = triads.copy()
        triads[:, RARE_TRIADS] = -np.inf
    if vocabulary == "sevenths" and "sevenths" not in scores:
        raise ChordnetError("this model has no outputs for sevenths; choose majmin or triads")
    classes = decode_classes(triads, language, settings, scores.get("change"))
    segments = []
    for first, stop in runs(classes):
        index = int(classes[first])
        parts = [((0, stop - first), TRIAD_VOCABULARY.labels[index], 1.0)]
        if vocabulary == "sevenths" and index != TRIAD_VOCABULARY.no_chord:
            parts = _details(
                index, scores["sevenths"][first:stop, index % 12], scores["bass"][first:stop, index % 12]
            )
        for (part_first, part_stop), label, share in parts:
            run = (first + part_first, first + part_stop)
            mean = _mean_probabilities(triads[slice(*run)])
            start, end = run_seconds(run, len(classes), CHROMA_FRAME_SECONDS, duration)
            segments.append(Segment(start, end, label, float(mean[index] * share), alternatives(mean, index)))
    return Timeline(segments)


def _mean_probabilities(triads: np.ndarray) -> np.ndarray:
    """Log scores, shape (frames, 73), to the mean of each frame's probabilities."""
    probabilities = np.exp(triads - triads.max(1, keepdims=True))
    return (1 / probabilities.sum(1)) @ probabilities / len(probabilities)


def alternatives(probabilities: np.ndarray, chosen: int) -> tuple[tuple[str, float], ...]:
    """The likeliest other triads, from `probabilities` of shape (73,)."""
    others = [
        k for k in np.argsort(-probabilities)[: _ALTERNATIVES + 1] if k != chosen and probabilities[k] >= 0.01
    ]
    return tuple((TRIAD_VOCABULARY.labels[k], float(probabilities[k])) for k in others[:_ALTERNATIVES])


def _details(index: int, sevenths: np.ndarray, bass: np.ndarray) -> list[tuple[tuple[int, int], str, float]]:
    """Split one triad by seventh and inversion: each part's frames, label and probability given the triad."""
    triad = TRIADS[index // 12]
    choices = [
        (position, seventh, step)
        for position, seventh in enumerate(SEVENTHS)
        for step in (*QUALITIES[triad], *([seventh] if seventh else []))
    ]
    scores = np.stack([sevenths[:, position] + bass[:, step] for position, _, step in choices], 1)
    path = smooth(scores, _DETAIL_PENALTY)
    return [
        (
            run,
            compose_label(index % 12, triad, *choices[path[run[0]]][1:]),
            np.exp(scores[slice(*run), path[run[0]]]).mean(),
        )
        for run in runs(path)
    ]
