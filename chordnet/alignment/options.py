"""What a user may choose about an alignment. Light to import, for the command line's help."""

from dataclasses import dataclass

from chordnet.errors import ChordnetError
from chordnet.lyrics import DEFAULT_LYRICS_MODEL

METHODS = ("vmf", "neural")
CHORD_SOURCES = ("heard", "sheet")


@dataclass(frozen=True)
class AlignOptions:
    """Everything here changes the result, so its `repr` can stand in a digest of settings."""

    method: str = "neural"
    strict: bool = False  # every chord once, in order and in the written key
    chords: str = "heard"  # `sheet` times the chords as written, and corrects none
    lyrics: bool = False  # listen to the words with a speech model
    lyrics_model: str = DEFAULT_LYRICS_MODEL  # a Whisper model's name on Hugging Face, or its folder

    def __post_init__(self) -> None:
        for name, known in (("method", METHODS), ("chords", CHORD_SOURCES)):
            if getattr(self, name) not in known:
                raise ChordnetError(f"unknown {name} {getattr(self, name)!r}; choose {' or '.join(known)}")
