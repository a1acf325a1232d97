"""What the baselines share: the front end, chord templates, and the way from frames to a result."""

from functools import cache

import numpy as np
import torch

from chordnet.features.front_end import Features
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording
from chordnet.harmony.chords import parse_chord
from chordnet.harmony.timeline import Timeline, timeline_from_path
from chordnet.harmony.vocabulary import MAJMIN_VOCABULARY
from chordnet.models.model import Model, ModelSettings
from chordnet.models.torch_scorer import TorchScorer
from chordnet.results import Recognition

_DEFAULTS = ModelSettings.checked({})
SAMPLE_RATE = _DEFAULTS.features.sample_rate
BINARY_TEMPLATES = np.array(
    [[k in parse_chord(label).pitch_classes for k in range(12)] for label in MAJMIN_VOCABULARY.labels[:-1]],
    np.float32,
)
"""The 12 major and 12 minor triads, shape (24, 12)."""

_SILENCE = 1e-5  # of the loudest frame's power


def in_all_keys(profiles: np.ndarray) -> np.ndarray:
    """A major and a minor profile on C, shape (2, 12), on each of the 12 roots, shape (24, 12)."""
    return np.array([np.roll(profile, root) for profile in profiles for root in range(12)])


@cache
def _front_end() -> TorchScorer:
    return TorchScorer(Model(_DEFAULTS))


def extract(recording: Recording, *names: str) -> Features:
    """Chroma and the named features, computed in pieces as a model's are."""
    if names:
        recording = Recording(recording.sample_rate, recording.audio)  # refuses a chroma file
    return {name: torch.from_numpy(each) for name, each in _front_end().features(recording, names).items()}


def silent_frames(recording: Recording, step: int, frames: int) -> np.ndarray:
    """Whether each frame lies 50 dB under the loudest, for a frame every `step` hops of the front end."""
    if recording.chroma is not None:
        return recording.chroma[::step].sum(1) == 0
    hop = step * _DEFAULTS.features.hop
    edges = np.append(np.maximum(np.arange(frames) * hop - hop // 2, 0), len(recording.audio))
    parts = np.split(recording.audio, edges[1:-1])
    power = np.array([part @ part / max(len(part), 1) for part in parts])
    return power <= _SILENCE * power.max()


def chord_timeline(chords: np.ndarray, step: int, silent: np.ndarray, duration: float) -> Timeline:
    """`chords` are classes of the majmin vocabulary, one every `step` hops; silent frames become N."""
    path = np.where(silent, MAJMIN_VOCABULARY.no_chord, chords)
    return timeline_from_path(path, MAJMIN_VOCABULARY.labels, step * CHROMA_FRAME_SECONDS, duration)


def recognition(recording: Recording, features: Features, chords: np.ndarray, step: int) -> Recognition:
    silent = silent_frames(recording, step, len(chords))
    return Recognition(
        chord_timeline(chords, step, silent, recording.duration),
        source=recording.path,
        chroma=features["chroma"].flatten(1).numpy(),
        frame_seconds=CHROMA_FRAME_SECONDS,
    )
