"""Chord templates with a smoothing HMM: O'Hanlon et al. (2017), and O'Hanlon and Sandler (2019).

A frame scores each chord by how near its chroma lies to that chord's ideal pattern. A penalty for every
change then keeps the answer from flickering.
"""

import numpy as np
import torch
from torch import Tensor

from chordnet.baselines.crp import Chroma, ChromaSettings
from chordnet.baselines.frames import BINARY_TEMPLATES, extract, in_all_keys, recognition
from chordnet.baselines.pitch import note_hz
from chordnet.baselines.reassigned import SAMPLE_RATE, reassigned_pitches
from chordnet.decoding.free import smooth
from chordnet.formats.recording import Recording
from chordnet.harmony.chords import QUALITIES
from chordnet.harmony.vocabulary import MAJMIN_VOCABULARY
from chordnet.results import Recognition

STEP = 2  # both papers have a frame about every 93 ms
_VARIANCE = 0.1  # only its product with the change penalty matters
_TEMPLATE_ROOT = 48  # C3; the paper does not say
_TEMPLATE_SECONDS = 2


def chord_wave(quality: str, harmonics: int, roll_off: float) -> np.ndarray:
    """2019, equation 9, without the partials that the sample rate cannot hold."""
    seconds = np.arange(_TEMPLATE_SECONDS * SAMPLE_RATE) / SAMPLE_RATE
    partials = [
        roll_off ** (number - 1) * np.sin(2 * np.pi * hz * seconds)
        for step in QUALITIES[quality]
        for number in range(1, harmonics + 1)
        if (hz := number * note_hz(_TEMPLATE_ROOT + step)) < SAMPLE_RATE / 2
    ]
    return np.array(partials, np.float32).sum(0)


def synthesised_pitches(harmonics: int, roll_off: float, *, reassigned: bool) -> Tensor:
    """The pitch feature in the middle of a synthesised C major and C minor chord, shape (2, 120)."""
    middles = []
    for quality in MAJMIN_VOCABULARY.qualities:
        wave = chord_wave(quality, harmonics, roll_off)
        if reassigned:
            pitches = reassigned_pitches(torch.from_numpy(wave), tuning=0.0)
        else:
            pitches = extract(Recording(SAMPLE_RATE, wave), "pitch")["pitch"][:, 0]
        middles.append(pitches[len(pitches) // 2])
    return torch.stack(middles)


def template_scores(chroma: np.ndarray, templates: np.ndarray, paper: int) -> np.ndarray:
    """Log quasi-likelihoods, shape (frames, 24), of unit chroma: 2017's equation 2, or 2019's equation 10."""
    similarity = chroma @ (templates / np.linalg.norm(templates, axis=1, keepdims=True)).T
    return (similarity - 1 if paper == 2017 else -((1 - similarity) ** 2) / 2) / _VARIANCE


class Templates:
    """`penalty` is the log odds of staying against a change: -ln(phi) in 2017, ln(1 + 1 / alpha) in 2019.

    `synthesis` is the number of harmonics and their roll-off; without it the templates are binary.
    """

    sample_rate = SAMPLE_RATE

    def __init__(
        self,
        settings: ChromaSettings,
        penalty: float,
        *,
        reassigned: bool = False,
        synthesis: tuple[int, float] | None = None,
    ) -> None:
        self.chroma, self.penalty, self.reassigned = Chroma(settings), penalty, reassigned
        self.templates = BINARY_TEMPLATES
        if synthesis:
            pitches = synthesised_pitches(*synthesis, reassigned=reassigned)
            self.templates = in_all_keys(self.chroma(pitches).numpy())

    def recognise(self, recording: Recording, vocabulary: str) -> Recognition:
        if self.reassigned:
            pitches = reassigned_pitches(torch.from_numpy(recording.audio))
            features = extract(recording)
        else:
            features = extract(recording, "pitch")
            pitches = features["pitch"][::STEP, 0]
        scores = template_scores(self.chroma(pitches).numpy(), self.templates, self.chroma.paper)
        return recognition(recording, features, smooth(scores, self.penalty), STEP)
