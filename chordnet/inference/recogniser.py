"""What `predict` needs of a model, an export or a baseline."""

from typing import Protocol

from chordnet.formats.recording import Recording
from chordnet.results import Recognition


class Recogniser(Protocol):
    @property
    def sample_rate(self) -> int:
        """The rate, in Hz, at which recordings are to be read."""

    def recognise(self, recording: Recording, vocabulary: str) -> Recognition: ...
