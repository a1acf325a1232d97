"""The best path through a graph (Viterbi).

Frame by frame, each node keeps the best total of any path that ends there, and which arc that path came by.
Following those arcs back from the best ending gives the path.
"""

import numpy as np

from chordnet.decoding.compiled import compiled
from chordnet.decoding.graph import Graph
from chordnet.errors import ChordnetError

MAX_CELLS = 500_000_000  # frames times nodes; each takes two bytes


def check_size(frames: int, graph: Graph, limit: int = MAX_CELLS) -> None:
    if frames * len(graph) > limit:
        raise ChordnetError(
            f"too large to decode: {frames:,} frames by {len(graph):,} states exceeds {limit:,}; "
            "cut the recording and its sheet into single songs"
        )


def no_path(frames: int) -> ChordnetError:
    return ChordnetError(f"no path of {frames} frames leads through the chords")


def change_scores(change: np.ndarray | None, frames: int) -> np.ndarray:
    return np.zeros(frames, np.float32) if change is None else np.ascontiguousarray(change, np.float32)


def viterbi(graph: Graph, scores: np.ndarray, change: np.ndarray | None = None) -> tuple[np.ndarray, float]:
    """The state at each frame, and the path's log score.

    Log `scores` have shape (frames, columns), and `change`, for the graph's onsets, shape (frames,).
    """
    check_size(len(scores), graph)
    scores = np.ascontiguousarray(scores, np.float32)
    path, choices = np.empty(len(scores), np.int64), np.empty((len(scores), len(graph)), np.uint16)
    now, before = np.full((2, len(graph)), -np.inf)
    arrays = (graph.columns, graph.first_arc, graph.sources, graph.weights, graph.start, graph.end)
    change = change_scores(change, len(scores))
    total = _search(*arrays, graph.order, graph.onsets, scores, change, now, before, choices, path)
    if not total > -np.inf:
        raise no_path(len(scores))
    return path, total


@compiled
def _search(
    columns: np.ndarray,
    first_arc: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    order: np.ndarray,
    onsets: np.ndarray,
    scores: np.ndarray,
    change: np.ndarray,
    now: np.ndarray,
    before: np.ndarray,
    choices: np.ndarray,
    path: np.ndarray,
) -> float:
    # The caller allocates, since array creation is most of numba's compile time.
    for frame in range(len(scores)):
        now, before = before, now
        for node in order:
            column, first, stop = columns[node], first_arc[node], first_arc[node + 1]
            best, choice = -np.inf, first
            if column < 0:
                for arc in range(first, stop):
                    value = now[sources[arc]] + weights[arc]
                    if value > best:
                        best, choice = value, arc
                now[node] = best
            else:
                bonus = change[frame] if onsets[node] else 0.0
                for arc in range(first, stop):
                    value = before[sources[arc]] + weights[arc] + (bonus if sources[arc] != node else 0.0)
                    if value > best:
                        best, choice = value, arc
                now[node] = (best if frame else start[node]) + scores[frame, column]
            choices[frame, node] = choice - first
    total, state = -np.inf, 0
    for last in range(len(now)):
        if now[last] + end[last] > total:
            total, state = now[last] + end[last], last
    if total > -np.inf:
        for frame in range(len(scores) - 1, -1, -1):
            while columns[state] < 0:
                state = sources[first_arc[state] + choices[frame, state]]
            path[frame] = state
            if frame:
                state = sources[first_arc[state] + choices[frame, state]]
    return total
