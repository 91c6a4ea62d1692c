"""Measures that need no traversal."""

from typing import Any, Unpack

from hybridbc.errors import one_of
from hybridbc.measures.normalizers import others
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.options import Options, Weight


def degree(
    graph: Any,
    *,
    normalized: bool = False,
    direction: str = "all",
    weight: Weight = None,
    **run: Unpack[Options],
) -> Scores:
    """For each vertex, its number of edges, whatever their weights.

    `direction` is "in", "out" or "all", and matters only if the graph is directed. `normalized` divides by n - 1.

    >>> import hybridbc as hb
    >>> hb.degree(hb.grid(1, 3)).values.tolist()
    [1.0, 2.0, 1.0]
    """
    one_of("direction", direction, ("all", "in", "out"))
    with open_session(graph, weight, run) as session:
        values = session.degrees(direction) / (others(session) if normalized else 1)
        return Scores(values, {"vertex": session.graph.labels}, session.report("degree", 0))
