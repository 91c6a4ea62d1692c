"""Many small graphs laid side by side as one, so that a measure's Python runs once for all of them."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from hybridbc.engines.light import MOST_ARCS, MOST_VERTICES
from hybridbc.graph.core import Graph, Origin
from hybridbc.graph.csr import adjacency_of, frozen
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import Session, outline_of

# The keywords that mean the same for a union as for each of its graphs.
SHARED_KEYWORDS = frozenset(["normalized", "endpoints", "cutoff", "tie_tolerance", "direction", "decay"])


def fitting_together(graphs: dict[int, Graph]) -> Iterator[list[int]]:
    """Groups of their keys. A group fits a light call, and its graphs agree on direction and on the rule for ties."""
    filling: dict[tuple[bool, bool | None], tuple[list[int], int, int]] = {}
    for key, graph in graphs.items():
        _, heads, weights = graph._adjacency
        kind = graph._directed, None if weights is None else bool((weights == np.floor(weights)).all())
        group, n, arcs = filling.get(kind) or ([], 0, 0)
        if n + len(graph._labels) > MOST_VERTICES or arcs + len(heads) > MOST_ARCS:
            yield group
            group, n, arcs = [], 0, 0
        group.append(key)
        filling[kind] = group, n + len(graph._labels), arcs + len(heads)
    yield from (group for group, _, _ in filling.values())


def measure_together(measure: Callable[..., Scores], graphs: list[Graph], keywords: dict[str, Any]) -> list[Scores]:
    union, parts = _union(graphs)
    whole = measure(Session.alone(union, parts=parts), **keywords)
    values, report, columns = whole.values, whole.report, whole._label_columns
    if "vertex" in columns:
        return [
            Scores(values[start:end], {"vertex": graph._labels}, partial(_report_of, graph, report))
            for graph, (start, end) in zip(graphs, pairwise(parts.tolist()), strict=True)
        ]
    bounds = np.searchsorted(columns["source"], parts)
    tails, heads = (ends - np.repeat(parts[:-1], np.diff(bounds)) for ends in columns.values())
    return [
        Scores(
            values[start:end],
            {"source": graph._labels[tails[start:end]], "target": graph._labels[heads[start:end]]},
            partial(_report_of, graph, report),
        )
        for graph, (start, end) in zip(graphs, pairwise(bounds.tolist()), strict=True)
    ]


def _union(graphs: list[Graph]) -> tuple[Graph, np.ndarray]:
    """With the bounds of each graph's vertices. Its labels are its vertices' numbers."""
    offsets, heads, weights = zip(*(graph._adjacency for graph in graphs), strict=True)
    sizes, arcs = np.fromiter(map(len, offsets), np.int64) - 1, np.fromiter(map(len, heads), np.int64)
    parts = np.concatenate([[0], np.cumsum(sizes)])
    shifted = np.concatenate(offsets) + np.repeat(np.cumsum(arcs) - arcs, sizes + 1)
    adjacency = adjacency_of(
        np.delete(shifted, parts[1:-1] + np.arange(1, len(graphs))),
        np.concatenate(heads) + np.repeat(parts[:-1].astype(np.uint32), arcs),
        None if weights[0] is None else np.concatenate(weights),
    )
    return Graph(adjacency, np.arange(parts[-1]), graphs[0].directed, Origin()), frozen(parts)


def _report_of(graph: Graph, shared: dict[str, Any]) -> dict[str, Any]:
    """The plan, the times and the counts of arcs stay those of the union."""
    return {**shared, "graph": outline_of(graph), "sources": graph.n if shared["sources"] else 0}
