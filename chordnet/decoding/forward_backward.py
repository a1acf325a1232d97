"""Posterior probabilities over all paths through a graph."""

import math

import numpy as np

from chordnet.decoding.compiled import compiled
from chordnet.decoding.graph import Graph
from chordnet.decoding.viterbi import MAX_CELLS, check_size, no_path

_NEGLIGIBLE = 16.0  # nats: below float32's precision


def forward_backward(graph: Graph, scores: np.ndarray) -> np.ndarray:
    """Each column's posterior at each frame; both it and the log `scores` have shape (frames, columns)."""
    check_size(len(scores), graph, MAX_CELLS // 2)
    scores = np.ascontiguousarray(scores, np.float32)
    arcs = (graph.order, graph.columns, graph.first_arc, graph.sources, graph.weights)
    forward, (now, other) = np.empty((len(scores), len(graph)), np.float32), np.zeros((2, len(graph)))
    _forward(*arcs, scores, graph.start, now, forward)
    ending = forward[-1] + graph.end
    if not ending.max() > -np.inf:
        raise no_path(len(scores))
    posteriors = np.zeros(scores.shape)
    _backward(*arcs, forward, np.exp(ending - ending.max()), other, posteriors)
    return posteriors / posteriors.sum(1, keepdims=True)


@compiled
def _forward(
    order: np.ndarray,
    columns: np.ndarray,
    first_arc: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    scores: np.ndarray,
    start: np.ndarray,
    now: np.ndarray,
    forward: np.ndarray,
) -> None:
    """Log forward scores, less each frame's best. Logs, because a left-to-right path can fall far behind."""
    for frame in range(len(scores)):
        before, peak = forward[frame - 1], -np.inf
        for node in order:
            column, best, relative_sum = columns[node], -np.inf, 1.0
            if frame or column < 0:
                for arc in range(first_arc[node], first_arc[node + 1]):
                    value = (now[sources[arc]] if column < 0 else before[sources[arc]]) + weights[arc]
                    if value > best + _NEGLIGIBLE:
                        best, relative_sum = value, 1.0
                    elif value > best:
                        best, relative_sum = value, 1 + relative_sum * math.exp(best - value)
                    elif value > best - _NEGLIGIBLE:
                        relative_sum += math.exp(value - best)
            else:
                best = start[node]
            now[node] = best + math.log(relative_sum) + (scores[frame, column] if column >= 0 else 0.0)
            peak = max(peak, now[node])
        for node in order:
            forward[frame, node] = now[node] - (peak if peak > -np.inf else 0.0)


@compiled
def _backward(
    order: np.ndarray,
    columns: np.ndarray,
    first_arc: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    forward: np.ndarray,
    now: np.ndarray,
    earlier: np.ndarray,
    posteriors: np.ndarray,
) -> None:
    """Hand each node's posterior back along its arcs, in proportion to what each brought."""
    for frame in range(len(forward) - 1, -1, -1):
        for index in range(len(order) - 1, -1, -1):
            node = order[index]
            share, column, now[node] = now[node], columns[node], 0.0
            if share < 1e-10:
                continue
            if column >= 0:
                posteriors[frame, column] += share
                if not frame:
                    continue
            scores, target = (forward[frame], now) if column < 0 else (forward[frame - 1], earlier)
            best, total = -np.inf, 0.0
            for arc in range(first_arc[node], first_arc[node + 1]):
                best = max(best, scores[sources[arc]] + weights[arc])
            for arc in range(first_arc[node], first_arc[node + 1]):
                total += math.exp(scores[sources[arc]] + weights[arc] - best)
            for arc in range(first_arc[node], first_arc[node + 1]):
                target[sources[arc]] += share / total * math.exp(scores[sources[arc]] + weights[arc] - best)
        now, earlier = earlier, now
