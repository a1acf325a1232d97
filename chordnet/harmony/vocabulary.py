"""Finite sets of chord classes. Class `12 * quality + root` is a chord, and the last class is N."""

from dataclasses import dataclass
from functools import cached_property

from chordnet.harmony.chords import NO_CHORD, NOTE_NAMES, TRIADS, parse_chord

UNCLASSIFIED = -1
VOCABULARY_NAMES = ("majmin", "triads", "sevenths")


@dataclass(frozen=True)
class Vocabulary:
    qualities: tuple[str, ...]

    def __len__(self) -> int:
        return 12 * len(self.qualities) + 1

    @property
    def no_chord(self) -> int:
        return len(self) - 1

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return (*(f"{note}:{quality}" for quality in self.qualities for note in NOTE_NAMES), NO_CHORD)

    def index(self, label: str) -> int:
        """The class of any Harte label; `UNCLASSIFIED` for X and for chords outside the vocabulary."""
        if label == NO_CHORD:
            return self.no_chord
        chord = parse_chord(label)
        if chord.root is None or chord.triad not in self.qualities:
            return UNCLASSIFIED
        return 12 * self.qualities.index(chord.triad) + chord.root

    def transpose(self, index: int, semitones: int) -> int:
        if index in (UNCLASSIFIED, self.no_chord):
            return index
        return index - index % 12 + (index + semitones) % 12


MAJMIN_VOCABULARY = Vocabulary(TRIADS[:2])
TRIAD_VOCABULARY = Vocabulary(TRIADS)
RARE_TRIADS = slice(MAJMIN_VOCABULARY.no_chord, TRIAD_VOCABULARY.no_chord)  # the dim, aug and sus classes
