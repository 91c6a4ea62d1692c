"""The state of a run of removals, and the steps on it that Python takes while the compiled loop cannot."""

from typing import NamedTuple

import numpy as np

from hybridbc.engines.removals.components import name_components
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import Adjacency, arc_tails, arcs_of_edges, compress, pack_arcs
from hybridbc.kernels.removals.remains import (
    COMPONENTS,
    COUNTS,
    FAR_END,
    GONE,
    NO_VERTEX,
    PENDING,
    REMOVED,
    TIE,
    Remains,
)
from hybridbc.kernels.removals.rescoring import Goal
from hybridbc.prepare.problem import Sums

Ends = tuple[np.ndarray, np.ndarray]  # tails and heads


class EdgeTable(NamedTuple):
    """Each edge of a graph once, in the order in which ties go."""

    n: int
    directed: bool
    tails: np.ndarray
    heads: np.ndarray
    lengths: np.ndarray | None

    @staticmethod
    def of(graph: Graph, order: Ends | None = None) -> "EdgeTable":
        adjacency = graph._adjacency
        tails = arc_tails(adjacency)
        arcs = np.flatnonzero((tails < adjacency.heads) | graph.directed) if order is None else _arcs(adjacency, *order)
        lengths = None if adjacency.weights is None else adjacency.weights[arcs]
        return EdgeTable(graph.n, graph.directed, tails[arcs], adjacency.heads[arcs], lengths)

    def components(self, present: np.ndarray) -> np.ndarray:
        return name_components(self.n, self.tails[present], self.heads[present])

    def steps_of_removal(self, removed: np.ndarray, of_edges: bool) -> np.ndarray:
        """For each edge, how many removals it outlasted."""
        steps = np.full(len(self.tails) if of_edges else self.n, len(removed))
        steps[removed] = np.arange(len(removed))
        return steps if of_edges else np.minimum(steps[self.tails], steps[self.heads])


class StalePart(NamedTuple):
    """The components whose scores are out of date, as a graph of their own."""

    adjacency: Adjacency
    items: np.ndarray
    ends: Ends  # of its edges, by its own numbers


class ShrinkingGraph:
    def __init__(self, table: EdgeTable, of_edges: bool) -> None:
        n, m = table.n, len(table.tails)
        self.table, self.items = table, m if of_edges else n
        ends = np.concatenate([table.tails, table.heads])
        by_vertex = np.argsort(ends, kind="stable")
        self.remains = Remains(
            of_edges=of_edges,
            directed=table.directed,
            tails=table.tails,
            heads=table.heads,
            present=np.ones(m, bool),
            offsets=np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=n))]),
            neighbours=np.concatenate([table.heads, table.tails])[by_vertex],
            edges=by_vertex % max(m, 1),
            tournament=np.full(2 << max(self.items - 1, 0).bit_length(), GONE),
            stale=np.zeros(n, bool),
            pending=np.empty(n, np.int64),
            removed=np.empty(self.items, np.int64),
            values=np.empty(self.items),
            counts=np.zeros(COUNTS, np.int64),
        )
        self._scores = self.remains.tournament[len(self.remains.tournament) // 2 :]
        self.resume(np.empty(0, np.int64), np.empty(0))

    @property
    def count(self) -> int:
        return int(self.remains.counts[REMOVED])

    @property
    def components(self) -> int:
        return int(self.remains.counts[COMPONENTS])

    @property
    def history(self) -> tuple[np.ndarray, np.ndarray]:
        """The items removed, and their scores."""
        return self.remains.removed[: self.count], self.remains.values[: self.count]

    @property
    def has_stale(self) -> bool:
        return bool(self.remains.stale.any())

    def has_reached(self, goal: Goal) -> bool:
        return self.count >= goal.removals or self.components >= goal.components

    def resume(self, removed: np.ndarray, values: np.ndarray) -> None:
        """Take these first removals as done, before anything is scored."""
        self._record(removed, values)
        vertices = np.arange(self.table.n)
        self._set_stale(vertices if self.remains.of_edges else np.delete(vertices, removed))

    def remove_top(self) -> None:
        remains = self.remains
        item = np.argmax(self._scores >= remains.tournament[1] * (1 - TIE), keepdims=True)
        lost = self._record(item, self._scores[item])
        ends = np.union1d(remains.tails[lost], remains.heads[lost])
        self._set_stale(ends if remains.of_edges else ends[ends != item])

    def stale_part(self) -> StalePart:
        table, remains = self.table, self.remains
        names, chosen = table.components(remains.present), np.zeros(table.n, bool)
        chosen[names[remains.stale]] = True
        chosen = chosen[names]
        edges, numbers = np.flatnonzero(remains.present & chosen[table.tails]), np.cumsum(chosen) - 1
        ends = numbers[table.tails[edges]], numbers[table.heads[edges]]
        keys, lengths, _ = arcs_of_edges(*ends, None if table.lengths is None else table.lengths[edges], table.directed)
        adjacency = compress(keys, lengths, int(numbers[-1]) + 1, 1)
        return StalePart(adjacency, edges if remains.of_edges else np.flatnonzero(chosen), ends)

    def score(self, part: StalePart, sums: Sums) -> None:
        """From the sums of a job on that part."""
        directed = self.table.directed
        if self.remains.of_edges:
            ways = [part.ends] if directed else [part.ends, part.ends[::-1]]
            scores = sum(sums["flows"][_arcs(part.adjacency, *ends)] for ends in ways)
        else:
            scores = sums["through"]
        self._scores[part.items] = scores * (1.0 if directed else 0.5)
        self._play_tournament()
        self._set_stale(np.empty(0, np.int64))

    def _record(self, items: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return which edges went with these items."""
        remains, places = self.remains, slice(self.count, self.count + len(items))
        remains.removed[places], remains.values[places], remains.counts[REMOVED] = items, values, places.stop
        lost = remains.present & (self.table.steps_of_removal(items, remains.of_edges) < len(items))
        remains.present[lost], self._scores[items] = False, GONE
        self._play_tournament()
        if remains.of_edges:
            names = self.table.components(remains.present)
            remains.counts[COMPONENTS] = np.count_nonzero(names == np.arange(len(names)))
        return lost

    def _set_stale(self, vertices: np.ndarray) -> None:
        remains = self.remains
        remains.stale[:] = False
        remains.stale[vertices], remains.pending[: len(vertices)] = True, vertices
        remains.counts[PENDING], remains.counts[FAR_END] = len(vertices), NO_VERTEX

    def _play_tournament(self) -> None:
        tournament = self.remains.tournament
        for level in reversed(range(len(self._scores).bit_length() - 1)):
            below = tournament[2 << level : 4 << level]
            np.maximum(below[::2], below[1::2], out=tournament[1 << level : 2 << level])


def _arcs(adjacency: Adjacency, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    return np.searchsorted(pack_arcs(arc_tails(adjacency), adjacency.heads), pack_arcs(tails, heads))
