"""The nearest ideal pitch class profile (Osmalskyj et al. 2012, section 5.2)."""

import numpy as np

from chordnet.baselines.frames import BINARY_TEMPLATES, SAMPLE_RATE, extract, recognition
from chordnet.baselines.mlp import TEN_CHORDS
from chordnet.decoding.free import smooth
from chordnet.formats.recording import Recording
from chordnet.harmony.vocabulary import MAJMIN_VOCABULARY
from chordnet.results import Recognition

_CLASSES = np.array([MAJMIN_VOCABULARY.index(chord) for chord in TEN_CHORDS])
_CHANGE_PENALTY = 2.0  # the paper names single clips; a song needs its changes found


def bhattacharyya(profiles: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Distances between histograms that sum to one: (m, 12) and (n, 12) to (m, n)."""
    return -np.log(np.maximum(np.sqrt(profiles) @ np.sqrt(others).T, 1e-9))


class NearestProfile:
    sample_rate = SAMPLE_RATE

    def recognise(self, recording: Recording, vocabulary: str) -> Recognition:
        features = extract(recording, "pcp")
        distances = bhattacharyya(features["pcp"][:, 0].numpy(), BINARY_TEMPLATES[_CLASSES] / 3)
        return recognition(recording, features, _CLASSES[smooth(-distances, _CHANGE_PENALTY)], 1)
