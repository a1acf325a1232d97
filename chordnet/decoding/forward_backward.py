"""Posterior probabilities over all paths through a graph (the forward-backward algorithm).

The forward pass sums, for each node and frame, all paths that end there. The backward pass then shares out
the probability of the endings along the arcs by which it came.
"""

import math

import numpy as np

from chordnet.decoding.compiled import compiled
from chordnet.decoding.graph import Graph
from chordnet.decoding.viterbi import MAX_CELLS, change_scores, check_size, no_path

BLOCK_CELLS = 5_000_000  # frames times nodes held at once; most songs are one block
_NEGLIGIBLE = 16.0  # nats: below float32's precision


def forward_backward(graph: Graph, scores: np.ndarray, change: np.ndarray | None = None) -> np.ndarray:
    """Each column's posterior at each frame; both it and the log `scores` have shape (frames, columns)."""
    check_size(len(scores), graph, MAX_CELLS // 2)
    scores = np.ascontiguousarray(scores, np.float32)
    arcs = (graph.order, graph.columns, graph.first_arc, graph.sources, graph.weights, graph.onsets)
    change = change_scores(change, len(scores))
    length = max(1, min(len(scores), BLOCK_CELLS // len(graph)))
    block, (now, other) = np.empty((length + 1, len(graph)), np.float32), np.zeros((2, len(graph)))
    firsts, entries = range(0, len(scores), length), [np.zeros(len(graph), np.float32)]

    def forward(number: int) -> np.ndarray:
        """A block's forward scores, after a row for the frame before it."""
        part = scores[firsts[number] :][:length]
        block[0] = entries[number]
        _forward(*arcs, change[firsts[number] :], part, graph.start, number == 0, now, block)
        return block[: len(part) + 1]

    # Only each block's last row is kept; the backward pass computes the rest again.
    for number in range(len(firsts)):
        rows = forward(number)
        entries.append(rows[-1].copy())
    ending = entries[-1] + graph.end
    if not ending.max() > -np.inf:
        raise no_path(len(scores))
    shares, posteriors = np.exp(ending - ending.max()), np.zeros(scores.shape)
    brought = np.empty(len(graph.sources))
    for number in reversed(range(len(firsts))):
        rows = rows if number == len(firsts) - 1 else forward(number)
        _backward(
            *arcs,
            change[firsts[number] :],
            rows,
            number == 0,
            shares,
            other,
            brought,
            posteriors[firsts[number] :],
        )
    return posteriors / posteriors.sum(1, keepdims=True)


@compiled
def _forward(
    order: np.ndarray,
    columns: np.ndarray,
    first_arc: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    onsets: np.ndarray,
    change: np.ndarray,
    scores: np.ndarray,
    start: np.ndarray,
    opens: bool,
    now: np.ndarray,
    forward: np.ndarray,
) -> None:
    """Log forward scores, less each frame's best. Logs, because a left-to-right path can fall far behind."""
    for frame in range(len(scores)):
        before, peak = forward[frame], -np.inf
        for node in order:
            column, best, relative_sum = columns[node], -np.inf, 1.0
            if frame or not opens or column < 0:
                bonus = change[frame] if onsets[node] else 0.0
                for arc in range(first_arc[node], first_arc[node + 1]):
                    value = (now[sources[arc]] if column < 0 else before[sources[arc]]) + weights[arc]
                    value += bonus if sources[arc] != node else 0.0
                    if value > best + _NEGLIGIBLE:
                        best, relative_sum = value, 1.0
                    elif value > best:
                        best, relative_sum = value, 1 + relative_sum * math.exp(best - value)
                    elif value > best - _NEGLIGIBLE:
                        relative_sum += math.exp(value - best)
            else:
                best = start[node]
            best += math.log(relative_sum) if relative_sum > 1 else 0.0
            now[node] = best + (scores[frame, column] if column >= 0 else 0.0)
            peak = max(peak, now[node])
        for node in order:
            forward[frame + 1, node] = now[node] - (peak if peak > -np.inf else 0.0)


@compiled
def _backward(
    order: np.ndarray,
    columns: np.ndarray,
    first_arc: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    onsets: np.ndarray,
    change: np.ndarray,
    forward: np.ndarray,
    opens: bool,
    now: np.ndarray,
    earlier: np.ndarray,
    brought: np.ndarray,
    posteriors: np.ndarray,
) -> None:
    """Hand each node's posterior back along its arcs, in proportion to what each brought."""
    for frame in range(len(forward) - 2, -1, -1):
        for index in range(len(order) - 1, -1, -1):
            node = order[index]
            share, column, now[node] = now[node], columns[node], 0.0
            if share < 1e-10:
                continue
            if column >= 0:
                posteriors[frame, column] += share
                if opens and not frame:
                    continue
            scores, target = (forward[frame + 1], now) if column < 0 else (forward[frame], earlier)
            best, total = -np.inf, 0.0
            staying = -change[frame] if onsets[node] else 0.0  # only the arcs' differences matter
            for arc in range(first_arc[node], first_arc[node + 1]):
                brought[arc] = (
                    scores[sources[arc]] + weights[arc] + (staying if sources[arc] == node else 0.0)
                )
                best = max(best, brought[arc])
            for arc in range(first_arc[node], first_arc[node + 1]):
                brought[arc] = math.exp(brought[arc] - best)
                total += brought[arc]
            for arc in range(first_arc[node], first_arc[node + 1]):
                target[sources[arc]] += share / total * brought[arc]
        for node in order:
            now[node], earlier[node] = earlier[node], 0.0
