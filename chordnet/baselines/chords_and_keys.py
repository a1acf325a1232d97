"""Rocher et al. (2012): chords and local keys together, and the template baselines that it is set against.

Templates propose a few chords and keys for each frame. The answer is the path through those pairs that moves
least in Lerdahl's tonal pitch space.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from chordnet.baselines.frames import BINARY_TEMPLATES, SAMPLE_RATE, extract, in_all_keys, recognition
from chordnet.baselines.pitch_space import distances
from chordnet.decoding.graph import GraphBuilder
from chordnet.decoding.viterbi import viterbi
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording
from chordnet.harmony.chords import NO_CHORD
from chordnet.harmony.keys import MODES, Key, KeySpan
from chordnet.harmony.timeline import run_seconds, runs
from chordnet.results import Recognition

STEP = 4  # an evaluation frame is 8,192 samples at 44.1 kHz
FRAME_SECONDS = STEP * CHROMA_FRAME_SECONDS
FILTER_ORDER = 9
_KEY_FRAMES = round(30 / FRAME_SECONDS)
_KEY_CANDIDATES = 3
_TEMPERLEY = in_all_keys(
    np.array([[5, 2, 3.5, 2, 4.5, 4, 2, 4.5, 2, 3.5, 1.5, 4], [5, 2, 3.5, 4.5, 2, 4, 2, 4.5, 3.5, 2, 1.5, 4]])
)
_TIE_BREAK = 1e-5  # for each step down the candidates, since many paths cost the same


def best_chords(chroma: np.ndarray, order: int = 1) -> np.ndarray:
    """Sections II-A2 and II-B1: the best template for each row of `chroma`, after a median filter."""
    return (median_filter(chroma, (order, 1)) @ BINARY_TEMPLATES.T).argmax(1)


def chord_candidates(chroma: np.ndarray) -> np.ndarray:
    """Section II-B4: the best chords of the long chroma and of two short ones, shape (frames, 3).

    `chroma` is the base chromagram, shape (hops, 12). One of its frames is longer than the paper's short
    window already, so the long chroma's reach comes from the median filter.
    """
    centres, short = np.arange(0, len(chroma), STEP), best_chords(chroma)
    before, after = (short[np.clip(centres + side, 0, len(chroma) - 1)] for side in (-1, 1))
    return np.stack([best_chords(chroma[::STEP], FILTER_ORDER), before, after], 1)


def key_candidates(chroma: np.ndarray) -> np.ndarray:
    """Section II-B2: the best keys of the 30 s around each frame, best first, shape (frames, 3)."""
    means = uniform_filter1d(chroma, STEP * _KEY_FRAMES, axis=0, mode="constant")[::STEP]
    return np.argsort(-means @ _TEMPERLEY.T, axis=1, kind="stable")[:, :_KEY_CANDIDATES]


def cheapest_path(candidates: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Section II-D: one of each frame's `candidates`, shape (frames, choices), which index `costs`."""
    used = np.unique(candidates)
    states: np.ndarray = np.searchsorted(used, candidates)
    scores = np.full((len(states), len(used)), -np.inf, np.float32)
    for rank in reversed(range(states.shape[1])):
        scores[np.arange(len(states)), states[:, rank]] = -_TIE_BREAK * rank
    # Only the steps that some pair of frames offers become arcs: a small part of all.
    offered = np.zeros((len(used), len(used)), bool)
    offered[states[:-1, :, None], states[1:, None, :]] = True
    sources, targets = offered.nonzero()
    builder = GraphBuilder()
    nodes = builder.add_states(np.arange(len(used)))
    builder.connect(sources, targets, -costs[used[sources], used[targets]])
    builder.start_at(nodes)
    builder.end_at(nodes)
    return used[viterbi(builder.build(), scores)[0]]


def joint_path(chords: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's chord and key, from every pairing of its candidates (section II-B3)."""
    pairs = (24 * chords[:, :, None] + keys[:, None, :]).reshape(len(chords), -1)
    return np.divmod(cheapest_path(pairs, distances().reshape(24 * 24, -1)), 24)


def post_smooth(chords: np.ndarray) -> np.ndarray:
    """Section II-E: one or two frames take the chord on both their sides, if that lasts over two frames."""
    smoothed = chords.copy()
    for first, _ in runs(chords)[1:]:
        chord = smoothed[first - 1]
        for stop in (first + 1, first + 2):
            context = np.concatenate([smoothed[max(first - 2, 0) : first], chords[stop : stop + 2]])
            if stop < len(chords) and chords[stop] == chord and np.count_nonzero(context == chord) > 2:
                smoothed[first:stop] = chord
    return smoothed


class DirectTemplates:
    sample_rate = SAMPLE_RATE

    def __init__(self, order: int) -> None:
        self.order = order

    def recognise(self, recording: Recording, vocabulary: str) -> Recognition:
        features = extract(recording)
        treble = features["chroma"][::STEP, 1].numpy()
        return recognition(recording, features, best_chords(treble, self.order), STEP)


class KeyedRecognition(Recognition):
    """Chords whose keys were found with them, not from them."""

    def __init__(self, chords: Recognition, keys: tuple[KeySpan, ...]) -> None:
        super().__init__(
            chords, source=chords.source, chroma=chords.chroma, frame_seconds=chords.frame_seconds
        )
        self._sounding_keys = keys

    @property
    def keys(self) -> tuple[KeySpan, ...]:
        return tuple(
            replace(span, key=Key((span.key.tonic + self.shift - self.capo) % 12, span.key.mode))
            for span in self._sounding_keys
        )


class ChordsAndKeys:
    sample_rate = SAMPLE_RATE

    def recognise(self, recording: Recording, vocabulary: str) -> Recognition:
        features = extract(recording)
        treble = features["chroma"][:, 1].numpy()
        chords, keys = joint_path(chord_candidates(treble), key_candidates(treble))
        result = recognition(recording, features, post_smooth(chords), STEP)
        spans = tuple(
            KeySpan(
                *run_seconds(run, len(keys), FRAME_SECONDS, recording.duration),
                Key(int(keys[run[0]]) % 12, MODES[keys[run[0]] // 12]),
            )
            for run in runs(keys)
        )
        return KeyedRecognition(result, spans if set(result.labels) != {NO_CHORD} else ())
