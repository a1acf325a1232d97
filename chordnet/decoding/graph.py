"""Hidden Markov models as sparse graphs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

HUB = -1


@dataclass(frozen=True)
class Graph:
    """Nodes, and the arcs into each of them. All weights are natural logs.

    A state emits one frame, scored by its entry in `columns`. A hub (column `HUB`) takes no time: it lets
    m nodes reach n others by m + n arcs. The arcs into node `i` are `first_arc[i]:first_arc[i + 1]`.
    Entering one of the `onsets` from another node begins a new chord, and earns that frame's `change` score.
    """

    columns: np.ndarray  # (nodes,)
    first_arc: np.ndarray  # (nodes + 1,)
    sources: np.ndarray  # (arcs,)
    weights: np.ndarray  # (arcs,)
    start: np.ndarray  # (nodes,)
    end: np.ndarray  # (nodes,)
    onsets: np.ndarray  # (nodes,), bool

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def order(self) -> np.ndarray:
        """The nodes in the order that a frame visits them: states, then hubs."""
        return np.argsort(self.columns == HUB, kind="stable").astype(np.uint32)


class GraphBuilder:
    def __init__(self) -> None:
        self._columns: list[int] = []
        self._arcs: list[np.ndarray] = []
        self._start: list[tuple[ArrayLike, ArrayLike]] = []
        self._end: list[tuple[ArrayLike, ArrayLike]] = []
        self._onsets: list[int] = []

    def add_states(self, columns: ArrayLike) -> np.ndarray:
        """The new nodes' numbers, in the shape of `columns`."""
        columns = np.asarray(columns)
        nodes = len(self._columns) + np.arange(columns.size).reshape(columns.shape)
        self._columns += columns.ravel().tolist()
        return nodes

    def add_hubs(self, count: int) -> np.ndarray:
        """An arc between two hubs must lead to the one added later."""
        return self.add_states(np.full(count, HUB))

    def connect(self, sources: ArrayLike, targets: ArrayLike, weights: ArrayLike = 0.0) -> None:
        """The arguments broadcast. Arcs of weight -inf are left out."""
        arcs = np.stack(np.broadcast_arrays(sources, targets, np.asarray(weights, float))).reshape(3, -1)
        self._arcs.append(arcs[:, arcs[2] > -np.inf])

    def start_at(self, states: ArrayLike, weights: ArrayLike = 0.0) -> None:
        self._start.append((states, weights))

    def end_at(self, states: ArrayLike, weights: ArrayLike = 0.0) -> None:
        self._end.append((states, weights))

    def mark_onsets(self, states: np.ndarray) -> None:
        self._onsets += states.ravel().tolist()

    def build(self) -> Graph:
        nodes = len(self._columns)
        arcs = np.concatenate([np.zeros((3, 0)), *self._arcs], axis=1)
        sources, targets, weights = arcs[:, np.argsort(arcs[1], kind="stable")]
        start, end = np.full((2, nodes), -np.inf)
        for table, entries in ((start, self._start), (end, self._end)):
            for states, values in entries:
                table[np.asarray(states)] = values
        first_arc = np.searchsorted(targets, np.arange(nodes + 1)).astype(np.uint32)
        columns = np.array(self._columns, np.int32)
        onsets = np.zeros(nodes, bool)
        onsets[self._onsets] = True
        return Graph(columns, first_arc, sources.astype(np.uint32), weights.copy(), start, end, onsets)
