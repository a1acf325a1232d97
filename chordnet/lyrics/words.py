"""The words of a recording, with their times."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


class HeardWord(NamedTuple):
    text: str  # with the space before it, if there is one
    start: float  # seconds
    end: float
    probability: float = 1.0  # that the speech model gave it


@dataclass(frozen=True)
class HeardWords:
    """Words in time order.

    `source` is `model` for a speech model, and for a file `word stamps` or `line stamps`. With the last, only
    the first word of each line has a known time, and the rest are estimates.
    """

    words: tuple[HeardWord, ...]
    source: Literal["model", "word stamps", "line stamps"]
    language: str = ""  # Whisper's code, such as `en`; empty where it is not known

    @property
    def text(self) -> str:
        return "".join(word.text for word in self.words).strip()
