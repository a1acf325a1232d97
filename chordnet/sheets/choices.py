"""Guesses, and the other readings that they allow.

A stage that has to guess asks `Choices.other_way`. In the first reading the answer is always no, and the
question is noted. The reader then reads the sheet again for each question, with the answer yes.
"""

from dataclasses import dataclass, field
from itertools import chain, combinations, islice
from typing import NamedTuple

MAX_OTHER_READINGS = 7  # every combination of three guesses


class Guess(NamedTuple):
    message: str  # what to report if the guess changes the chords; empty for nothing
    line: int | None  # None for a spelling, which is reported at the first chord that it decides


@dataclass
class Choices:
    reversed_topics: tuple[str, ...] = ()
    guesses: dict[str, Guess] = field(default_factory=dict)  # by topic

    def other_way(self, topic: str, message: str = "", line: int | None = None) -> bool:
        """Whether this reading takes the less likely way. All questions on one topic get one answer."""
        self.guesses.setdefault(topic, Guess(message, line))
        return topic in self.reversed_topics


def topic_combinations(topics: list[str]) -> list[tuple[str, ...]]:
    """The sets of two or more topics to reverse together, smallest first, as many as there is room for."""
    together = chain.from_iterable(combinations(topics, size) for size in range(2, len(topics) + 1))
    return list(islice(together, max(MAX_OTHER_READINGS - len(topics), 0)))
