"""How the components stood after each removal. They are found afterwards, by putting the edges back in reverse."""

from typing import NamedTuple

import numpy as np

from hybridbc.engines.removals.shrinking_graph import EdgeTable


class Breakup(NamedTuple):
    """Entry i is for the graph after i removals, so each has one more than there are removals."""

    largest: np.ndarray
    components: np.ndarray
    modularity: np.ndarray | None  # if edges were removed

    def up_to(self, removals: int) -> "Breakup":
        kept = slice(removals + 1)
        modularity = None if self.modularity is None else self.modularity[kept]
        return Breakup(self.largest[kept], self.components[kept], modularity)


def trace_breakup(table: EdgeTable, removed: np.ndarray, of_edges: bool) -> Breakup:
    count, steps = len(removed), table.steps_of_removal(removed, of_edges)
    names, lost = table.components(steps == count), np.flatnonzero(steps < count)
    lost = lost[np.argsort(-steps[lost], kind="stable")]
    ends = list(zip(names[table.tails[lost]].tolist(), names[table.heads[lost]].tolist(), strict=True))
    sizes = np.bincount(names if of_edges else np.delete(names, removed), minlength=table.n)
    first_largest, first_components = sizes.max(initial=0), np.count_nonzero(sizes)
    modularity = _Modularity(table, names, lost, ends) if of_edges else None

    # What putting back each item adds
    grown, joins, gains = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count)
    size, parent = np.maximum(sizes, 1).tolist(), list(range(table.n))
    for step, pair in zip(steps[lost].tolist(), ends, strict=True):
        small, large = sorted((_root(parent, end) for end in pair), key=size.__getitem__)
        if small != large:
            parent[small], size[large] = large, size[large] + size[small]
            grown[step], joins[step] = max(grown[step], size[large]), joins[step] + 1
            gains[step] = modularity.merge(small, large) if modularity else 0.0

    largest = np.maximum.accumulate(np.r_[first_largest, np.maximum(grown, 1)[::-1]])
    components = np.cumsum(np.r_[first_components, (not of_edges) - joins[::-1]])
    values = np.cumsum(np.r_[modularity.at_first, gains[::-1]])[::-1] if modularity else None
    return Breakup(largest[::-1], components[::-1], values)


def _root(parent: list[int], vertex: int) -> int:
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


class _Modularity:
    """Of components that merge, judged on the whole graph with 1 / length as each edge's strength.

    It is the share of the strength that lies within components, less the sum over them of the share that leaves times
    the share that arrives (Leicht and Newman, 2008). An undirected edge counts half each way.
    """

    def __init__(self, table: EdgeTable, names: np.ndarray, lost: np.ndarray, ends: list[tuple[int, int]]) -> None:
        lengths = np.ones(len(table.tails)) if table.lengths is None else table.lengths
        shares = lengths.min(initial=np.inf) / lengths
        shares /= shares.sum()
        tails, heads = names[table.tails], names[table.heads]
        leaving, arriving = np.bincount(tails, shares, table.n), np.bincount(heads, shares, table.n)
        if not table.directed:
            leaving = arriving = (leaving + arriving) / 2
        self.at_first = float(shares[tails == heads].sum() - (leaving * arriving).sum())
        self._leaving, self._arriving = leaving.tolist(), arriving.tolist()
        self._between: dict[int, dict[int, float]] = {}
        for (tail, head), share in zip(ends, shares[lost].tolist(), strict=True):
            if tail != head:
                self._link(tail, head, share)

    def merge(self, small: int, large: int) -> float:
        """Return the gain."""
        leaving, arriving, links = self._leaving, self._arriving, self._between.pop(small)
        gain = links[large] - leaving[small] * arriving[large] - leaving[large] * arriving[small]
        leaving[large] += leaving[small]
        arriving[large] += arriving[small]
        for other, share in links.items():
            del self._between[other][small]
            if other != large:
                self._link(large, other, share)
        return gain

    def _link(self, one: int, other: int, share: float) -> None:
        links = self._between.setdefault(one, {})
        links[other] = self._between.setdefault(other, {})[one] = links.get(other, 0.0) + share
