"""Which of a sheet's letters each heard letter is.

A speech model mishears singing, but mostly by a few letters: "cold monkey" for "Code Monkey". So the two
texts are matched letter by letter, in a hidden Markov model with one step for each letter heard. It may add
and drop letters, and leave the sheet and come back anywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chordnet.decoding.forward_backward import forward_backward
from chordnet.decoding.graph import Graph, GraphBuilder
from chordnet.lyrics.letters import letters
from chordnet.lyrics.words import HeardWords

MAX_PAIRS = 40_000_000  # heard letters times the sheet's; about 25 minutes of singing

# Log likelihood ratios of a heard letter, and costs, in nats. They were set by hand, and not tuned.
_SAME, _SIMILAR, _OTHER = 1.6, -0.3, -1.2
_SIMILAR_LETTERS = ("aeiouy", "bp", "dt", "cgkq", "csxz", "fvw", "mn", "lr", "gj")
_GAP, _LONGER_GAP = 2.5, 0.6  # for adding or dropping a letter, and for each further one
_LEAVE_AT_END, _LEAVE_INSIDE = 2.0, 5.0  # a line
_ENTER = 2.0  # besides the choice of the place


@dataclass(frozen=True)
class LetterMatch:
    """Lines with the same letters share their `columns`, since the words cannot tell them apart."""

    starts: np.ndarray  # of each heard letter, in seconds, shape (heard,)
    ends: np.ndarray
    posteriors: np.ndarray  # that it is each of the sheet's letters, shape (heard, letters)
    columns: list[slice]  # each line's letters
    has_word_times: bool
    is_complete: bool  # a file has every word that is sung, and a speech model misses some


class _Heard(NamedTuple):
    codes: np.ndarray
    starts: np.ndarray
    ends: np.ndarray


def _codes(spelt: str) -> np.ndarray:
    return np.frombuffer(spelt.encode(), np.uint8) - ord("a")


def _heard(words: HeardWords, duration: float) -> _Heard:
    """The letters of a word share its time evenly."""
    spelt = [(letters(word.text), word) for word in words.words if word.start < duration]
    edges = [np.linspace(word.start, word.end, len(text) + 1) for text, word in spelt]
    starts, ends = (np.concatenate([[], *(e[part] for e in edges)]) for part in (np.s_[:-1], np.s_[1:]))
    return _Heard(_codes("".join(text for text, _ in spelt)), starts, ends)


def _substitutions() -> np.ndarray:
    """Shape (26, 26)."""
    scores = np.full((26, 26), _OTHER, np.float32)
    for group in map(_codes, _SIMILAR_LETTERS):
        scores[np.ix_(group, group)] = _SIMILAR
    np.fill_diagonal(scores, _SAME)
    return scores


def _graph(lengths: np.ndarray) -> Graph:
    """For lines of these `lengths`. Score column `k` is letter `k`, and one more is for all other letters."""
    builder, count = GraphBuilder(), int(lengths.sum())
    same, added = builder.add_states(np.arange(count)), builder.add_states(np.full(count, count))
    outside, dropped, (jump,) = builder.add_states([count]), builder.add_hubs(count), builder.add_hubs(1)
    builder.connect(same[:-1], same[1:])
    builder.connect([same, added], added, [[-_GAP], [-_LONGER_GAP]])
    builder.connect([same[:-1], dropped[:-1]], dropped[1:], [[-_GAP], [-_LONGER_GAP]])
    builder.connect([added[:-1], dropped[:-1]], same[1:])
    leave, enter = np.full(count, -_LEAVE_INSIDE), np.full(count, -_ENTER - np.log(count))
    leave[lengths.cumsum() - 1] = -_LEAVE_AT_END
    enter[lengths.cumsum() - lengths] = -_ENTER - np.log(len(lengths))
    builder.connect(same, jump, leave)
    builder.connect([*outside, jump], [jump, *outside])
    builder.connect(jump, same, enter)
    builder.start_at([*outside, *same], [0.0, *enter])
    builder.end_at([*outside, *same], [0.0, *leave])
    return builder.build()


def match_letters(lines: Sequence[str], words: HeardWords, duration: float) -> LetterMatch | None:
    """None if either side has no letters, or if there are too many. `duration` is in seconds."""
    spelt, heard = [letters(line) for line in lines], _heard(words, duration)
    lengths, written = np.array([len(each) for each in spelt]), _codes("".join(spelt))
    if not 0 < len(heard.codes) * len(written) <= MAX_PAIRS:
        return None
    scores = np.pad(_substitutions()[heard.codes][:, written], ((0, 0), (0, 1)))
    posteriors = forward_backward(_graph(lengths[lengths > 0]), scores)
    columns: dict[str, slice] = {}
    for text, stop in zip(spelt, lengths.cumsum().tolist(), strict=True):
        own = slice(stop - len(text), stop)
        if columns.setdefault(text, own) != own:
            posteriors[:, columns[text]] += posteriors[:, own]
    shared, source = [columns[text] for text in spelt], words.source
    return LetterMatch(
        heard.starts, heard.ends, posteriors, shared, source != "line stamps", source != "model"
    )
