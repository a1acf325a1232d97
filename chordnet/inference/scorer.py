"""The one interface between a trained model and everything that uses its scores.

A PyTorch model and an ONNX export each implement `analyse`. Decoding, alignment and output are then the same
NumPy code for both, so an export can do all that its checkpoint does.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chordnet.decoding.free import DecoderSettings
from chordnet.decoding.labelling import decode_timeline
from chordnet.decoding.language import LanguageModel
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.chunks import Frames
from chordnet.results import Recognition

SCORE_SHAPES = {"triads": (len(TRIAD_VOCABULARY),), "sevenths": (12, 4), "bass": (12, 12), "change": ()}
"""The shape of one frame of each score."""
TRIAD_SCORES = frozenset({"triads", "change"})
ALL_SCORES = frozenset(SCORE_SHAPES)
NEEDS_AUDIO = "this model needs audio, not a chroma file"


@dataclass(frozen=True)
class Decoder:
    """What turns a model's scores into chords. It needs no network, so any process can run it."""

    language: LanguageModel
    settings: DecoderSettings

    def recognition(
        self, frames: Frames, vocabulary: str, duration: float, source: Path | None
    ) -> Recognition:
        return Recognition(
            decode_timeline(frames, self.language, self.settings, vocabulary, duration),
            source=source,
            chroma=frames["chroma"].reshape(-1, 24),
            frame_seconds=CHROMA_FRAME_SECONDS,
        )


class Scorer(ABC):
    sample_rate: int  # Hz, at which recordings are to be read
    decoder: Decoder
    has_deep_chroma: bool
    aligner_parameters: Mapping[str, Any]  # what was fitted for aligning with this model; may be empty
    fingerprint: str  # changes with the weights or the settings
    on_accelerator = False  # then it must stay in the process that loaded it

    @abstractmethod
    def analyse(self, recording: Recording, wanted: Collection[str]) -> Frames:
        """`chroma`, shape (frames, 2, 12), and those of the `wanted` arrays that the model has.

        - `triads`, (frames, 73): log probabilities.
        - `change`, (frames,): the log of how much likelier than usual a new chord begins at the frame.
        - `sevenths`, (frames, 12, 4), and `bass`, (frames, 12, 12): log probabilities given each root.
        - `deep_chroma`, (frames, 3, 12): for audio only, and not together with the scores above.
        """

    def analyse_together(self, recordings: Sequence[Recording], wanted: Collection[str]) -> list[Frames]:
        """What `analyse` gives for each. A model that can, scores them in one pass."""
        return [self.analyse(recording, wanted) for recording in recordings]

    def recognise(self, recording: Recording, vocabulary: str) -> Recognition:
        frames = self.analyse(recording, scores_for(vocabulary))
        return self.decoder.recognition(frames, vocabulary, recording.duration, recording.path)


def scores_for(vocabulary: str) -> frozenset[str]:
    """Only what decoding reads is kept, since sevenths and bass take 1 MB for each minute."""
    return ALL_SCORES if vocabulary == "sevenths" else TRIAD_SCORES
