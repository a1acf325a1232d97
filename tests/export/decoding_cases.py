"""Random inputs for the examples' decoders, with the path that chordnet's own finds."""

import numpy as np

from chordnet.decoding.free import DecoderSettings
from chordnet.decoding.labelling import decode_classes
from chordnet.decoding.language import LanguageModel


def decoding_case(states):
    """Scores, changes, an export's description, and the path."""
    random = np.random.default_rng(states)
    language = LanguageModel(np.log(random.dirichlet(np.ones(73), 73)), random.uniform(0.1, 3, 73))
    settings = {"acoustic_weight": 0.7, "language_weight": 1.3, "duration_states": states}
    decoder = DecoderSettings(**settings, change_weight=1.7)
    scores, change = (random.normal(0, 4, shape).astype(np.float32) for shape in ((200, 73), 200))
    about = {
        "model": {"decoder": decoder.model_dump()},
        "language": {"changes": language.changes.tolist(), "seconds": language.seconds.tolist()},
        "frame_seconds": 2048 / 44100,
    }
    path = decode_classes(scores, language, decoder, change)
    for other in (None, change / decoder.change_weight):  # leaving out either would show
        assert not np.array_equal(path, decode_classes(scores, language, decoder, other))
    return scores, change, about, path
