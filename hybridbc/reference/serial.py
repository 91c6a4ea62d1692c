"""One source at a time, in plain Python. Path counts are Python integers, which cannot overflow."""

import heapq
import math
from collections.abc import Callable, Iterable
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from hybridbc.graph.core import Graph
from hybridbc.graph.labels import find_vertices


class ShortestPaths(NamedTuple):
    """From one source. The dicts hold the vertices reached, nearest first."""

    distances: dict[int, float]
    counts: dict[int, int]
    predecessors: dict[int, list[int]]


class Searcher:
    def __init__(self, graph: Graph, tie_tolerance: float | None = None, backwards: bool = False) -> None:
        matrix = graph.to_scipy().T.tocsr() if backwards else graph.to_scipy()
        self._offsets, self._heads, self._weights = matrix.indptr, matrix.indices, matrix.data
        whole = bool((matrix.data == np.floor(matrix.data)).all() and (matrix.data <= 2**53).all())
        self._tolerance = (0.0 if whole else 1e-12) if tie_tolerance is None else tie_tolerance

    def ties(self, length: float, shortest: float) -> bool:
        return length <= shortest * (1 + self._tolerance)

    def search(self, source: int, cutoff: float = math.inf) -> ShortestPaths:
        distances: dict[int, float] = {}
        best, heap = {source: 0.0}, [(0.0, source)]
        while heap:
            distance, vertex = heapq.heappop(heap)
            if vertex not in distances:
                distances[vertex] = distance
                for head, weight in self._arcs(vertex):
                    if distance + weight < best.get(head, math.inf) and self.ties(distance + weight, cutoff):
                        best[head] = distance + weight
                        heapq.heappush(heap, (distance + weight, head))

        counts = {vertex: int(vertex == source) for vertex in distances}
        predecessors: dict[int, list[int]] = {vertex: [] for vertex in distances}
        for vertex, distance in distances.items():
            for head, weight in self._arcs(vertex):
                if head in distances and self.ties(distance + weight, min(distances[head], cutoff)):
                    counts[head] += counts[vertex]
                    predecessors[head].append(vertex)
        return ShortestPaths(distances, counts, predecessors)

    def _arcs(self, vertex: int) -> Iterable[tuple[int, float]]:
        row = slice(self._offsets[vertex], self._offsets[vertex + 1])
        return zip(self._heads[row].tolist(), self._weights[row].tolist(), strict=True)


def naive(graph: Graph, *, tie_tolerance: float | None = None) -> np.ndarray:
    """The definition: v is on σ(s, v) σ(v, t) shortest s-t paths if d(s, v) + d(v, t) = d(s, t). O(n³)."""
    searcher = Searcher(graph, tie_tolerance)
    trees = [searcher.search(source) for source in range(graph.n)]
    scores = [0.0] * graph.n
    for source, vertex in permutations(range(graph.n), 2):
        start, onward = trees[source], trees[vertex]
        if vertex in start.distances:
            for target, rest in onward.distances.items():
                if target not in (source, vertex) and searcher.ties(
                    start.distances[vertex] + rest, start.distances[target]
                ):
                    scores[vertex] += start.counts[vertex] * onward.counts[target] / start.counts[target]
    return halved(graph, np.array(scores))


def brandes(graph: Graph, *, sources: Iterable[Any] | None = None, tie_tolerance: float | None = None) -> np.ndarray:
    """Brandes' accumulation of dependencies, from all vertices or from those with the labels `sources`. O(nm)."""
    return path_sums(graph, places(graph, sources), tie_tolerance=tie_tolerance).vertices


class PathSums(NamedTuple):
    vertices: np.ndarray
    edges: dict[tuple[int, int], float]


def path_sums(
    graph: Graph,
    sources: Iterable[int],
    targets: Iterable[int] | None = None,
    *,
    cutoff: float | None = None,
    endpoints: bool = False,
    whole_paths: bool = False,
    tie_tolerance: float | None = None,
    amount: Callable[[int, int, float], float] = lambda source, target, distance: 1,
) -> PathSums:
    """Betweenness of vertices and edges, or with `whole_paths` their stress. Vertices go by number.

    Each pair that has a path counts its `amount` times.
    """
    searcher, wanted = Searcher(graph, tie_tolerance), set(range(graph.n) if targets is None else targets)
    vertices = [0.0] * graph.n
    edges: dict[tuple[int, int], float] = {}
    for source in sources:
        distances, counts, predecessors = searcher.search(source, math.inf if cutoff is None else cutoff)
        dependency = dict.fromkeys(counts, 0.0)
        for vertex in reversed(list(counts)[1:]):
            paths = counts[vertex] if whole_paths else 1
            arriving = paths * amount(source, vertex, distances[vertex]) if vertex in wanted else 0
            for tail in predecessors[vertex]:
                flow = counts[tail] / counts[vertex] * (arriving + dependency[vertex])
                dependency[tail] += flow
                edge = (tail, vertex) if graph.directed or tail < vertex else (vertex, tail)
                edges[edge] = edges.get(edge, 0.0) + halved(graph, flow)
            vertices[vertex] += dependency[vertex] + endpoints * arriving
        vertices[source] += endpoints * dependency[source]
    return PathSums(halved(graph, np.array(vertices)), edges)


def places(graph: Graph, labels: Iterable[Any] | None) -> list[int]:
    return list(range(graph.n)) if labels is None else find_vertices(graph.labels, labels, "sources").tolist()


def halved(graph: Graph, sums: Any) -> Any:
    return sums if graph.directed else sums / 2
