"""Posterior probabilities over all paths through a graph."""

import numpy as np

from chordnet.decoding.compiled import compiled
from chordnet.decoding.graph import Graph
from chordnet.decoding.viterbi import MAX_CELLS, check_size
from chordnet.errors import ChordnetError

_FLOOR = -50.0  # for scores below each frame's best, to keep products within floating point


def forward_backward(graph: Graph, scores: np.ndarray) -> tuple[np.ndarray, float]:
    """Each column's posterior, shape (frames, columns), and the log of the sum over all paths.

    It works on scaled probabilities, not logs, which suits graphs where a path can always recover by a jump.
    """
    check_size(len(scores), graph, MAX_CELLS // 2)
    peaks = scores.max(1, keepdims=True)
    likelihoods = np.exp(np.maximum(scores - peaks, _FLOOR), dtype=np.float64, order="C")
    forward, posteriors = np.empty((len(scores), len(graph)), np.float32), np.zeros(scores.shape)
    nodes = np.arange(len(graph), dtype=np.uint32)
    states, hubs = nodes[graph.columns >= 0], nodes[graph.columns < 0]
    arcs = (states, hubs, graph.columns, graph.first_arc, graph.sources, np.exp(graph.weights))
    now, other, scales = np.zeros(len(graph)), np.zeros(len(graph)), np.zeros(len(scores))
    _forward(*arcs, likelihoods, np.exp(graph.start), now, other, forward, scales)
    ending = float(forward[-1] @ np.exp(graph.end))
    if not ending > 0:
        raise ChordnetError(f"no path of {len(scores)} frames leads through the chords")
    _backward(*arcs, likelihoods, np.exp(graph.end) / ending, other, forward, scales, posteriors)
    posteriors /= posteriors.sum(1, keepdims=True)
    return posteriors, float(np.log(scales).sum() + peaks.sum(dtype=np.float64) + np.log(ending))


@compiled
def _forward(
    states: np.ndarray,
    hubs: np.ndarray,
    columns: np.ndarray,
    first_arc: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    likelihoods: np.ndarray,
    start: np.ndarray,
    now: np.ndarray,
    before: np.ndarray,
    forward: np.ndarray,
    scales: np.ndarray,
) -> None:
    for frame in range(len(likelihoods)):
        now, before = before, now
        scale = 1e-300
        for node in states:
            total = 0.0 if frame else start[node]
            for arc in range(first_arc[node], first_arc[node + 1]):
                total += before[sources[arc]] * weights[arc]
            now[node] = total * likelihoods[frame, columns[node]]
            scale += now[node]
        for node in states:
            value = now[node] / scale
            now[node] = value if value > 1e-200 else 0.0  # subnormal numbers are slow
        for node in hubs:
            total = 0.0
            for arc in range(first_arc[node], first_arc[node + 1]):
                total += now[sources[arc]] * weights[arc]
            now[node] = total
        for index in range(len(now)):
            forward[frame, index] = now[index]
        scales[frame] = scale


@compiled
def _backward(
    states: np.ndarray,
    hubs: np.ndarray,
    columns: np.ndarray,
    first_arc: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    likelihoods: np.ndarray,
    now: np.ndarray,
    earlier: np.ndarray,
    forward: np.ndarray,
    scales: np.ndarray,
    posteriors: np.ndarray,
) -> None:
    for frame in range(len(likelihoods) - 1, -1, -1):
        for index in range(len(now)):
            earlier[index] = 0.0
        for index in range(len(hubs) - 1, -1, -1):
            hub = hubs[index]
            for arc in range(first_arc[hub], first_arc[hub + 1]):
                now[sources[arc]] += now[hub] * weights[arc]
        for node in states:
            posteriors[frame, columns[node]] += now[node] * forward[frame, node]
            onward = min(now[node], 1e200) * likelihoods[frame, columns[node]] / scales[frame]
            for arc in range(first_arc[node], first_arc[node + 1]):
                earlier[sources[arc]] += onward * weights[arc]
        now, earlier = earlier, now
