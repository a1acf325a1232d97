"""How far to trust the sheets against the model, chord by chord.

No fixed weight suits every sheet: one is a careful transcription, and the next writes C wherever the band
plays Am7. So a small network weighs each frame's few plausible chords. Beside what the model and the sheets
say there, it sees how the two agree over this whole song, and what tends to be heard where each chord is
written. Several sheets of one song vote by their weighted mean.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from chordnet.alignment.evidence import Evidence, moving_average
from chordnet.alignment.refit import song_scores
from chordnet.alignment.search import FineAlignment
from chordnet.harmony.chords import parse_chord
from chordnet.harmony.vocabulary import RARE_TRIADS, TRIAD_VOCABULARY

CHOICES = 4  # at each frame
_PRIOR_FRAMES = 20  # keeps a chord that is seldom written or heard from looking certain
_MODEL_SHARE = 0.1  # kept for the model alone: it costs a little on average, but sheets then harm fewer songs
# The stored weights were fitted to features made with these values.
_SOURCES_WEIGHT = 0.3  # of the model and the sheets beside their joint posteriors, in picking the choices
_SOUND_RADIUS, _MODEL_RADIUS, _AGREEMENT_RADIUS = 3, 10, 60  # frames
_LOWEST_CHANCE, _LOWEST_SOUND_SCORE = 1e-3, -15


class Choices(NamedTuple):
    classes: np.ndarray  # each frame's plausible triads, shape (frames, CHOICES)
    features: np.ndarray  # (frames, CHOICES, features)


@cache
def _relations() -> tuple[np.ndarray, np.ndarray]:
    """Which triads differ only in quality, and which share two notes on other roots; each is (73, 73)."""
    chords = [parse_chord(label) for label in TRIAD_VOCABULARY.labels]
    same_root = np.array([[a.root == b.root for b in chords] for a in chords])
    shared = np.array([[len(a.pitch_classes & b.pitch_classes) for b in chords] for a in chords])
    parallel, relative = same_root & ~np.eye(len(chords), dtype=bool), ~same_root & (shared == 2)
    return parallel.astype(np.float32), relative.astype(np.float32)


def _log(chances: np.ndarray) -> np.ndarray:
    return np.log(chances + _LOWEST_CHANCE)


def choices(evidence: Evidence, alignments: Sequence[FineAlignment], weights: np.ndarray) -> Choices:
    """`weights`, one for each sheet, sum to 1."""
    assert evidence.chroma is not None
    heard = evidence.triads
    written, played = (
        np.average(tables, 0, weights).astype(np.float32)
        for tables in ([each.written for each in alignments], [each.posteriors for each in alignments])
    )
    classes = np.argsort(-(played + _SOURCES_WEIGHT * (heard + written)), 1)[:, :CHOICES]

    def chosen(values: np.ndarray) -> np.ndarray:
        return np.take_along_axis(np.broadcast_to(values, heard.shape), classes, 1)

    together = written.T @ heard
    heard_given_written = together / (written.sum(0)[:, None] + _PRIOR_FRAMES)
    written_given_heard = together / (heard.sum(0) + _PRIOR_FRAMES)
    agreement, index = (written * heard).sum(1, keepdims=True), np.arange(heard.shape[1])
    own_sound = chosen(moving_average(song_scores(evidence.chroma, played), _SOUND_RADIUS))
    chances = (
        heard,
        moving_average(heard, _MODEL_RADIUS),
        written,
        played,
        written @ heard_given_written,
        heard @ written_given_heard.T,
        heard.mean(0),
        written.mean(0),
    )
    others = (
        written,
        *(written @ relation for relation in _relations()),
        np.diag(heard_given_written),
        np.diag(written_given_heard),
        written.sum(1, keepdims=True),  # how surely the sheet covers this frame
        np.square(written).sum(1, keepdims=True),  # how sure the sheets are, and the model
        np.square(heard).sum(1, keepdims=True),
        agreement.mean(),
        moving_average(agreement, _AGREEMENT_RADIUS),
        index // 12 == 1,  # minor
        np.isin(index, index[RARE_TRIADS]),
        index == TRIAD_VOCABULARY.no_chord,
    )
    features = (
        *(_log(chosen(each).clip(0)) for each in chances),
        *map(chosen, others),
        (own_sound - own_sound.max(1, keepdims=True)).clip(_LOWEST_SOUND_SCORE),
    )
    return Choices(classes, np.stack(features, 2, dtype=np.float32))


@dataclass(frozen=True)
class Trust:
    """A perceptron with one hidden layer and a direct path, which scores each choice."""

    direct: np.ndarray  # (features,)
    hidden: np.ndarray  # (features, units)
    biases: np.ndarray  # (units,)
    output: np.ndarray  # (units,)

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{name: np.array(array, np.float32) for name, array in values.items()})

    def to_json(self) -> dict[str, Any]:
        return {name: array.astype(float).round(5).tolist() for name, array in vars(self).items()}

    def posteriors(self, choices: Choices) -> np.ndarray:
        """The chance that each triad is played, shape (frames, 73)."""
        scores = choices.features @ self.direct
        scores += np.tanh(choices.features @ self.hidden + self.biases) @ self.output
        scores += _MODEL_SHARE * (choices.features[..., 0] - scores)  # the first feature is the model's
        chances = np.exp(scores - scores.max(1, keepdims=True))
        posteriors = np.zeros((len(chances), len(TRIAD_VOCABULARY)), np.float32)
        np.put_along_axis(posteriors, choices.classes, chances / chances.sum(1, keepdims=True), 1)
        return posteriors
