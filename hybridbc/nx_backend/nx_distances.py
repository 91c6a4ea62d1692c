"""NetworkX's functions of distances, with its signatures and its conventions."""

from collections.abc import Callable, Iterable
from typing import Any, Unpack, cast

import networkx as nx
import numpy as np

from hybridbc.engines.job import Job
from hybridbc.graph.weights import EXACT_INTEGERS
from hybridbc.kernels.accumulators import Closeness, Eccentricity, Harmonic
from hybridbc.measures.session import Session
from hybridbc.nx_backend.converted import ByNode, Converted, Weight, check_options, missing
from hybridbc.options import Run

_METHODS = ("unweighted", "dijkstra", "bellman-ford", "floyd-warshall", "floyd-warshall-numpy")
_SEARCHES_A_CONVERSION = 4  # about so many searches of NetworkX's own dicts cost as much as converting them
_SOURCES_A_SEARCH = 64  # about so many sources of a batch cost as much as one that is traversed alone


def closeness_centrality(
    G: Any, u: Any = None, distance: Weight = None, wf_improved: bool = True, *, sp: Any = None, **run: Unpack[Run]
) -> ByNode | float:
    if sp is not None:
        raise NotImplementedError("hybridbc declines sp: with the distances given, there is nothing to speed up")
    scale = 1 / max(len(G) - 1, 1)
    if u is not None and distance is None:
        check_options(run)
        sizes = list(map(len, _levels(G, u, backwards=True)))
        count, hops = sum(sizes), sum(level * size for level, size in enumerate(sizes, 1))
        return count / hops * (count * scale if wf_improved else 1) if hops else 0.0
    if callable(distance) and G.is_directed():
        distance = _turned_round(distance)  # NetworkX calls it on the reversed graph
    converted = Converted(G, distance)
    with converted.session(run) as session:
        sums = session.traverse(Job(Closeness) if u is None else Job(Closeness, converted.places([u]), backwards=True))
    reached, lengths = sums["arrivals"], sums["lengths"]
    if u is not None:
        reached, lengths = reached.sum(keepdims=True), lengths.sum(keepdims=True)
    values = reached / np.where(reached, lengths, 1) * (reached * scale if wf_improved else 1)
    return dict(zip(G, values.tolist(), strict=True)) if u is None else float(values[0])


def harmonic_centrality(
    G: Any, nbunch: Any = None, distance: Weight = None, sources: Any = None, **run: Unpack[Run]
) -> ByNode:
    wanted, starts = list(G.nbunch_iter(nbunch)), set(G.nbunch_iter(sources))
    if distance is None and min(len(wanted), len(starts)) <= _SEARCHES_A_CONVERSION:
        check_options(run)
        return _harmonic_by_levels(G, wanted, starts)
    converted = Converted(G, distance)
    chosen, places = None if sources is None else np.sort(converted.places(starts)), converted.places(wanted)
    with converted.session(run) as session:
        if len(wanted) * _SOURCES_A_SEARCH > len(starts):
            values = session.traverse(Job(Harmonic, chosen))["nearness"][places]
        else:
            each = (session.traverse(Job(Harmonic, place, backwards=True)) for place in places.reshape(-1, 1))
            values = np.array([sums["nearness"][slice(None) if chosen is None else chosen].sum() for sums in each])
    return dict(zip(wanted, values.tolist(), strict=True))


def eccentricity(G: Any, v: Any = None, sp: Any = None, weight: Weight = None, **run: Unpack[Run]) -> Any:
    wanted = list(G.nbunch_iter(v))
    if sp is not None or not wanted or (weight is None and len(wanted) <= _SEARCHES_A_CONVERSION):
        check_options(run)
        values = [_depth(G, node) if sp is None else _farthest_given(G, sp, node) for node in wanted]
    else:
        converted = Converted(G, weight)
        with converted.session(run) as session:
            values = _as_networkx_has(converted, _eccentricities(session, converted.places(wanted)))
    return values[0] if v in G else dict(zip(wanted, values, strict=True))


def diameter(G: Any, e: Any = None, usebounds: bool = False, weight: Weight = None, **run: Unpack[Run]) -> Any:
    return _extreme(max, G, e, usebounds, weight, run)


def radius(G: Any, e: Any = None, usebounds: bool = False, weight: Weight = None, **run: Unpack[Run]) -> Any:
    return _extreme(min, G, e, usebounds, weight, run)


def average_shortest_path_length(G: Any, weight: Weight = None, method: str | None = None, **run: Any) -> float:
    """Every method finds the same lengths, but "unweighted" counts edges whatever `weight` says."""
    if method is not None and method not in _METHODS:
        raise ValueError(f"method not supported: {method}")
    if (n := len(G)) == 0:
        raise nx.NetworkXPointlessConcept("the null graph has no paths, thus there is no average shortest path length")
    if n == 1:
        return 0
    for backwards in {False, G.is_directed()}:
        if sum(map(len, _levels(G, next(iter(G)), backwards))) < n - 1:
            raise nx.NetworkXError(f"Graph is not {'strongly ' * G.is_directed()}connected.")
    with Converted(G, None if method == "unweighted" else weight).session(cast(Run, run)) as session:
        sums = session.traverse(Job(Closeness))
    if method in _METHODS[3:] and sums["arrivals"].sum() < n * (n - 1):
        return np.inf  # hidden edges have parted some pairs, which the other methods leave out
    return float(sums["lengths"].sum()) / (n * (n - 1))


def global_efficiency(G: Any, **run: Unpack[Run]) -> float:
    if (n := len(G)) < 2:
        return 0
    with Converted(G, None).session(run) as session:
        return float(session.traverse(Job(Harmonic))["nearness"].sum()) / (n * (n - 1))


def _turned_round(weight: Callable[..., Any]) -> Callable[..., Any]:
    return lambda tail, head, data: weight(head, tail, data)


def _levels(G: Any, node: Any, backwards: bool = False) -> list[set[Any]]:
    """The nodes that are 1, 2, ... edges away. For one search, converting the graph would cost more than all of it."""
    if node not in G:
        raise missing(node)
    neighbours = (G._pred if backwards and G.is_directed() else G._adj).__getitem__
    n, seen, level, levels = len(G), {node}, {node}, []
    while len(seen) < n and (level := set().union(*map(neighbours, level)) - seen):
        seen |= level
        levels.append(level)
    return levels


def _harmonic_by_levels(G: Any, wanted: list[Any], starts: set[Any]) -> ByNode:
    scores = dict.fromkeys(wanted, 0.0)
    if len(scores) <= len(starts):
        for node in scores:
            for hops, level in enumerate(_levels(G, node, backwards=True), 1):
                scores[node] += len(level & starts) / hops
        return scores
    for start in starts:
        for hops, level in enumerate(_levels(G, start), 1):
            for node in level & scores.keys():
                scores[node] += 1 / hops
    return scores


def _depth(G: Any, node: Any) -> int:
    levels = _levels(G, node)
    if sum(map(len, levels)) < len(G) - 1:
        raise _not_connected(G.is_directed())
    return len(levels)


def _farthest_given(G: Any, distances: Any, node: Any) -> Any:
    try:
        reaches_all = len(distances[node]) == len(G)
    except TypeError as error:
        raise nx.NetworkXError('Format of "sp" is invalid.') from error
    if not reaches_all:
        raise _not_connected(G.is_directed())
    return max(distances[node].values())


def _not_connected(directed: bool) -> Exception:
    fault = "digraph is not strongly connected" if directed else "graph is not connected"
    return nx.NetworkXError(f"Found infinite path length because the {fault}")


def _distances(session: Session, vertex: int, backwards: bool = False) -> np.ndarray:
    """From the vertex, or to it. They are 0 where there is no path."""
    return session.traverse(Job(Eccentricity, np.array([vertex], np.uint32), backwards=backwards))["farthest"]


def _distances_to_all(session: Session, vertex: int) -> np.ndarray:
    distances = _distances(session, vertex)
    if np.count_nonzero(distances) < session.graph.n - 1:
        raise _not_connected(session.graph.directed)
    return distances


def _eccentricities(session: Session, vertices: np.ndarray) -> np.ndarray:
    """An error unless each of them reaches every vertex."""
    first, others = vertices[0], vertices[1:]
    if len(others) * _SOURCES_A_SEARCH <= session.graph.n:
        return np.array([_distances_to_all(session, vertex).max() for vertex in vertices])
    _distances_to_all(session, first)
    if session.graph.directed and not _distances(session, first, backwards=True)[others[others != first]].all():
        raise _not_connected(True)
    return session.traverse(Job(Eccentricity, backwards=True))["farthest"][vertices]


def _extreme(pick: Callable[[Iterable[Any]], Any], G: Any, e: Any, usebounds: bool, weight: Weight, run: Run) -> Any:
    if e is not None or len(G) == 0:
        return pick(() if e is None else e.values())  # of nothing, the ValueError that NetworkX raises
    converted, is_bounded = Converted(G, weight), usebounds is True and not G.is_directed()
    with converted.session(run) as session:
        try:
            found = _by_bounds(session, pick is max) if is_bounded else _eccentricities(session, np.arange(len(G)))
        except nx.NetworkXError as error:
            other_words = nx.NetworkXError("Cannot compute metric because graph is not connected.")
            raise other_words if is_bounded else error from None
    return pick(_as_networkx_has(converted, found))


def _by_bounds(session: Session, greatest: bool) -> np.ndarray:
    """Some eccentricities, with the greatest or the least among them (Takes and Kosters, 2011).

    A search from v bounds that of each w between max(d, e(v) - d) and e(v) + d, where d is their distance. Where
    the bounds close slowly, as on a cycle, the searches end once they have cost as much as all sources in batches.
    """
    n, found = session.graph.n, []
    lower, upper, vertex = np.zeros(n), np.full(n, np.inf), int(session.degrees("out").argmax())
    for search in range(n // _SOURCES_A_SEARCH):
        distances = _distances_to_all(session, vertex)
        found.append(distances.max())
        lower = np.maximum(lower, np.maximum(distances, found[-1] - distances))
        upper = np.minimum(upper, found[-1] + distances)
        if upper.max() <= max(found) if greatest else lower.min() >= min(found):
            return np.array(found)
        # Remote and central vertices take turns: the one kind may be the answer, and the other rules many out.
        sought, other = (upper, -lower) if greatest else (-lower, upper)
        vertex = int(np.argmax(np.where(lower < upper, other, -np.inf) if search % 2 else sought))
    return _eccentricities(session, np.arange(n))


def _as_networkx_has(converted: Converted, lengths: np.ndarray) -> list[Any]:
    if not converted.whole:
        return lengths.tolist()
    if lengths.max() >= EXACT_INTEGERS:
        raise NotImplementedError("hybridbc declines this graph: its path lengths pass 2^53, and would be rounded")
    return lengths.astype(np.int64).tolist()
