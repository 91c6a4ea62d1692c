"""Many small graphs laid side by side as one, so that a measure's Python runs once for all of them."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from hybridbc.engines.light import MOST_ARCS, MOST_VERTICES, is_light_size
from hybridbc.graph.core import Graph, Origin
from hybridbc.graph.csr import adjacency_of, arc_tails, frozen
from hybridbc.measures.graph_identity import outline_of
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import Session

# The keywords that mean the same for a union as for each of its graphs.
SHARED_KEYWORDS = frozenset(["normalized", "endpoints", "cutoff", "tie_tolerance", "direction", "decay"])


class _MemberScores(Scores):
    """Of one graph of a union. Its labels and report wait until they are wanted, as they would take half the time."""

    standard_error = None

    def __init__(self, values: np.ndarray, graph: Graph, shared_report: dict[str, Any]) -> None:
        self.values, self._graph, self._shared_report = values, graph, shared_report

    @cached_property
    def report(self) -> dict[str, Any]:  # type: ignore[override]
        """The plan, the times and the counts of arcs stay those of the union."""
        graph, shared = self._graph, self._shared_report
        return {**shared, "graph": outline_of(graph), "sources": graph.n if shared["sources"] else 0}

    @cached_property
    def _label_columns(self) -> dict[str, np.ndarray]:  # type: ignore[override]
        graph = self._graph
        if self._shared_report["measure"] != "edge_betweenness":
            return {"vertex": graph.labels}
        tails, heads = arc_tails(graph._adjacency), graph._adjacency.heads
        once = (tails < heads) | graph.directed
        return {"source": graph.labels[tails[once]], "target": graph.labels[heads[once]]}

    def __reduce__(self) -> tuple[Any, ...]:
        return Scores, (self.values, self._label_columns, self.report)


def fitting_together(graphs: dict[int, Graph]) -> Iterator[list[int]]:
    """The keys of the light ones, in groups that fit one call and agree on direction and the rule for ties."""
    filling: dict[tuple[bool, bool | None], tuple[list[int], int, int]] = {}
    for key, graph in graphs.items():
        offsets, heads, weights = graph._adjacency
        own_n, own_arcs = len(offsets) - 1, len(heads)
        if not is_light_size(own_n, own_arcs, own_n):
            continue
        kind = graph._directed, None if weights is None else bool((weights == np.floor(weights)).all())
        group, n, arcs = filling.get(kind) or ([], 0, 0)
        if n + own_n > MOST_VERTICES or arcs + own_arcs > MOST_ARCS:
            yield group
            group, n, arcs = [], 0, 0
        group.append(key)
        filling[kind] = group, n + own_n, arcs + own_arcs
    yield from (group for group, _, _ in filling.values())


def measure_together(measure: Callable[..., Scores], graphs: list[Graph], keywords: dict[str, Any]) -> list[Scores]:
    union, parts = _union(graphs)
    whole = measure(Session.alone(union, parts=parts), **keywords)
    values, report, tails = whole.values, whole.report, whole._label_columns.get("source")
    bounds = (parts if tails is None else np.searchsorted(tails, parts)).tolist()
    members = zip(graphs, bounds, bounds[1:], strict=False)
    return [_MemberScores(values[start:end], graph, report) for graph, start, end in members]


def _union(graphs: list[Graph]) -> tuple[Graph, np.ndarray]:
    """With the bounds of each graph's vertices. Its labels are its vertices' numbers."""
    offsets, heads, weights = zip(*[graph._adjacency for graph in graphs], strict=True)
    sizes, arcs = np.fromiter(map(len, offsets), np.int64) - 1, np.fromiter(map(len, heads), np.int64)
    parts = np.concatenate([[0], np.cumsum(sizes)])
    shifted = np.concatenate(offsets) + np.repeat(np.cumsum(arcs) - arcs, sizes + 1)
    adjacency = adjacency_of(
        np.delete(shifted, parts[1:-1] + np.arange(1, len(graphs))),
        np.concatenate(heads) + np.repeat(parts[:-1].astype(np.uint32), arcs),
        None if weights[0] is None else np.concatenate(weights),
    )
    return Graph(adjacency, np.arange(parts[-1]), graphs[0].directed, Origin()), frozen(parts)
