"""Recognition: the best sequence of chords when any chord may follow any other.

A network scores every chord at every frame. Taking each frame's best would flicker, so a hidden Markov model
charges for each change, and Viterbi finds the path with the highest total. Each chord is a chain of states,
which makes very short chords unlikely. This case is regular enough for plain NumPy, so `predict` need not
wait for numba, as the sparse graphs of sheets do.
"""

import numpy as np
from pydantic import Field

from chordnet.decoding.language import LanguageModel
from chordnet.settings import Settings

_BLOCK_FRAMES = 2048  # totals restart from zero this often, which keeps float32 precise
_HOPELESS = 6.0  # nats; a chord that trails the best by more than this in every frame is not searched


class DecoderSettings(Settings):
    acoustic_weight: float = Field(0.5, gt=0)
    language_weight: float = Field(0.5, ge=0)
    duration_states: int = Field(2, ge=1, le=8)
    repeat_sharing: float = Field(0.0, ge=0, lt=1)
    delay: float = Field(0.0, ge=0, le=1)
    rare_boost: float = Field(0.0, ge=0, le=5)
    no_chord_boost: float = Field(0.0, ge=-5, le=5)
    change_weight: float = Field(1.0, ge=0, le=5)


def free_path(
    scores: np.ndarray,
    language: LanguageModel,
    settings: DecoderSettings,
    frame_seconds: float,
    change: np.ndarray | None = None,
) -> np.ndarray:
    """Each frame's class, for log `scores` of shape (frames, classes).

    `change`, shape (frames,), is the log of how much likelier than usual a new chord begins at each frame.
    """
    scores, length = settings.acoustic_weight * scores, settings.duration_states
    searched = np.flatnonzero((scores >= scores.max(1, keepdims=True) - _HOPELESS).any(0))
    leave = np.minimum(length * frame_seconds / language.seconds[searched], 0.5)
    stay = np.log1p(-leave)
    # Every frame is charged as if the chord stayed, and moves pay the difference.
    changes = settings.language_weight * language.changes[np.ix_(searched, searched)]
    changes = changes + np.log(leave)[:, None] - stay
    np.fill_diagonal(changes, -np.inf)
    scores = scores[:, searched]
    scores[1:] += stay.astype(scores.dtype)
    bonus = None if change is None else settings.change_weight * change
    return searched[_chain_viterbi(scores, changes, np.log(leave) - stay, length, bonus)]


def smooth(scores: np.ndarray, penalty: float, bonus: np.ndarray | None = None) -> np.ndarray:
    """Each frame's column of `scores`, shape (frames, columns), if a change costs `penalty` - `bonus`."""
    columns = scores.shape[1]
    changes = np.where(np.eye(columns, dtype=bool), -np.inf, -penalty)
    return _chain_viterbi(scores, changes, np.zeros(columns), 1, bonus)


def _chain_viterbi(
    scores: np.ndarray, changes: np.ndarray, advance: np.ndarray, length: int, bonus: np.ndarray | None
) -> np.ndarray:
    """The best columns when each is a chain of `length` states.

    Staying in a state is free, a step along a chain adds `advance`, shape (columns,), and going from the end
    of one chain to the start of another adds `changes`, shape (columns, columns), and the frame's `bonus`.
    """
    frames, columns = scores.shape
    # Steps are paid for all at once on leaving a chain, so the loop below has one operation fewer.
    owed = np.arange(length)[:, None] * advance
    changes = (changes + owed[-1][:, None]).astype(np.float32)
    bonuses = [0.0] * frames if bonus is None else [*bonus[1:].tolist(), 0.0]
    moved = np.empty((frames, length, columns), bool)  # whether a state is best reached from the one before
    leaving = np.empty((frames, columns), np.float32)
    # In each frame's table, row 0 is the best total on entering a chain next; the other rows are its states.
    tables = np.full((min(frames, _BLOCK_FRAMES) + 1, length + 1, columns), -np.inf, np.float32)
    tables[0, 1:] = -owed
    options = np.empty_like(changes)
    for first in range(0, frames, _BLOCK_FRAMES):
        block = scores[first : first + _BLOCK_FRAMES].astype(np.float32)
        before, now = tables[: len(block)], tables[1 : len(block) + 1]
        rows = zip(before[:, :-1], before[:, 1:], now[:, 1:], now[:, -1, :, None], now[:, 0], strict=True)
        for frame, (behind, same, states, last, entering) in enumerate(rows):
            if first + frame:
                np.maximum(behind, same, out=states)
            else:
                states[:] = same
            states += block[frame]
            np.maximum.reduce(np.add(last, changes, out=options), out=entering)
            if gain := bonuses[first + frame]:
                entering += gain
        moved[first : first + len(block)] = before[:, :-1] > before[:, 1:]
        leaving[first : first + len(block)] = now[:, -1]
        tables[0] = now[-1] - now[-1].max()
    state, column = divmod(int((tables[0, 1:] + owed).argmax()), columns)
    path = np.empty(frames, np.int64)
    for frame in range(frames - 1, -1, -1):
        path[frame] = column
        if frame and moved[frame, state, column]:
            if not state:
                column = int((leaving[frame - 1] + changes[:, column]).argmax())
            state = (state - 1) % length
    return path
