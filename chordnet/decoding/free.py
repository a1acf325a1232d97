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

_BLOCK_FRAMES = 4096  # whose totals are in memory at once
_PART_FRAMES = 160  # a block is searched as parts of this length, side by side
_WARM_UP_FRAMES = 32  # after which totals have nearly always forgotten where they started
_SAME_TOTAL = 1e-3  # nats; float32 rounds totals by about this much
_MOST_BONUS = 0.75  # of a change's penalty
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
    """Each frame's column of `scores`, shape (frames, columns), if a change costs `penalty` - `bonus`.

    However large the bonus, a change costs at least a quarter of the penalty.
    """
    columns = scores.shape[1]
    if bonus is not None:  # a change that paid for itself would be made twice, around a sliver of any column
        bonus = np.minimum(bonus, _MOST_BONUS * penalty)
    changes = np.where(np.eye(columns, dtype=bool), -np.inf, -penalty)
    return _chain_viterbi(scores, changes, np.zeros(columns), 1, bonus)


def _chain_viterbi(
    scores: np.ndarray, changes: np.ndarray, advance: np.ndarray, length: int, bonus: np.ndarray | None
) -> np.ndarray:
    """The best columns when each is a chain of `length` states.

    Staying in a state is free, a step along a chain adds `advance` <= 0, shape (columns,), and going from the
    end of one chain to the start of another adds `changes`, (columns, columns), and the frame's `bonus`.
    """
    frames, columns = scores.shape
    # Steps are paid for all at once on leaving a chain, so the loop below has one operation fewer.
    owed = np.arange(length)[:, None] * advance
    changes = (changes + owed[-1][:, None]).astype(np.float32)
    bonuses = np.zeros(frames) if bonus is None else np.append(bonus[1:], 0)
    moved = np.empty((frames, length, columns), bool)  # whether a state is best reached from the one before
    leaving = np.empty((frames, columns), np.float32)
    table = np.vstack([np.full(columns, -np.inf), -owed])
    for first in range(0, frames, _BLOCK_FRAMES):
        block = slice(first, first + _BLOCK_FRAMES)
        tables = _totals(table, scores[block], changes, bonuses[block])
        moved[block], leaving[block] = tables[:-1, :-1] > tables[:-1, 1:], tables[1:, -1]
        table = tables[-1] - tables[-1].max()
    state, column = divmod(int((table[1:] + owed).argmax()), columns)
    path = np.empty(frames, np.int64)
    for frame in range(frames - 1, -1, -1):
        path[frame] = column
        if frame and moved[frame, state, column]:
            if not state:
                column = int((leaving[frame - 1] + changes[:, column]).argmax())
            state = (state - 1) % length
    return path


def _totals(start: np.ndarray, scores: np.ndarray, changes: np.ndarray, bonuses: np.ndarray) -> np.ndarray:
    """`start` and the table after each frame, each up to a constant: (frames + 1, length + 1, columns).

    Row 0 of a table is the best total on entering a chain next, and the other rows are its states. A step for
    one frame costs mostly NumPy's overhead, so parts of the song take their steps together. Each part starts
    from a guess at the last one's end, and all run again until every guess was right. One pass usually does.
    """
    frames, columns = scores.shape
    span = min(frames, _PART_FRAMES)
    parts = -(-frames // span)
    order = np.minimum(np.arange(parts * span), frames - 1).reshape(parts, span).T
    scores, bonuses = scores[order].astype(np.float32), bonuses[order, None].astype(np.float32)
    tables = np.zeros((span + 1, len(start), parts, columns), np.float32)
    tables[0, :, 0] = start
    changes = np.repeat(changes[:, None], parts, 1)
    options = np.empty_like(changes)

    def run(first: int) -> np.ndarray:
        """Fill the tables from frame `first` of each part; gives the ends that the later parts start from."""
        for frame in range(first, span):
            before, entering, states = tables[frame], tables[frame + 1, 0], tables[frame + 1, 1:]
            np.maximum(before[:-1], before[1:], out=states)
            states += scores[frame]
            np.maximum.reduce(np.add(states[-1].T[:, :, None], changes, out=options), out=entering)
            entering += bonuses[frame]
        return tables[-1, :, :-1] - tables[-1, :, :-1].max((0, 2), keepdims=True)

    ends = run(span - _WARM_UP_FRAMES if parts > 1 else span)
    for _ in range(parts):  # each pass settles at least one more part
        tables[0, :, 1:] = ends
        ends = run(0)
        if np.allclose(ends, tables[0, :, 1:], rtol=0, atol=_SAME_TOTAL):
            break
    in_order = tables[1:].transpose(2, 0, 1, 3).reshape(-1, len(start), columns)
    return np.concatenate([tables[:1, :, 0], in_order[:frames]])
